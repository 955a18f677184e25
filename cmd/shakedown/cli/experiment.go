package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/lab"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
)

const maxRepeats = 1000

func init() { commands = append(commands, (*app).experimentCommand) }

func (a *app) experimentCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "experiment " + strings.Join(experiment.Names(), "|"),
		Short: "Repeat a paper's experiment, and say which of its claims hold",
		Long: `Repeat a paper's experiment on the protocol code that the fault tests run. It prints
the figures and the claims, and writes a page with plots. A claim that does not hold
is a result like any other: the exit code is 0.`,
		Example: `  shakedown experiment psr
  shakedown experiment nap --backend docker --html nap.html`,
		Args:      exactly("the experiment's name"),
		ValidArgs: experiment.Names(),
	}
	page := cmd.Flags().String("html", "", "the `FILE` to write the page to (default: experiment-NAME.html in the store)")
	backend := cmd.Flags().String("backend", history.Sim, "sim, or docker where the experiment can be measured in containers")
	repeats := cmd.Flags().Int("repeats", 0, "how many seeds each point is run with (default: the experiment's own number)")
	cmd.Flags().StringVar(&a.nodeBinary, "node-binary", "", "the `FILE` of a Linux build of this program, for containers that cannot run this one")
	jobs := addJobsFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		l := &lab.Lab{Backend: strings.ToLower(*backend), Seeds: *repeats}
		e, err := experiment.Find(args[0], l.Backend)
		if err := errors.Join(err, checkJobs(cmd, *jobs), checkRepeats(cmd, *repeats)); err != nil {
			return err
		}
		path, err := a.experimentPath(*page, e.Name)
		if err != nil {
			return err
		}
		relaxCollector(*jobs)
		settings, done := a.settings()
		l.Settings, l.Settings.Jobs = settings, *jobs
		r, err := e.Run(cmd.Context(), l)
		done()
		if err != nil {
			return harness(err)
		}
		return a.showExperiment(r, path)
	}
	return cmd
}

func checkRepeats(cmd *cobra.Command, repeats int) error {
	if cmd.Flags().Changed("repeats") && (repeats < 1 || repeats > maxRepeats) {
		return fmt.Errorf("--repeats is %d: give 1 to %d", repeats, maxRepeats)
	}
	return nil
}

// experimentPath returns where the page goes. A mistake in it shows now, not after the work.
func (a *app) experimentPath(given, name string) (string, error) {
	if given == "" {
		if err := os.MkdirAll(a.store, 0o777); err != nil {
			return "", harness(fmt.Errorf("cannot make the store: %w; give another --store, or --html FILE", err))
		}
		return filepath.Join(a.store, "experiment-"+name+".html"), nil
	}
	if info, err := os.Stat(given); err == nil && info.IsDir() {
		return "", fmt.Errorf("--html is the folder %s: give a file, such as %s", given, filepath.Join(given, name+".html"))
	}
	if info, err := os.Stat(filepath.Dir(given)); err != nil || !info.IsDir() {
		return "", fmt.Errorf("cannot write %s: there is no folder %s", given, filepath.Dir(given))
	}
	return given, nil
}

// experimentOutput is the JSON of experiment.
type experimentOutput struct {
	*result.Result
	Page string `json:"page,omitempty"`
}

// showExperiment prints the result even if the page cannot be written.
func (a *app) showExperiment(r *result.Result, path string) error {
	pageErr := harness(writePage(path, func(w io.Writer) error { return experiment.WritePage(w, r) }))
	if pageErr != nil {
		path = ""
	}
	if a.json {
		err := a.printJSON(experimentOutput{r, path})
		if err != nil {
			return err
		}
	} else {
		experiment.Print(a.out, r)
	}
	if pageErr == nil {
		fmt.Fprintf(a.text(), "Page: %s\n", terminal.Printable(path))
	}
	return pageErr
}
