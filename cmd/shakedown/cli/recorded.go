package cli

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/build"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// replayRecorded is replay --recorded. It exits by the run's verdict only if it has repeated the whole run.
func (a *app) replayRecorded(cmd *cobra.Command, ref string) error {
	for _, flag := range []string{"backend", "attempts", "node-binary"} {
		if cmd.Flags().Changed(flag) {
			return fmt.Errorf("--recorded repeats the run once, in this process, so --%s has no meaning with it: leave out one of the two", flag)
		}
	}
	original, err := a.openRun(ref)
	if err != nil {
		return err
	}
	if plan := original.History.Plan; plan.Backend == history.Sim && plan.File == nil {
		return a.replayPlan(cmd.Context(), original, "", 1) // its seed is its recording
	}
	if a.json { // nodes may print, as they could in their containers
		defer func(out *os.File) { os.Stdout = out }(os.Stdout)
		os.Stdout = os.Stderr
	}
	settings, done := a.settings()
	r, err := testbed.ReplayRecorded(cmd.Context(), original, settings)
	done()
	switch {
	case r.Run == nil:
		return err
	case r.Divergence != nil:
		if a.json {
			err = a.printJSON(newReplayOutput(runOutput{Summary: original.Summary()}, r))
		}
		return harness(errors.Join(diverged(original, r.Divergence), err))
	case a.json:
	case r.Exact:
		words.Say(a.out, "Reproduced exactly, with no engine: on %s the nodes put out all that they did in run %s.",
			words.Count(r.Inputs, "recorded input"), words.ShortID(original.ID))
		fmt.Fprintln(a.out)
	default:
		words.Say(a.out, "Reproduced in part: the nodes did the same on %s, but %s.", words.Count(r.Inputs, "recorded input"), r.Shortfall)
		fmt.Fprintln(a.out)
	}
	output, reportErr := a.withReport(r.Run)
	verdict := r.Run.Result.Verdict
	if !r.Exact {
		verdict = history.Unknown
	}
	return a.conclude(verdict, errors.Join(err, reportErr, a.printRun(r.Run, newReplayOutput(output, r), output.Report)))
}

func diverged(original *store.Run, d *testbed.Divergence) error {
	var text strings.Builder
	fmt.Fprintf(&text, "the replay diverged at %s, in input %d of incarnation %d of %v.\n", words.Time(d.At), d.Input, d.Incarnation, d.Node)
	for _, line := range [][2]string{
		{"Input:", d.Handling}, {"Recorded:", d.Recorded}, {"Replayed:", d.Replayed}, {"Differs:", d.Difference}, {"Source:", d.Source},
	} {
		if line[1] != "" {
			fmt.Fprintf(&text, "  %-9s %s\n", line[0], strings.ReplaceAll(line[1], "\n", " "))
		}
	}
	if hash := original.Build.Hash; hash == "" || hash != build.Info().Hash {
		text.WriteString("Another build made the run: replay it with the same source, or leave out --recorded to try this code on its plan")
	} else {
		fmt.Fprintf(&text, "This build made the run, so %s depends on something outside Env, such as map order, global randomness, a clock or a global, "+
			"or --node-binary was of other source. Sort the keys of maps, use Env.Rand and Env.Now, and keep all state in the node", original.History.Plan.System)
	}
	return errors.New(text.String())
}
