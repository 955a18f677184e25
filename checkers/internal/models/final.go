package models

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// finalReads are the reads that a test made once the system had time to settle.
type finalReads struct {
	ok         []int32 // in order of Call
	unanswered int
}

// finalReads returns the reads that are marked as final, or if none is, those that follow the closing pause.
func (j *judge) finalReads() finalReads {
	var f finalReads
	marked := slices.ContainsFunc(j.ops, func(op Op) bool { return op.Final && op.F == history.Read })
	from := 0
	if !marked {
		from = j.afterPause()
	}
	for i := from; i < len(j.ops); i++ {
		switch op := &j.ops[i]; {
		case op.F != history.Read || op.Final != marked:
		case op.ok():
			f.ok = append(f.ok, int32(i))
		default:
			f.unanswered++
		}
	}
	return f
}

// afterPause returns the first operation after the pause in which a test lets
// the system settle, or len(j.ops) if the clock shows none. The pause must be
// unlike any gap of the workload. Only reads may follow it, one from each process.
func (j *judge) afterPause() int {
	const least, times = time.Second, 2
	var last, longest, second time.Duration
	first := 0
	for i := range j.ops {
		began, ended, ok := j.History.Times(j.ids[i])
		if !ok {
			continue
		}
		if gap := began - last; i > 0 && gap > longest {
			first, longest, second = i, gap, longest
		} else if i > 0 {
			second = max(second, gap)
		}
		if last = max(last, began); j.ops[i].ok() {
			last = max(last, ended)
		}
	}
	if longest < least || longest/times < second || first < j.lastReads() {
		return len(j.ops)
	}
	return first
}

// lastReads returns the first of the reads that end the history, no two of them by one process.
func (j *judge) lastReads() int {
	readers := map[int32]bool{}
	for i := len(j.ops) - 1; i >= 0; i-- {
		process := j.History.Process(j.ids[i])
		if j.ops[i].F != history.Read || readers[process] {
			return i + 1
		}
		readers[process] = true
	}
	return 0
}

// account withholds a pass if every final read went unanswered, and warns if some did.
func (f finalReads) account(o *Outcome) {
	switch {
	case f.unanswered == 0:
	case len(f.ok) == 0:
		o.unknown("no final read succeeded")
	default:
		o.warn("%d of %d final reads did not succeed, so what their nodes hold is not judged", f.unanswered, f.unanswered+len(f.ok))
	}
}
