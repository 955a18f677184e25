package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/build"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

const maxAttempts = 1000

func init() { commands = append(commands, (*app).replayCommand) }

// replayOutput is the JSON of replay.
type replayOutput struct {
	runOutput
	Attempts   int  `json:"attempts"`
	Reproduced int  `json:"reproduced"`
	Exact      bool `json:"exact"`

	Inputs     int               `json:"inputs,omitempty"`
	Divergence *divergenceOutput `json:"divergence,omitempty"`
	Shortfall  string            `json:"shortfall,omitempty"`
}

// divergenceOutput has its time in seconds, as all of the commands' JSON does.
type divergenceOutput struct {
	testbed.Divergence
	At float64 `json:"at"`
}

func newReplayOutput(run runOutput, r testbed.Replayed) replayOutput {
	output := replayOutput{runOutput: run, Attempts: r.Attempts, Reproduced: r.Reproduced, Exact: r.Exact, Inputs: r.Inputs, Shortfall: r.Shortfall}
	if d := r.Divergence; d != nil {
		output.Divergence = &divergenceOutput{*d, d.At.Seconds()}
	}
	return output
}

func (a *app) replayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay RUN",
		Short: "Carry out a stored run's plan again",
		Long: `Carry out a stored run's plan again.

The same build repeats a simulated run exactly, and replay confirms that by its
digest. Containers repeat only the plan, so a finding may take several attempts.

With --recorded, a container run of Go nodes is repeated exactly: in this process,
with no engine, from the inputs that were recorded. All that the nodes put out is
compared with the recording, and the first difference is shown.`,
		Example: `  shakedown replay latest
  shakedown replay 3f2a --backend docker --attempts 5
  shakedown replay 3f2a --recorded`,
		Args:              exactly("RUN"),
		ValidArgsFunction: a.completeRuns,
	}
	attempts := cmd.Flags().Int("attempts", 1, "how many times to carry the plan out")
	backend := cmd.Flags().String("backend", "", "`sim` or docker (default: the run's own)")
	recorded := cmd.Flags().Bool("recorded", false, "repeat a container run of Go nodes from its recorded inputs, with no engine")
	trust := addTrustFlag(cmd)
	a.addRunFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *recorded {
			return a.replayRecorded(cmd, args[0])
		}
		if *attempts < 1 || *attempts > maxAttempts {
			return fmt.Errorf("--attempts is %d: give 1 to %d", *attempts, maxAttempts)
		}
		if err := checkBackend(*backend); err != nil {
			return err
		}
		original, err := a.openToRepeat(args[0], *trust)
		if err != nil {
			return err
		}
		return a.replayPlan(cmd.Context(), original, *backend, *attempts)
	}
	return cmd
}

func (a *app) replayPlan(ctx context.Context, original *store.Run, backend string, attempts int) error {
	tightenCollector()
	settings, done := a.settings()
	replayed, err := testbed.Replay(ctx, original, backend, attempts, settings)
	done()
	if errors.Is(err, testbed.ErrBadPlan) {
		return err
	}
	if replayed.Run == nil {
		return harness(err)
	}
	if !a.json {
		fmt.Fprintf(a.out, "%s\n\n", describeReplay(original, replayed))
	}
	output, reportErr := a.withReport(replayed.Run)
	object := newReplayOutput(output, replayed)
	return a.conclude(replayed.Run.Result.Verdict, errors.Join(err, reportErr, a.printRun(replayed.Run, object, output.Report)))
}

func addTrustFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("trust", false, "run the commands of a system file that comes in a run file from outside the store")
}

// openToRepeat reads a run whose plan is to be carried out. Run files are sent
// around, and a system file in one can name any program of this host as its driver.
func (a *app) openToRepeat(ref string, trust bool) (*store.Run, error) {
	run, err := a.openRun(ref)
	if err == nil && run.History.Plan.File != nil && !trust && !sameFile(filepath.Dir(run.File), a.store) {
		return nil, fmt.Errorf("%s is from outside the store, and its system file can run any program on this machine: give --trust if you trust whoever made it", ref)
	}
	return run, err
}

func checkBackend(backend string) error {
	if backend != "" && backend != history.Sim && backend != history.Docker {
		return fmt.Errorf("unknown backend %q: choose from %s, %s", backend, history.Sim, history.Docker)
	}
	return nil
}

func describeReplay(original *store.Run, r testbed.Replayed) string {
	if r.Exact {
		return fmt.Sprintf("Reproduced exactly in %d of %d attempts: the digest is %s again.", r.Reproduced, r.Attempts, r.Run.History.Digest)
	}
	what := "verdict"
	if original.Result != nil && len(original.Result.Findings) > 0 {
		what = "finding"
	}
	text := fmt.Sprintf("%d of %d attempts reproduced the %s.", r.Reproduced, r.Attempts, what)
	if original.History.Plan.Backend == history.Sim && r.Run.History.Plan.Backend == history.Sim && original.Build.Hash != build.Info().Hash {
		text += " The digest differs: another build made the original."
	}
	return text
}
