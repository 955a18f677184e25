package cli

import (
	"bufio"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/internal/render/runtext"
	"github.com/shakedown-testbed/shakedown/nemesis"
)

func init() { commands = append(commands, (*app).showCommand) }

func (a *app) showCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "show RUN",
		Short: "Print a stored run's faults, checks and findings",
		Example: `  shakedown show latest
  shakedown show 3f2a --events | less
  shakedown show 3f2a --schedule > faults.yaml`,
		Args:              exactly("RUN"),
		ValidArgsFunction: a.completeRuns,
	}
	events := cmd.Flags().Bool("events", false, "print all that happened, a line each")
	schedule := cmd.Flags().Bool("schedule", false, "print the planned faults as a schedule file")
	cmd.MarkFlagsMutuallyExclusive("events", "schedule")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if a.json && (*events || *schedule) {
			return fmt.Errorf("--events and --schedule print text: leave out --json, or use shakedown export %s --format jsonl", args[0])
		}
		run, err := a.openRun(args[0])
		switch {
		case err != nil:
			return err
		case *schedule:
			fmt.Fprint(a.out, nemesis.Script{Faults: run.History.Plan.Faults})
			return nil
		case *events:
			out := bufio.NewWriter(a.out)
			runtext.Events(out, run)
			return harness(out.Flush())
		case a.json:
			return a.printJSON(run.Summary())
		case len(run.History.Windows) > 0:
			runtext.Faults(a.out, run)
			fmt.Fprintln(a.out)
		}
		return a.printRun(run, nil, "")
	}
	return cmd
}
