package cli

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/reports"
	"github.com/shakedown-testbed/shakedown/store"
)

func init() { commands = append(commands, (*app).reportCommand) }

func (a *app) reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:               "report RUN",
		Short:             "Write a stored run's report: one HTML file that opens offline",
		Example:           "  shakedown report latest -o report.html",
		Args:              exactly("RUN"),
		ValidArgsFunction: a.completeRuns,
	}
	output := cmd.Flags().StringP("output", "o", "", "the `FILE` to write (default: beside the run's file)")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		run, err := a.openRun(args[0])
		if err != nil {
			return err
		}
		path := *output
		if path == "" {
			path = reportPath(run.File)
		}
		if sameFile(path, run.File) {
			return fmt.Errorf("%s is the run itself: give another file with -o", path)
		}
		if err := writeReport(run, path); err != nil {
			return err
		}
		if a.json {
			return a.printJSON(runOutput{run.Summary(), path})
		}
		fmt.Fprintf(a.out, "Report: %s\n", reports.Printable(path))
		return nil
	}
	return cmd
}

func writeReport(run *store.Run, path string) error {
	return writePage(path, func(w io.Writer) error { return reports.HTML(w, run) })
}

// writePage writes a file only once all of it has been rendered.
func writePage(path string, render func(io.Writer) error) error {
	var page bytes.Buffer
	err := render(&page)
	if err == nil {
		err = os.WriteFile(path, page.Bytes(), 0o666)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w; check that its folder exists, can be written and has room", path, err)
	}
	return nil
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
