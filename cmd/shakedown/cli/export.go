package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

func init() { commands = append(commands, (*app).exportCommand) }

func (a *app) exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export RUN",
		Short: "Print a stored run's operations and faults as a Jepsen history",
		Example: `  shakedown export latest --format edn > history.edn
  shakedown export latest | shakedown check - --model cas-register`,
		Args:              exactly("RUN"),
		ValidArgsFunction: a.completeRuns,
	}
	formats := []string{string(jepsen.EDN), string(jepsen.JSON), string(jepsen.JSONLines)}
	name := cmd.Flags().String("format", formats[0], "edn, json or jsonl; with --json, jsonl")
	output := cmd.Flags().StringP("output", "o", "", "the `FILE` to write (default: standard output)")
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		format := jepsen.Format(strings.ToLower(*name))
		switch {
		case !slices.Contains(formats, string(format)):
			return fmt.Errorf("there is no format named %q: choose from %s", *name, strings.Join(formats, ", "))
		case a.json && !cmd.Flags().Changed("format"):
			format = jepsen.JSONLines
		case a.json && *output == "" && format != jepsen.JSONLines:
			return fmt.Errorf("--json prints one object a line: leave it out for --format %s", format)
		}
		run, err := a.openRun(args[0])
		switch {
		case err != nil:
			return err
		case *output == "":
			return harness(jepsen.Write(a.out, run.History, format))
		case sameFile(*output, run.File):
			return fmt.Errorf("%s is the run itself: give another file with -o", *output)
		}
		return writePage(*output, func(w io.Writer) error { return jepsen.Write(w, run.History, format) })
	}
	return cmd
}
