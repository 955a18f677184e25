package cli

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/guard"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// How long a search may take, unless --for says otherwise.
const (
	shrinkInSimulator  = 25 * time.Second
	shrinkInContainers = 10 * time.Minute
	// In containers there is also time for so many runs, or a rare finding of a long one would not get its attempts.
	leastRunsToShrink = 20
)

const maxShrinkAttempts = 1000

func init() { commands = append(commands, (*app).shrinkCommand) }

func (a *app) shrinkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "shrink RUN",
		Short: "Find the smallest run that breaks the same check in the same way",
		Long: `Find the smallest run that breaks the same check in the same way.

The result is a stored run, and a schedule file to read, edit and commit as a
regression test. A container run's plan is tried in the simulator first. If its
finding does not show there, it is shrunk in containers, which takes far longer.
A finding may show there only at times, so each plan gets several attempts.`,
		Example: `  shakedown shrink latest
  shakedown shrink 3f2a --check linearizable -o stale-read.yaml
  shakedown shrink latest --attempts 30 --for 2h`,
		Args:              exactly("RUN"),
		ValidArgsFunction: a.completeRuns,
	}
	var goal testbed.Goal
	cmd.Flags().StringVar(&goal.Check, "check", "", "keep the first finding of the check with this `NAME` (default: the run's first finding)")
	cmd.Flags().StringVar(&goal.Kind, "kind", "", "keep the first finding of this `KIND`, such as lost")
	cmd.Flags().StringVar(&goal.Backend, "backend", "", "make all attempts on this backend: `sim` or docker")
	cmd.Flags().DurationVar(&goal.For, "for", 0, "stop after this time with the smallest run so far (default 25s; in containers 10m, or 20 runs if that is longer)")
	cmd.Flags().IntVar(&goal.Attempts, "attempts", 0, "in containers, try a plan `N` times before it counts as not showing (default 16, then fewer if it shows readily)")
	cmd.Flags().StringVarP(&goal.Schedule, "output", "o", "", "the schedule `FILE` to write (default: beside the stored run)")
	trust := addTrustFlag(cmd)
	a.addRunFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := errors.Join(checkFor(cmd, goal.For), checkBackend(goal.Backend)); err != nil {
			return err
		}
		if cmd.Flags().Changed("attempts") && (goal.Attempts < 1 || goal.Attempts > maxShrinkAttempts) {
			return fmt.Errorf("--attempts is %d: give 1 to %d", goal.Attempts, maxShrinkAttempts)
		}
		original, err := a.openToRepeat(args[0], *trust)
		if err != nil {
			return err
		}
		if sameFile(goal.Schedule, original.File) {
			return fmt.Errorf("%s is the run itself: give another file with -o", goal.Schedule)
		}
		relaxCollector(1)
		shrunk, err := a.shrink(cmd, original, goal)
		switch {
		case errors.Is(err, testbed.ErrNoFinding), errors.Is(err, testbed.ErrBadPlan):
			return err
		case errors.Is(err, testbed.ErrNotReproduced) && cmp.Or(goal.Backend, original.History.Plan.Backend) == history.Docker:
			return exitError{exitUnknown, fmt.Errorf("%w in %s, so there is nothing to shrink: if it is rare, give a higher --attempts, with a --for "+
				"that has room for them; or read the run as it is with shakedown show %s", err, words.Count(shrunk.Attempts, "attempt"), args[0])}
		case errors.Is(err, testbed.ErrNotReproduced):
			return exitError{exitUnknown, fmt.Errorf("%w, so there is nothing to shrink: see how often it does with shakedown replay %s --attempts 5", err, args[0])}
		case shrunk.Run == nil:
			return harness(err)
		}
		return a.conclude(shrunk.Run.Result.Verdict, errors.Join(err, a.printShrunk(original, shrunk)))
	}
	return cmd
}

// shrink searches in the simulator if the finding shows there, and otherwise where the run was made.
func (a *app) shrink(cmd *cobra.Command, original *store.Run, goal testbed.Goal) (testbed.Shrunk, error) {
	on := func(backend string, limit time.Duration) (testbed.Shrunk, error) {
		goal := goal
		goal.Backend, goal.For = backend, cmp.Or(goal.For, limit)
		settings, done := a.settings()
		defer done()
		return testbed.Shrink(cmd.Context(), original, goal, settings)
	}
	inContainers := max(shrinkInContainers, time.Duration(max(goal.Attempts, leastRunsToShrink))*original.Wall)
	if goal.Backend == history.Docker {
		return on(history.Docker, inContainers)
	}
	shrunk, err := on(history.Sim, shrinkInSimulator)
	switch {
	case original.History.Plan.Backend == history.Sim:
	case shrunk.Run != nil:
		fmt.Fprintln(a.text(), "The finding shows in the simulator too, and was shrunk there.")
	case goal.Backend == history.Sim:
	case errors.Is(err, testbed.ErrBadPlan), errors.As(err, new(*guard.Breach)): // the simulator cannot run it
		return on(history.Docker, inContainers)
	case errors.Is(err, testbed.ErrNotReproduced):
		fmt.Fprintln(a.text(), "The finding does not show in the simulator. Shrinking it in containers.")
		return on(history.Docker, inContainers)
	}
	return shrunk, err
}

// planSize is how big a run was.
type planSize struct {
	Faults  int     `json:"faults"`
	Clients int     `json:"clients"`
	Ops     int     `json:"ops"`
	Seconds float64 `json:"seconds"`
}

func sizeOf(h *history.History) planSize {
	return planSize{len(h.Plan.Faults), len(h.Plan.Clients), h.WorkloadOps(), h.Plan.Duration.Seconds()}
}

// shrinkOutput is the JSON of shrink.
type shrinkOutput struct {
	runOutput
	Schedule string   `json:"schedule"`
	Before   planSize `json:"before"`
	After    planSize `json:"after"`
	Attempts int      `json:"attempts"`
	Shown    int      `json:"shown"`
	ShownIn  int      `json:"shown_in"`
	Minimal  bool     `json:"minimal"`
}

func (a *app) printShrunk(original *store.Run, s testbed.Shrunk) error {
	before, after := sizeOf(original.History), sizeOf(s.Run.History)
	if !a.json {
		row := func(name string, size planSize) []string {
			return []string{name, fmt.Sprint(size.Faults), fmt.Sprint(size.Clients), fmt.Sprint(size.Ops), fmt.Sprintf("%gs", size.Seconds)}
		}
		terminal.Table(a.out, []string{"", "faults", "clients", "operations", "duration"}, [][]string{row("before", before), row("after", after)})
		if s.Run.History.Plan.Backend != history.Sim {
			fmt.Fprintf(a.out, "The finding showed in %d of %s at the plans that were kept.\n", s.Shown, words.Count(s.ShownIn, "attempt"))
		}
		if !s.Minimal {
			fmt.Fprintf(a.out, "The search was stopped after %d attempts. Shrink the result again to go on.\n", s.Attempts)
		}
		fmt.Fprintf(a.out, "Schedule: %s\n\n", terminal.Printable(s.Schedule))
	}
	output, err := a.withReport(s.Run)
	object := shrinkOutput{output, s.Schedule, before, after, s.Attempts, s.Shown, s.ShownIn, s.Minimal}
	return errors.Join(err, a.printRun(s.Run, object, output.Report))
}
