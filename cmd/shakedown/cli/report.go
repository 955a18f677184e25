package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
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
		fmt.Fprintf(a.out, "Report: %s\n", terminal.Printable(path))
		return nil
	}
	return cmd
}

func writeReport(run *store.Run, path string) error {
	return writePage(path, func(w io.Writer) error { return reports.HTML(w, run) })
}

// writePage writes a file whole or not at all.
func writePage(path string, render func(io.Writer) error) error {
	var page bytes.Buffer
	err := render(&page)
	if err == nil {
		err = replaceFile(path, page.Bytes())
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause // without the name of the hidden file
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR), errors.Is(err, syscall.EISDIR):
		return fmt.Errorf("cannot write %s: %w; name a file in a folder that exists", path, err)
	}
	return harness(fmt.Errorf("cannot write %s: %w; check that its folder can be written and has room", path, err))
}

// replaceFile leaves what was at path as it was, unless it can write all of data.
func replaceFile(path string, data []byte) error {
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return os.WriteFile(path, data, 0o666) // a link, a pipe or a device is written through
	}
	hidden := filepath.Join(filepath.Dir(path), "."+store.NewID()+".tmp")
	defer os.Remove(hidden)
	if err := os.WriteFile(hidden, data, 0o666); err != nil {
		return err
	}
	return os.Rename(hidden, path)
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
