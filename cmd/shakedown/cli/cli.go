// Package cli is the command line. It turns flags into calls on the testbed,
// and verdicts into exit codes; docs/commands.md is its manual. It is a package
// so that a program with systems of its own can have all the same commands.
package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// Main carries out the command in os.Args, and exits. Call testbed.Register
// first for each system of your own, and do nothing else before it: the
// containers of a run execute this same program.
func Main() {
	testbed.ServeContainer()
	os.Exit(execute(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// app is what all commands share.
type app struct {
	in          io.Reader
	out, errOut io.Writer

	json       bool
	store      string
	nodeBinary string
	strict     bool
}

func execute(args []string, in io.Reader, out, errOut io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal winds the work down. A second one ends the process as usual.
	context.AfterFunc(ctx, stop)

	a := &app{in: in, out: out, errOut: errOut}
	root := a.rootCommand()
	root.SetArgs(args)
	root.SetIn(in)
	root.SetOut(out)
	root.SetErr(errOut)
	return a.exitCode(ctx, root.ExecuteContext(ctx))
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "shakedown",
		Short: "Test distributed systems under faults, in a simulator and in containers",
		Example: `  shakedown run psr-n                      one test with faults, and its report
  shakedown hunt psr-n --seeds 1..500      many seeds, with alike findings grouped
  shakedown list                           what there is to test`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w: see %s --help", err, cmd.CommandPath())
	})
	defaultStore := os.Getenv("SHAKEDOWN_STORE")
	if defaultStore == "" {
		defaultStore = "shakedown-runs"
	}
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print only JSON on standard output, one object a line")
	root.PersistentFlags().StringVar(&a.store, "store", defaultStore, "the `DIR` that runs are kept in; SHAKEDOWN_STORE sets the default")
	root.PersistentPreRunE = func(*cobra.Command, []string) error {
		if a.store == "" {
			return fmt.Errorf("--store is empty: give a folder, such as %s", defaultStore)
		}
		return nil
	}
	for _, command := range commands {
		root.AddCommand(command(a))
	}
	return root
}

// commands holds the maker of each command. Each file adds its own.
var commands []func(*app) *cobra.Command

// exactly accepts as many arguments as there are names for.
func exactly(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s is missing: the form is %s", names[len(args)], cmd.UseLine())
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q: the form is %s", args[len(names)], cmd.UseLine())
		}
		return nil
	}
}

// printJSON prints one object on one line.
func (a *app) printJSON(v any) error {
	encoder := json.NewEncoder(a.out)
	encoder.SetEscapeHTML(false)
	return harness(encoder.Encode(v))
}

// text returns where words for people go: with --json, not to standard output.
func (a *app) text() io.Writer {
	if a.json {
		return a.errOut
	}
	return a.out
}

// openRun reads the run that an argument names.
func (a *app) openRun(ref string) (*store.Run, error) {
	path, err := store.Find(a.store, ref)
	if err != nil {
		return nil, err
	}
	return store.Open(path)
}
