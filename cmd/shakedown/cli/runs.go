package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/internal/render/runtext"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/store"
)

func init() { commands = append(commands, (*app).runsCommand) }

func (a *app) runsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "runs",
		Short: "List the stored runs, oldest first",
		Args:  exactly(),
		RunE: func(*cobra.Command, []string) error {
			runs, err := store.List(a.store)
			switch {
			case err != nil:
				return err
			case a.json:
				for _, run := range runs {
					if err := a.printJSON(run); err != nil {
						return err
					}
				}
			case len(runs) == 0:
				fmt.Fprintf(a.out, "No runs in %s. Make one with: shakedown run psr-n\n", terminal.Printable(a.store))
			default:
				runtext.Runs(a.out, runs)
			}
			return nil
		},
	}
}
