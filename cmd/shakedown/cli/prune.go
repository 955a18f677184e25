package cli

import (
	"errors"
	"fmt"

	"github.com/docker/go-units"
	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/nightly"
)

func init() { commands = append(commands, (*app).pruneCommand) }

func (a *app) pruneCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "prune",
		Short: "Delete stored runs until the store is within bounds",
		Long: `Delete stored runs until the store is within bounds.

Passing runs go first, and the oldest first, each with its report and schedule.
Never deleted are a run that is being written, one behind an open finding of a
suite's last night, and a file that this build cannot read. The corpus of a
night's search goes when no night has touched it for 30 days.`,
		Example: `  shakedown prune
  shakedown prune --keep 50 --older-than 720h --dry-run`,
		Args: exactly(),
	}
	var bounds nightly.Bounds
	cmd.Flags().IntVar(&bounds.Runs, "keep", 500, "keep at most `N` runs")
	cmd.Flags().DurationVar(&bounds.Age, "older-than", 0, "delete every run older than this, such as 720h")
	size := cmd.Flags().String("max-size", "1GB", "keep at most this `SIZE` of runs")
	dryRun := cmd.Flags().Bool("dry-run", false, "say what would be deleted, and delete nothing")
	cmd.RunE = func(*cobra.Command, []string) (err error) {
		if bounds.Bytes, err = units.FromHumanSize(*size); err != nil || bounds.Bytes < 0 {
			return fmt.Errorf("--max-size is %q: give a size such as 500MB or 2GB", *size)
		}
		if bounds.Runs < 0 || bounds.Age < 0 {
			return errors.New("--keep and --older-than cannot be negative: give zero or more")
		}
		pruned, err := nightly.Prune(a.store, bounds, *dryRun)
		switch {
		case err != nil:
			return harness(err)
		case a.json:
			return a.printJSON(pruned)
		}
		verb := "Deleted"
		if *dryRun {
			verb = "Would delete"
		}
		fmt.Fprintf(a.out, "%s %d of %d runs (%s). That leaves %s, in %d runs of which %d are never pruned.\n", verb, len(pruned.Removed),
			len(pruned.Removed)+pruned.Kept, units.HumanSize(float64(pruned.Freed)), units.HumanSize(float64(pruned.Bytes)), pruned.Kept, pruned.Protected)
		if pruned.Searches > 0 {
			fmt.Fprintf(a.out, "%s the plans of %d of the nights' searches, which no night has touched for 30 days.\n", verb, pruned.Searches)
		}
		return nil
	}
	return cmd
}
