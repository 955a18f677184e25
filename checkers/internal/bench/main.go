//go:build unix

// Command bench times the linearizability engine against Porcupine, and prints
// the tables of docs/performance.md. It exits with 1 if a target is missed.
//
// Its key decision is that each measurement is one cold check in a process of
// its own, on one core, timed by the processor. So neither checker inherits the
// other's heap, peak memory is the kernel's figure, and other load matters little.
package main

import (
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/oracle"
	"github.com/shakedown-testbed/shakedown/history"
)

// family is a kind of history. Each is measured in a legal form, and with a stale read near the end.
type family struct {
	name  string
	shape oracle.Shape
}

const register = history.RegisterModel

var families = []family{
	{"100,000 operations, 5 clients, values 0 to 4", oracle.Shape{Model: register, Ops: 100_000, Clients: 5, Values: 5, CAS: true}},
	{"2,000 operations, 20 clients, values 0 to 4", oracle.Shape{Model: register, Ops: 2000, Clients: 20, Values: 5, CAS: true}},
	{"1,000 operations, 5 clients, 5% of writes indeterminate", oracle.Shape{Model: register, Ops: 1000, Clients: 5, Values: 5, CAS: true, Info: 0.05}},
	{"5,000 operations, 20 clients, unique values", oracle.Shape{Model: register, Ops: 5000, Clients: 20}},
	{"2,000 kv appends and gets, 50 clients, 10 keys", oracle.Shape{Model: "kv", Ops: 2000, Clients: 50, Keys: 10}},
}

// The targets.
const (
	leastSpeedup = 50
	mostTime     = 2 * time.Second
	mostMemory   = 300e6
	noticeable   = 10 * time.Millisecond // no check that takes Porcupine longer may be slower in ours
)

func main() {
	seeds := flag.Int("seeds", 3, "histories of each family and form")
	task := flag.String("measure", "", "make one measurement, described in JSON; the benchmark runs itself with this")
	flag.Parse()
	var err error
	if *task != "" {
		err = serve(*task)
	} else {
		err = report(max(*seeds, 1))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func report(seeds int) error {
	var c comparison
	fmt.Println("| History | Form | Porcupine | Shakedown | Speed-up | Shakedown's memory |\n|---|---|--:|--:|--:|--:|")
	for _, f := range families {
		for _, stale := range []bool{false, true} {
			if err := c.row(f, stale, seeds); err != nil {
				return err
			}
		}
	}
	speedup := geometricMean(c.ratios)
	fmt.Printf("\nGeometric mean: %.0f times Porcupine, and %.0f times over the %d of %d histories that Porcupine decided.\n",
		speedup, geometricMean(c.decided), len(c.decided), len(c.ratios))
	fmt.Printf("The slowest check took %s, the largest %.0f MB, and the least speed-up was %.0f.\n\n", span(c.slowest), c.largest/1e6, slices.Min(c.ratios))
	err := scale()
	if speedup < leastSpeedup || c.slowest >= mostTime || c.largest >= mostMemory || c.lost {
		return fmt.Errorf("missed a target: %d times Porcupine, each check in %v and %.0f MB, and none slower", leastSpeedup, mostTime, mostMemory/1e6)
	}
	return err
}

// comparison sums up the rows so far.
type comparison struct {
	ratios, decided []float64
	slowest         time.Duration
	largest         float64
	lost            bool
}

func (c *comparison) row(f family, stale bool, seeds int) error {
	var ours, theirs, ratios []float64
	memory, stopped := 0.0, 0
	for seed := range seeds {
		t := task{Shape: f.shape, Stale: stale, Seed: uint64(seed + 1)}
		our, err := t.run()
		if err != nil {
			return err
		}
		t.Porcupine = true
		their, err := t.run()
		if err != nil {
			return err
		}
		ours, theirs, ratios = append(ours, float64(our.Time)), append(theirs, float64(their.Time)), append(ratios, float64(their.Time)/float64(our.Time))
		if their.Stopped {
			stopped++
		} else {
			c.decided = append(c.decided, ratios[seed])
		}
		memory, c.slowest = max(memory, our.Memory), max(c.slowest, our.Time)
		c.lost = c.lost || their.Time > noticeable && our.Time > their.Time
	}
	c.ratios, c.largest = append(c.ratios, ratios...), max(c.largest, memory)
	form, note := "legal", ""
	if stale {
		form = "stale read"
	}
	if stopped > 0 {
		note = fmt.Sprintf(" (%d of %d stopped)", stopped, seeds)
	}
	fmt.Printf("| %s | %s | %s%s | %s | %.0f | %.0f MB |\n", f.name, form,
		span(time.Duration(geometricMean(theirs))), note, span(time.Duration(geometricMean(ours))), geometricMean(ratios), memory/1e6)
	return nil
}

func geometricMean(xs []float64) float64 {
	sum := 0.0
	for _, x := range xs {
		sum += math.Log(x)
	}
	return math.Exp(sum / float64(len(xs)))
}

func span(d time.Duration) string {
	if d >= time.Second {
		return fmt.Sprintf("%.2f s", d.Seconds())
	}
	return fmt.Sprintf("%.3g ms", d.Seconds()*1e3)
}
