package voting

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// noteStaleReads measures what local reads cost. A read is stale if its copy
// lacked an update of its key that a client had been told of before the read
// began. Its age is the time since the first such answer.
func noteStaleReads(t *trial.Trial) string {
	if !isVoting(&t.Plan) || trial.Promises(&t.Plan, history.Linearizable) {
		return ""
	}
	p := trial.Index(t, replayOrder)
	if p.forked {
		return ""
	}
	var ages []time.Duration
	var worst *history.Op
	var oldest time.Duration
	var reads, worstMissed int
	for op, event := range p.localReads {
		read := &t.Ops[op]
		if read.Phase != history.Main {
			continue
		}
		reads++
		age, missed := p.staleness(read, t.Events[event].Index)
		if missed == 0 {
			continue
		}
		if ages = append(ages, age); age > oldest {
			worst, oldest, worstMissed = read, age, missed
		}
	}
	switch {
	case reads == 0:
		return ""
	case len(ages) == 0:
		return fmt.Sprintf("Local reads may be stale, but none of %d was.", reads)
	}
	slices.Sort(ages)
	return fmt.Sprintf("Stale local reads: %d of %d (%.1f%%), by a median of %v and at most %v, when %s at %v missed %s at %s.",
		len(ages), reads, 100*float64(len(ages))/float64(reads), roundAge(ages[(len(ages)-1)/2]), roundAge(oldest),
		trial.NameOp(worst), worst.Node, trial.Count(worstMissed, "acknowledged update"), trial.At(worst.Completed))
}

func (p *replay) staleness(read *history.Op, copied int64) (age time.Duration, missed int) {
	line, n := p.upTo(read.Key, copied)
	for _, i := range line.ops[n:] {
		if update := &p.Ops[i]; update.Outcome == history.OK && update.Completed < read.Invoked {
			age, missed = max(age, read.Invoked-update.Completed), missed+1
		}
	}
	return age, missed
}

// roundAge keeps about three digits: ages run from a message's delay to a partition's length.
func roundAge(d time.Duration) time.Duration {
	unit := time.Nanosecond
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}
