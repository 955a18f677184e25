//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"time"
)

// row is some histories that are summed up together.
type row struct {
	name  string
	tasks []task
}

// tally sums up measurements.
type tally struct {
	histories, illegal int
	ours, theirs       int // how many each decided in time
	slowest            time.Duration
	largest            float64
	// Over the histories that both decided: their number, the sum of the logarithms of the speed-ups, and the times.
	both               int
	logs               float64
	ourTime, theirTime time.Duration
}

func (t *tally) add(our, their measurement) {
	t.histories++
	t.slowest, t.largest = max(t.slowest, our.Time), max(t.largest, our.Memory)
	if our.Illegal {
		t.illegal++
	}
	if !our.Stopped {
		t.ours++
	}
	if !their.Stopped {
		t.theirs++
	}
	if !our.Stopped && !their.Stopped {
		t.both++
		t.logs += math.Log(float64(their.Time) / float64(our.Time))
		t.ourTime, t.theirTime = t.ourTime+our.Time, t.theirTime+their.Time
	}
}

func (t *tally) print(name string) {
	speedup := "| |"
	if t.both > 0 {
		speedup = fmt.Sprintf("%.1f | %.1f |", math.Exp(t.logs/float64(t.both)), float64(t.theirTime)/float64(t.ourTime))
	}
	fmt.Printf("| %s | %d | %d | %d | %d | %.0f ms | %.0f MB | %s\n",
		name, t.histories, t.illegal, t.ours, t.theirs, t.slowest.Seconds()*1e3, t.largest/1e6, speedup)
}

func (b *bench) table(title string, rows []row) error {
	var all tally
	for _, r := range rows {
		if !b.only.MatchString(r.name) {
			continue
		}
		if all.histories == 0 {
			fmt.Printf("| %s | Histories | Illegal | We decide | Porcupine decides | Our slowest | Our largest | Speed-up, mean | Speed-up, total |\n", title)
			fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
		}
		var own tally
		for _, t := range r.tasks {
			our, their, err := b.compare(r.name, t)
			if err != nil {
				return err
			}
			own.add(our, their)
			all.add(our, their)
		}
		own.print(r.name)
	}
	if all.histories > 0 {
		all.print("All")
		fmt.Println()
	}
	return nil
}

// compare measures both checkers, and notes a missed target. Its error is a wrong verdict, or a failure to measure.
func (b *bench) compare(name string, t task) (our, their measurement, err error) {
	name += ", " + t.Name
	t.Limit = mostTime
	if our, err = t.run(); err != nil {
		return our, their, err
	}
	t.Porcupine, t.Limit = true, b.patience
	if their, err = t.run(); err != nil {
		return our, their, err
	}
	if b.verbose {
		fmt.Printf("%s: ours %+v, Porcupine's %+v\n", name, our, their)
	}
	for _, m := range []measurement{our, their} {
		if !m.Stopped && t.Known && m.Illegal != t.Illegal || !our.Stopped && !m.Stopped && m.Illegal != our.Illegal {
			return our, their, fmt.Errorf("%s: a verdict is wrong: ours is %+v, and Porcupine's %+v", name, our, their)
		}
	}
	var miss error
	switch {
	case our.Stopped || our.Memory > mostMemory:
		miss = fmt.Errorf("%s: not decided in %v and %.0f MB", name, mostTime, mostMemory/1e6)
	case !their.Stopped && their.Time > noticeable && our.Time > their.Time:
		miss = fmt.Errorf("%s: %v, where Porcupine takes %v", name, our.Time, their.Time)
	}
	if miss != nil && t.Shape.Resists() {
		fmt.Fprintln(os.Stderr, "bench: known to resist:", miss)
	} else if miss != nil {
		b.misses = append(b.misses, miss)
	}
	return our, their, nil
}
