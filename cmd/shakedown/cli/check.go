package cli

import "github.com/spf13/cobra"

func init() { commands = append(commands, (*app).checkCommand) }

func (a *app) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:               "check RUN",
		Short:             "Judge a stored history again",
		Args:              exactly("RUN"),
		ValidArgsFunction: a.completeRuns,
	}
	cmd.Flags().BoolVar(&a.strict, "strict", false, "exit with 1 for an excused finding too")
	timeout := cmd.Flags().Duration("timeout", 0, "the time after which a search gives up with the verdict unknown (default 1m)")
	cmd.RunE = func(_ *cobra.Command, args []string) error { return a.checkRun(args[0], *timeout) }
	return cmd
}
