package cli

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/shell"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/reports"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

func init() { commands = append(commands, (*app).runCommand) }

func (a *app) runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run SYSTEM",
		Short: "Run one test, judge it, and write its report",
		Example: `  shakedown run psr-n
  shakedown run psr-n --set membership=timeout --faults partition --seed 7
  shakedown run psr-d --backend docker --workload ledger --duration 10s`,
		Args: exactly("SYSTEM"),
	}
	plan := a.addPlanFlags(cmd)
	seed := cmd.Flags().String("seed", "", "the seed, a whole `number` below 2^53 (default: one is drawn and printed)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		spec, err := plan.specFor(cmd, args[0])
		if err != nil {
			return err
		}
		var drawn bool
		if spec.Seed, drawn, err = seedFlag(cmd, *seed); err != nil {
			return err
		}
		plan, err := testbed.NewPlan(spec)
		if err != nil {
			return err
		}
		if drawn {
			fmt.Fprintf(a.text(), "Seed: %d\n", spec.Seed)
		}
		tightenCollector()
		settings, done := a.settings()
		run, err := testbed.Run(cmd.Context(), plan, settings)
		done()
		if run == nil {
			return harness(err)
		}
		output, reportErr := a.withReport(run)
		run.Error, _, _ = strings.Cut(run.Error, "\n") // all of it follows on standard error
		return a.conclude(run.Result.Verdict, errors.Join(err, reportErr, a.printRun(run, output, output.Report)))
	}
	return cmd
}

// runOutput is the JSON of a run that has just been made.
type runOutput struct {
	store.Summary
	Report string `json:"report,omitempty"`
}

// withReport writes a stored run's report beside it.
func (a *app) withReport(run *store.Run) (runOutput, error) {
	output := runOutput{Summary: run.Summary()}
	if run.File == "" {
		return output, nil
	}
	path := reportPath(run.File)
	if err := writeReport(run, path); err != nil {
		return output, err
	}
	output.Report = path
	return output, nil
}

// reportPath returns the place of the report that belongs to a run file.
func reportPath(runFile string) string {
	return strings.TrimSuffix(runFile, filepath.Ext(runFile)) + ".html"
}

// printRun prints a run: as the given JSON object, or for people. Either way,
// a run that did not pass ends with the command that repeats it.
func (a *app) printRun(run *store.Run, object any, report string) error {
	if a.json {
		if repeat := repeatLine(run); repeat != "" {
			defer fmt.Fprintln(a.errOut, repeat)
		}
		return a.printJSON(object)
	}
	var text strings.Builder
	reports.Verdict(&text, run)
	body, repeat := text.String(), repeatLine(run)
	if repeat != "" {
		body = strings.TrimSuffix(body, repeat+"\n")
	}
	fmt.Fprint(a.out, body)
	if report != "" {
		fmt.Fprintf(a.out, "Report: %s\n", terminal.Printable(report))
	}
	if repeat != "" {
		fmt.Fprintln(a.out, repeat)
	}
	return nil
}

func repeatLine(run *store.Run) string {
	if run.Result != nil && run.Result.Verdict == history.Passed || len(run.History.Plan.Repeat) == 0 {
		return ""
	}
	return "Repeat: " + shell.Command(run.History.Plan.Program, run.History.Plan.Repeat)
}
