package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/store"
)

func init() { commands = append(commands, (*app).checkCommand) }

// checking is what the flags of check ask for.
type checking struct {
	file   checkers.File // all but the name and the content
	budget checkers.Budget
	html   string
}

func (a *app) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check {FILE... --model MODEL | RUN}",
		Short: "Judge Jepsen histories, or a stored run again",
		Long: `Judge histories in EDN, JSON, JSON Lines, a Jepsen log or history.txt, with gzip
or without. The file - is standard input. Or judge a stored run again.

A history in which no update took effect, or nothing observed one, is unknown.
After a failure, a note names any flag under which it vanishes. Without --model,
the error lists the models that fit the file.`,
		Example: `  shakedown check history.edn --model cas-register
  shakedown check store/*/history.edn.gz --model cas-register --keyed
  shakedown check history.edn --model multi-register --initial '{:x 1, :y 2}'
  shakedown check store/broadcast/latest/history.edn --model broadcast
  shakedown check latest`,
		ValidArgsFunction: func(cmd *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
			runs, _ := a.completeRuns(cmd, args, prefix)
			return runs, cobra.ShellCompDirectiveDefault
		},
	}
	c := checking{budget: checkers.Budget{Memory: 2 << 30}}
	flags := cmd.Flags()
	flags.StringVar(&c.file.Model, "model", "", "what the operations mean: "+strings.Join(checkers.Models(), ", "))
	keyed := flags.Bool("keyed", false, "each value is [key value], and keys are independent (default: tell from the values)")
	flags.StringVar(&c.file.Initial, "initial", "", "the `VALUE` that the model starts with, in EDN or JSON; a map gives each key or register its own")
	flags.DurationVar(&c.budget.Time, "timeout", 0, "the time for each history, after which its verdict is unknown (default 1m)")
	flags.Var((*byteSize)(&c.budget.Memory), "memory", "the memory for each history, such as 500MB, past which its verdict is unknown")
	flags.IntVar(&c.budget.Jobs, "jobs", 0, "how many keys to judge at once (default: one for each core)")
	flags.StringVar(&c.html, "html", "", "write a report to this `FILE`")
	flags.BoolVar(&a.strict, "strict", false, "exit with 1 for a run's excused finding too")
	_ = cmd.RegisterFlagCompletionFunc("model", cobra.FixedCompletions(checkers.Models(), cobra.ShellCompDirectiveNoFileComp))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if flags.Changed("keyed") {
			c.file.Keyed = keyed
		}
		if err := c.validate(cmd, args); err != nil {
			return err
		}
		if os.Getenv("GOMEMLIMIT") == "" {
			defer debug.SetMemoryLimit(debug.SetMemoryLimit(max(c.budget.Memory, 64<<20)))
		}
		if c.file == (checkers.File{}) && len(args) == 1 && !isHistoryFile(args[0]) {
			return a.checkRun(args[0], c.budget, c.html)
		}
		return a.checkFiles(cmd.Context(), args, c)
	}
	return cmd
}

func (c checking) validate(cmd *cobra.Command, args []string) error {
	known := func(name string) bool { return strings.EqualFold(name, c.file.Model) }
	switch stdin := slices.Index(args, "-"); {
	case len(args) == 0:
		return fmt.Errorf("FILE or RUN is missing: the form is %s", cmd.UseLine())
	case c.file.Model != "" && !slices.ContainsFunc(checkers.Models(), known):
		return fmt.Errorf("there is no model named %q: choose from %s", c.file.Model, strings.Join(checkers.Models(), ", "))
	case cmd.Flags().Changed("timeout") && c.budget.Time <= 0:
		return errors.New("--timeout must be above zero, such as 30s")
	case cmd.Flags().Changed("jobs") && c.budget.Jobs < 1:
		return errors.New("--jobs must be at least 1")
	case c.html != "" && len(args) > 1:
		return errors.New("--html writes the report of one history: give one FILE")
	case c.html != "" && sameFile(c.html, args[0]):
		return fmt.Errorf("%s is the history itself: give --html another file", c.html)
	case stdin >= 0 && slices.Contains(args[stdin+1:], "-"):
		return errors.New("standard input can be read only once: give - once")
	}
	return nil
}

// isHistoryFile tells, when no flag does, another tool's history from a RUN.
func isHistoryFile(arg string) bool {
	info, err := os.Stat(arg)
	if arg == "-" || err == nil && !info.IsDir() && !info.Mode().IsRegular() {
		return true
	}
	return err == nil && !info.IsDir() && arg != "latest" && filepath.Ext(arg) != ".db" && !isRunFile(arg)
}

// isRunFile looks for bbolt's magic number, which follows the first page's header.
func isRunFile(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	var magic [4]byte
	_, err = f.ReadAt(magic[:], 16)
	return err == nil && (string(magic[:]) == "\xed\xda\x0c\xed" || string(magic[:]) == "\xed\x0c\xda\xed")
}

func (a *app) checkFiles(ctx context.Context, paths []string, c checking) error {
	code := exitPass
	for _, path := range paths {
		j, err := a.judgeFile(ctx, path, c)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err := a.printFile(path, j, err); err != nil {
			return err
		}
		if err != nil {
			code = worseExit(code, exitUsage)
			continue
		}
		if code = worseExit(code, a.verdictCode(j.Result.Verdict)); c.html != "" {
			j.Result.Notes = append(j.Result.Notes, "A position such as #12 counts the file's entries.")
			if err := writeReport(&store.Run{Status: store.Complete, History: j.History(), Result: &j.Result}, c.html); err != nil {
				return err
			}
			fmt.Fprintf(a.text(), "Report: %s\n", terminal.Printable(c.html))
		}
	}
	return exit(code)
}

func (a *app) judgeFile(ctx context.Context, path string, c checking) (*checkers.FileJudgement, error) {
	c.file.Name, c.file.Content = "standard input", a.in
	if path != "-" {
		switch info, err := os.Stat(path); {
		case errors.Is(err, fs.ErrNotExist):
			return nil, fmt.Errorf("%s: there is no such file; to judge a stored run, give it alone, with no --model", path)
		case err == nil && info.IsDir():
			return nil, fmt.Errorf("%s: this is a folder: give a history in it, such as history.edn", path)
		case err == nil && info.Mode().IsRegular() && isRunFile(path):
			return nil, fmt.Errorf("%s: this is a stored run, which knows its model: give it alone, with no --model", path)
		case err == nil:
			defer delayCollector(2 * info.Size())()
		}
		file := openHistory(path)
		defer file.Close()
		c.file.Name, c.file.Content = path, file
	}
	return checkers.JudgeFile(ctx, c.file, c.budget)
}

// openHistory does not wait, and leaves any error to the first Read. Opening a
// named pipe waits for its writer, so that too must be within the budget.
func openHistory(path string) io.ReadCloser {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		if file, err := os.Open(path); err == nil {
			return file
		}
	}
	file, writer := io.Pipe()
	go func() { writer.CloseWithError(copyFile(writer, path)) }()
	return file
}

func copyFile(w io.Writer, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("cannot open it: %w", errors.Unwrap(err))
	}
	defer f.Close()
	_, err = io.Copy(w, f)
	return err
}
