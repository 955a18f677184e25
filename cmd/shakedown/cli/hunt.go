package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/runtext"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
	"github.com/shakedown-testbed/shakedown/testbed"
)

const maxJobs = 256

func init() { commands = append(commands, (*app).huntCommand) }

func (a *app) huntCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "hunt SYSTEM",
		Short: "Run many seeds, and keep one run for each kind of finding",
		Example: `  shakedown hunt psr-n --faults kill,pause,partition --seeds 1..2000
  shakedown hunt psr-d --workload lottery --for 30s
  shakedown hunt marp --explore --for 60s`,
		Args: exactly("SYSTEM"),
	}
	plan := a.addPlanFlags(cmd)
	var seeds testbed.Seeds
	span := cmd.Flags().String("seeds", "", "the seeds `A..B`, both included (default 1..1000, or 1..10 in containers; with --for, from 1 on)")
	cmd.Flags().DurationVar(&seeds.For, "for", 0, "begin no more runs after this time")
	cmd.Flags().BoolVar(&seeds.UntilFail, "until-fail", false, "stop at the first run that fails")
	explore := cmd.Flags().Bool("explore", false, "search for failures, guided by what earlier runs reached; --seeds gives the search's seed and its number of runs (default 1..10000)")
	jobs := addJobsFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		spec, err := plan.specFor(cmd, args[0])
		if err != nil {
			return err
		}
		first, err := testbed.NewPlan(spec)
		if err != nil {
			return err
		}
		if err := errors.Join(setSeeds(&seeds, *span, first.Backend, *explore), checkJobs(cmd, *jobs), checkFor(cmd, seeds.For)); err != nil {
			return err
		}
		if spec.Explore = *explore; spec.Explore {
			if _, err := testbed.NewSearch(spec); err != nil {
				return err
			}
		}
		reserveFor(first)
		relaxCollector(*jobs)
		settings, done := a.settings()
		settings.Jobs = *jobs
		summary, err := testbed.Hunt(cmd.Context(), spec, seeds, settings)
		done()
		if summary == nil || summary.Seeds == 0 && cmd.Context().Err() == nil {
			return harness(err)
		}
		if err == nil && summary.Errors > 0 {
			err = fmt.Errorf("%d of the runs could not be made: see the harness error above", summary.Errors)
		}
		verdict := summary.Verdict()
		if a.strict && summary.Verdicts.Excused > 0 {
			verdict = history.Failed
		}
		return a.conclude(verdict, errors.Join(err, a.printHunt(summary)))
	}
	return cmd
}

func addJobsFlag(cmd *cobra.Command) *int {
	return cmd.Flags().Int("jobs", 0, "how many runs go on at once (default: one for each core, or 1 in containers)")
}

func checkJobs(cmd *cobra.Command, jobs int) error {
	if cmd.Flags().Changed("jobs") && (jobs < 1 || jobs > maxJobs) {
		return fmt.Errorf("--jobs is %d: give 1 to %d", jobs, maxJobs)
	}
	return nil
}

func checkFor(cmd *cobra.Command, d time.Duration) error {
	if cmd.Flags().Changed("for") && d <= 0 {
		return fmt.Errorf("--for is %v: give a time such as 30s or 8h", d)
	}
	return nil
}

func setSeeds(seeds *testbed.Seeds, span, backend string, explore bool) error {
	seeds.First = 1
	switch {
	case span != "":
		given, err := testbed.ParseSeeds(span)
		seeds.First, seeds.Last = given.First, given.Last
		return err
	case seeds.For > 0:
		seeds.Last = testbed.MaxSeed
	case explore:
		seeds.Last = 10_000
	case backend == history.Docker:
		seeds.Last = 10
	default:
		seeds.Last = 1000
	}
	return nil
}

func (a *app) printHunt(s *testbed.Summary) error {
	if a.json {
		return a.printJSON(s)
	}
	var rows [][]string
	for _, g := range s.Findings {
		a.printGroup(g)
		rows = append(rows, []string{string(g.Verdict), g.Check, g.Kind, strconv.Itoa(g.Count), strconv.FormatInt(cmp.Or(int64(g.After), g.Seed), 10), g.RunID[:8]})
	}
	noun, first := "seed", "first seed"
	if s.Explored != nil {
		noun, first = "run", "found after"
	}
	if len(rows) > 0 {
		terminal.Table(a.out, []string{"verdict", "check", "kind", "runs", first, "run"}, rows)
	}
	var missed []string
	for _, mark := range slices.Sorted(maps.Keys(s.Marks)) {
		if s.Marks[mark] == 0 {
			missed = append(missed, mark)
		}
	}
	if len(missed) > 0 {
		fmt.Fprintf(a.out, "Marks never reached: %s\n", strings.Join(missed, ", "))
	} else if len(s.Marks) > 0 {
		fmt.Fprintf(a.out, "All %d marks were reached.\n", len(s.Marks))
	}
	for _, warning := range s.Warnings {
		words.Indent(a.out, "Warning: ", warning)
	}
	if e := s.Explored; e != nil {
		fmt.Fprintf(a.out, "The search reached %d features, and keeps %d plans for them. Plain seeds: %d.\n", e.Features, e.Plans, e.Plain)
		if e.Thin > 0 {
			fmt.Fprintf(a.out, "Unknown runs that it wrote with too little work to judge: %d. Those count only if they are most of the runs.\n", e.Thin)
		}
	}
	a.printTotals(noun, s.Seeds, s.Verdicts, s.Seconds.Run, s.Seconds.Wall)
	return nil
}

func (a *app) printTotals(noun string, seeds int, v testbed.Verdicts, run, wall float64) {
	if seeds != 1 {
		noun += "s"
	}
	fmt.Fprintf(a.out, "%d %s: %d pass, %d fail, %d excused, %d unknown. %v of cluster time in %.1fs.\n",
		seeds, noun, v.Pass, v.Fail, v.Excused, v.Unknown, time.Duration(run)*time.Second, wall)
}

// printGroup prints what happened in the run that stands for a group.
func (a *app) printGroup(g *testbed.Group) {
	defer fmt.Fprintln(a.out)
	for _, f := range g.Run.Result.Findings {
		if f.Check == g.Check && f.Kind == g.Kind && f.Verdict == g.Verdict {
			runtext.Finding(a.out, g.Run.History, f)
			return
		}
	}
	cause, _, _ := strings.Cut(g.Text, "\n")
	fmt.Fprintf(a.out, "UNKNOWN  %s  %s\n  %s\n  %s\n", g.Check, g.Kind, terminal.Printable(cause), repeatLine(g.Run))
}
