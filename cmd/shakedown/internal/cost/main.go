//go:build unix

// Command cost measures what simulated runs cost, and prints those tables of
// docs/performance.md. It exits with 1 if a target is missed.
//
// Its key decision is to run the command as a user does, and to hold each time
// against another of the same run. They are processor times, so other load matters little.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"time"

	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// The targets.
const (
	leastSpeedUp   = 1.3  // of a hunt, over the released build's
	mostForTenfold = 13   // times the time, for ten times the duration
	mostForOp      = 1950 // bytes of peak memory for each operation of psr-n's register
)

const short, long = 300 * time.Second, 3000 * time.Second

type bench struct {
	released, now command
	only          *regexp.Regexp
	seed          int
	misses        []error
}

func main() {
	var b bench
	release := flag.String("release", "", "the `commit` whose build hunts are held against; without it they are left out")
	only := flag.String("only", "", "measure only the rows that match this regular expression, such as 'psr-n ledger' or hunts")
	flag.IntVar(&b.seed, "seed", 1, "the seed of the long runs")
	profile := flag.String("profile", "", "measure nothing, and write to this `file` the profile that guides the compiler")
	flag.Parse()
	var err error
	if *profile != "" {
		err = writeProfile(*profile)
	} else {
		err = b.run(*release, *only)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "cost:", err)
		os.Exit(1)
	}
}

func (b *bench) run(release, only string) error {
	dir, err := os.MkdirTemp("", "shakedown-cost")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if b.only, err = regexp.Compile(only); err != nil {
		return err
	}
	if b.now, err = buildPresent(dir); err != nil {
		return err
	}
	if release != "" {
		if b.released, err = buildRelease(dir, release); err == nil {
			err = b.hunts()
		}
	}
	if err == nil {
		err = b.lengths()
	}
	return errors.Join(append(b.misses, err)...)
}

func (b *bench) miss(format string, args ...any) {
	b.misses = append(b.misses, fmt.Errorf(format, args...))
}

func simulated() (systems []nodes.System) {
	for _, s := range testbed.Systems() {
		if s.New != nil {
			systems = append(systems, s)
		}
	}
	return systems
}

// hunts has the two builds take turns at the same seeds.
func (b *bench) hunts() error {
	const seeds = 400
	fmt.Printf("| A seed of a hunt | Released | Now | Speed-up |\n|---|--:|--:|--:|\n")
	for _, s := range simulated() {
		if !b.only.MatchString("hunts " + s.Name) {
			continue
		}
		used, err := best([]command{b.released, b.now}, "hunt", s.Name, "--jobs", "1", "--seeds", fmt.Sprintf("1..%d", seeds))
		if err != nil {
			return err
		}
		released, now := used[0].time.Seconds()*1000/seeds, used[1].time.Seconds()*1000/seeds
		speedUp := released / now
		fmt.Printf("| %s | %.1f ms | %.1f ms | %.2f |\n", s.Name, released, now, speedUp)
		if speedUp < leastSpeedUp {
			b.miss("%s: missed the target of hunts %v times as fast as the released build's", s.Name, leastSpeedUp)
		}
	}
	fmt.Println()
	return nil
}

// lengths holds long runs against short ones.
func (b *bench) lengths() error {
	fmt.Printf("| System | Workload | `run`, 3,000 s | Over 300 s | `hunt`, 3,000 s | Over 300 s | Peak of `run` | For each operation |\n")
	fmt.Printf("|---|---|--:|--:|--:|--:|--:|--:|\n")
	for _, s := range simulated() {
		for _, workload := range s.Workloads {
			name := s.Name + " " + workload
			if !b.only.MatchString(name) {
				continue
			}
			run, runGrowth, err := b.growth("run", s.Name, "--workload", workload, "--seed", fmt.Sprint(b.seed))
			if err != nil {
				return err
			}
			hunt, huntGrowth, err := b.growth("hunt", s.Name, "--workload", workload, "--jobs", "1", "--seeds", fmt.Sprintf("%d..%[1]d", b.seed))
			if err != nil {
				return err
			}
			plan, err := testbed.NewPlan(testbed.Spec{System: s.Name, Workload: workload, Duration: long})
			if err != nil {
				return err
			}
			forOp := run.peak / (plan.Rate * long.Seconds())
			fmt.Printf("| %s | %s | %.1f s | %.1f | %.1f s | %.1f | %.0f MB | %.1f KB |\n",
				s.Name, workload, run.time.Seconds(), runGrowth, hunt.time.Seconds(), huntGrowth, run.peak/1e6, forOp/1e3)
			if max(runGrowth, huntGrowth) > mostForTenfold {
				b.miss("%s: missed the target of ten times the duration in %d times the time", name, mostForTenfold)
			}
			if name == "psr-n register" && forOp > mostForOp {
				b.miss("%s: missed the target of %d bytes for each operation", name, mostForOp)
			}
		}
	}
	return nil
}

// growth returns what a long run takes, and its time over that of a short one.
func (b *bench) growth(args ...string) (usage, float64, error) {
	var used [2]usage
	for i, duration := range []time.Duration{short, long} {
		least, err := best([]command{b.now}, append(args, "--duration", duration.String())...)
		if err != nil {
			return usage{}, 0, err
		}
		used[i] = least[0]
	}
	return used[1], float64(used[1].time) / float64(used[0].time), nil
}
