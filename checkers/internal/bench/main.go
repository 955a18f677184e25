//go:build unix

// Command bench times the linearizability engine against Porcupine, and prints
// the tables of docs/performance.md. It exits with 1 if a target is missed,
// but for the misses that the same page lists.
//
// Its key decision is that each measurement is one cold check in a process of
// its own, on one core, timed by the processor. So neither checker inherits the
// other's heap, peak memory is the kernel's figure, and other load matters little.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"time"
)

// The targets.
const (
	mostTime   = 2 * time.Second
	mostMemory = 300e6
	noticeable = 10 * time.Millisecond // no check that takes Porcupine longer may be slower in ours
)

// bench is one run of the benchmark.
type bench struct {
	seeds    int
	only     *regexp.Regexp
	patience time.Duration
	verbose  bool
	misses   []error
}

func main() {
	var b bench
	flag.IntVar(&b.seeds, "seeds", 1, "histories of each family, number of clients and share of time-outs")
	flag.DurationVar(&b.patience, "patience", mostTime, "when Porcupine is stopped")
	flag.BoolVar(&b.verbose, "v", false, "print each measurement")
	only := flag.String("only", "", `measure only the rows whose names match this regular expression; "scale" is the large files`)
	task := flag.String("measure", "", "make one measurement, described in JSON; the benchmark runs itself with this")
	flag.Parse()
	var err error
	if *task != "" {
		err = serve(*task)
	} else if b.only, err = regexp.Compile(*only); err == nil {
		err = b.report()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) report() error {
	public, err := listed("SHAKEDOWN_CORPUS", "")
	if err != nil {
		return err
	}
	hard, err := listed("SHAKEDOWN_CASES", "hard")
	if err != nil {
		return err
	}
	err = errors.Join(b.table("Public histories", public), b.table("Hard files", hard), b.table("Families", families(b.seeds)))
	if err == nil && b.only.MatchString("scale") {
		err = scale()
	}
	return errors.Join(append(b.misses, err)...)
}
