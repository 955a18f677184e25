package cli

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/internal/servers"
	"github.com/shakedown-testbed/shakedown/testbed"
)

func init() { commands = append(commands, (*app).doctorCommand) }

// diagnosisOutput is a line of the JSON of doctor.
type diagnosisOutput struct {
	Name   string `json:"name"`
	OK     bool   `json:"ok"`
	Detail string `json:"detail"`
}

func (a *app) doctorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Try what runs need on this machine, and say how to mend what is missing",
		Args:  exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			diagnoses := append([]docker.Diagnosis{diagnoseSimulator(cmd), diagnoseStore(a.store)}, docker.Doctor(cmd.Context(), a.nodeBinary, servers.Try)...)
			code := exitPass
			var rows [][]string
			for _, d := range diagnoses {
				state := "ok"
				if !d.OK {
					state, code = "PROBLEM", exitHarness
				}
				rows = append(rows, []string{d.Name, state, d.Detail})
				if !a.json {
					continue
				}
				if err := a.printJSON(diagnosisOutput{d.Name, d.OK, d.Detail}); err != nil {
					return err
				}
			}
			if !a.json {
				terminal.Table(a.out, []string{"part", "state", "detail"}, rows)
			}
			return exit(code)
		},
	}
	a.addNodeBinaryFlag(cmd)
	return cmd
}

func diagnoseSimulator(cmd *cobra.Command) docker.Diagnosis {
	d := docker.Diagnosis{Name: "simulator"}
	system := testbed.Systems()[0].Name
	summary, err := testbed.Hunt(cmd.Context(), testbed.Spec{System: system}, testbed.Seeds{First: 1, Last: 1}, testbed.Settings{})
	if err != nil {
		d.Detail = err.Error()
		return d
	}
	d.OK, d.Detail = summary.Verdicts.Worst() == history.Passed, fmt.Sprintf("a run of %s gave the verdict %s", system, summary.Verdicts.Worst())
	return d
}

// diagnoseStore tries to write in the store, or where there is none yet, in the folder that would hold it.
func diagnoseStore(dir string) docker.Diagnosis {
	existing := dir
	for _, err := os.Stat(existing); os.IsNotExist(err) && existing != filepath.Dir(existing); _, err = os.Stat(existing) {
		existing = filepath.Dir(existing)
	}
	f, err := os.CreateTemp(existing, ".doctor")
	if err != nil {
		return docker.Diagnosis{Name: "store", Detail: fmt.Sprintf("%s cannot be written (%v): choose another folder with --store", dir, err)}
	}
	f.Close()
	os.Remove(f.Name())
	return docker.Diagnosis{Name: "store", OK: true, Detail: dir + " can be written"}
}
