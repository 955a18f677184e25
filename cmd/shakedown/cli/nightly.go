package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/nightly"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/testbed"
)

const (
	// indexVariable is where a Kubernetes Indexed Job tells a pod which one it is.
	indexVariable = "JOB_COMPLETION_INDEX"
	// seedRoom is how many seeds a night's first must leave above it.
	seedRoom = 1 << 40
)

func init() { commands = append(commands, (*app).nightlyCommand, (*app).mergeCommand) }

func (a *app) nightlyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "nightly [SUITE.yaml] --out DIR",
		Short: "Share a stretch of time among the cases of a suite, and show what is new",
		Long: `Share a stretch of time among the cases of a suite, and show what is new.

Without a suite file, the default suite tests every built-in system on both
backends. DIR gets index.html, junit.xml and summary.json, even after Ctrl-C.
Until the night ends, they say that it has no result.`,
		Example: `  shakedown nightly --for 8h --out site
  shakedown nightly suite.yaml --for 1h --night 2026-12-21 --shard 3/8 --out shard-3
  shakedown nightly --print-suite > suite.yaml`,
		Args: cobra.MaximumNArgs(1),
	}
	var o nightly.Options
	cmd.Flags().DurationVar(&o.For, "for", 10*time.Minute, "how long the night lasts, shrinking included")
	cmd.Flags().StringVar(&o.Out, "out", "", "the `DIR` to write the site, the JUnit file and the summary in")
	seed := cmd.Flags().String("seed", "", "the `number` from which each case counts its seeds (default: one is drawn and printed)")
	shard := cmd.Flags().String("shard", "", "take share `I/N` of the seeds, I from 0; given as /N, I comes from "+indexVariable)
	cmd.Flags().StringVar(&o.Name, "night", "", "a `NAME` that all shards of this night share, and no other night, such as the CI run's id")
	printSuite := cmd.Flags().Bool("print-suite", false, "print the default suite, and run nothing")
	jobs := addJobsFlag(cmd)
	a.addNodeBinaryFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *printSuite {
			_, err := a.text().Write(nightly.DefaultSuite)
			return harness(err)
		}
		var drawn bool
		var seedErr, shardErr error
		if o.Seed, drawn, seedErr = seedFlag(cmd, *seed); o.Seed > testbed.MaxSeed-seedRoom {
			seedErr = fmt.Errorf("--seed is %d, and a night counts up from it: give at most %d", o.Seed, testbed.MaxSeed-seedRoom)
		}
		o.Shard, o.Shards, shardErr = a.parseShard(*shard)
		suite, suiteErr := nightly.ReadSuite(strings.Join(args, ""))
		for _, err := range []error{suiteErr, checkOut(o.Out), checkNight(cmd, o.Name), seedErr, shardErr, checkFor(cmd, o.For), checkJobs(cmd, *jobs)} {
			if err != nil {
				return err
			}
		}
		if drawn {
			fmt.Fprintf(a.text(), "Seed: %d\n", o.Seed)
		}
		relaxCollector(*jobs)
		settings, done := a.settings()
		o.Settings, o.Settings.Jobs = settings, *jobs
		n, err := nightly.Run(cmd.Context(), suite, o)
		if done(); n == nil {
			return harness(err)
		}
		return a.concludeNight(n, o.Out, errors.Join(err, cmd.Context().Err()))
	}
	return cmd
}

func (a *app) mergeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "merge DIR... --out DIR",
		Short: "Join the shards of a night into one site, JUnit file and summary",
		Long: `Join the shards of a night into one site, JUnit file and summary.

A shard that did not finish, or that an earlier night left behind, counts as
missing. To tell those for certain, give nightly and merge the same --night.`,
		Example: `  shakedown merge shard-* --out site
  shakedown merge shard-* --night 2026-12-21 --out site`,
	}
	var o nightly.MergeOptions
	cmd.Flags().StringVar(&o.Out, "out", "", "the `DIR` to write in")
	cmd.Flags().StringVar(&o.Name, "night", "", "count only the shards that were given this `NAME`, however old")
	cmd.Flags().DurationVar(&o.MaxAge, "max-age", 12*time.Hour, "without --night, a shard is stale if no shard ran for this long after it; 0 is no limit")
	cmd.RunE = func(cmd *cobra.Command, dirs []string) error {
		if len(dirs) == 0 {
			return fmt.Errorf("DIR is missing: the form is %s", cmd.UseLine())
		}
		if o.MaxAge < 0 {
			return fmt.Errorf("--max-age is %v: give a time such as 12h, or 0 for no limit", o.MaxAge)
		}
		if err := errors.Join(checkOut(o.Out), checkNight(cmd, o.Name)); err != nil {
			return err
		}
		for _, dir := range dirs {
			if sameFile(dir, o.Out) {
				return fmt.Errorf("%s is one of the shards, and would be overwritten: give another folder with --out", o.Out)
			}
		}
		o.Store = a.store
		n, err := nightly.Merge(dirs, o)
		if n == nil {
			return err
		}
		return a.concludeNight(n, o.Out, err)
	}
	return cmd
}

func checkOut(dir string) error {
	if dir == "" {
		return errors.New("--out is missing: give the folder to write in, such as --out site")
	}
	return nil
}

// checkNight catches a variable that was not set, which would turn the name off in silence.
func checkNight(cmd *cobra.Command, name string) error {
	if cmd.Flags().Changed("night") && strings.TrimSpace(name) == "" {
		return errors.New("--night is empty: give a name that no other night has, such as the CI run's id")
	}
	return nil
}

func (a *app) parseShard(text string) (index, count int, err error) {
	fromEnv := os.Getenv(indexVariable)
	if text == "" {
		if fromEnv != "" {
			fmt.Fprintf(a.errOut, "%s is set, but not the number of shards: this night takes all seeds. Give --shard /N to split them.\n", indexVariable)
		}
		return 0, 1, nil
	}
	i, n, hasIndex := strings.Cut(text, "/")
	if !hasIndex {
		i, n = "", text
	}
	if i == "" {
		if i = fromEnv; i == "" {
			return 0, 0, fmt.Errorf("--shard %s has no index, and %s is not set: give I/N, such as 0/%s", text, indexVariable, n)
		}
	}
	index, indexErr := strconv.Atoi(i)
	count, countErr := strconv.Atoi(n)
	if indexErr != nil || countErr != nil || index < 0 || index >= count || count > nightly.MaxShards {
		return 0, 0, fmt.Errorf("the shard is %s/%s: give I/N, with I from 0 to N-1 and N up to %d, such as 0/4", i, n, nightly.MaxShards)
	}
	return index, count, nil
}

// concludeNight prints a night, and returns the error that gives its exit code.
func (a *app) concludeNight(n *summary.Night, out string, err error) error {
	if a.json {
		err = errors.Join(err, a.printJSON(n))
	} else {
		nightly.Print(a.out, n)
		fmt.Fprintf(a.out, "Site: %s\n", terminal.Printable(filepath.Join(out, "index.html")))
	}
	code := exitPass
	if !n.OK {
		code = exitUnknown
	}
	for _, c := range n.Cases {
		code = worseExit(code, map[summary.Status]int{summary.Unexpected: exitFail, summary.Broken: exitHarness}[c.Status])
	}
	switch {
	case err != nil:
		return exitError{worseExit(code, exitHarness), err}
	case len(n.Missing) > 0:
		missing := strings.ReplaceAll(strings.Trim(fmt.Sprint(n.Missing), "[]"), " ", ", ")
		var causes []error
		for _, left := range n.LeftOut {
			causes = append(causes, fmt.Errorf("%s %s", left.Folder, left.Reason))
		}
		remedy := fmt.Errorf("missing shard %s of %d: run each with --shard I/%d, and merge again", missing, n.ShardCount, n.ShardCount)
		return exitError{code, errors.Join(append(causes, remedy)...)}
	}
	return exit(code)
}
