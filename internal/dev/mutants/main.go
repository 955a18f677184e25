// Command mutants measures how soon the testbed catches bugs that are put in on
// purpose. Each mutant is a one-line change, kept in the YAML files here and
// laid over the source only at build time, so no protocol carries a switch for it.
//
// Run it from the module's root, with prefixes of names to try only some:
//
//	go run ./internal/dev/mutants [-explore] [-for 60s] [-seed 1] [PREFIX or SET...]
//
// Without -explore it hunts plain seeds, and leaves out the hard mutants, which they seldom catch.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"
)

// maxSeeds is how many seeds a mutant may take.
const maxSeeds = 1000

func main() {
	var r race
	explore := flag.Bool("explore", false, "hunt with --explore and no other flag, and set that against plain seeds")
	flag.DurationVar(&r.limit, "for", time.Minute, "with -explore, how long each hunt may take")
	flag.Int64Var(&r.seed, "seed", 1, "with -explore, the first seed")
	flag.Parse()
	report := plainSeeds
	if *explore {
		report = r.report
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, ".", flag.Args(), report)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "mutants:", err)
		os.Exit(1)
	}
}

// run has report print a Markdown table, a row as each mutant is done.
func run(ctx context.Context, root string, prefixes []string, report func(context.Context, *lab, []mutant, io.Writer) error) error {
	mutants, err := load(root, prefixes)
	if err != nil {
		return err
	}
	l, err := newLab(ctx, root)
	if err != nil {
		return err
	}
	defer l.close()
	return report(ctx, l, mutants, os.Stdout)
}

func plainSeeds(ctx context.Context, l *lab, mutants []mutant, out io.Writer) error {
	mutants = slices.DeleteFunc(mutants, func(m mutant) bool { return m.proof != nil })
	fmt.Fprintln(out, "| Mutant | The bug | Hunt | Seeds | Caught by |\n|---|---|---|---:|---|")
	var needed []int64
	var problems []error
	for _, m := range mutants {
		c, err := l.catch(ctx, m)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", m.name, err))
			fmt.Fprintf(out, "| %s | %s | `%s` | | NOT CAUGHT |\n", m.name, m.about, strings.Join(m.hunt, " "))
			continue
		}
		needed = append(needed, c.Seed)
		fmt.Fprintf(out, "| %s | %s | `%s` | %d | %s: %s |\n", m.name, m.about, strings.Join(m.hunt, " "), c.Seed, c.Check, c.Kind)
	}
	if n := len(needed); n > 0 {
		slices.Sort(needed)
		fmt.Fprintf(out, "\n%d of %d mutants caught, in a median of %g seeds and at most %d.\n",
			n, len(mutants), float64(needed[(n-1)/2]+needed[n/2])/2, needed[n-1])
	}
	return errors.Join(problems...)
}
