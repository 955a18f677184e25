package shrink

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// maxStretches bounds the cost of looking for short idle stretches in a run that is still long.
const maxStretches = 60

// stretches returns round lengths below d, longest first, so that what is left of a plan reads well.
func stretches(d time.Duration) []time.Duration {
	var lengths []time.Duration
	for unit := shortest; unit < d; unit *= 10 {
		for _, times := range []time.Duration{1, 2, 5} {
			if length := times * unit; length < d && d/length <= maxStretches {
				lengths = append([]time.Duration{length}, lengths...)
			}
		}
	}
	return lengths
}

// dropTail ends the run sooner. It comes first, as it makes every later attempt cheaper.
func (s *search) dropTail() {
	for _, length := range stretches(s.plan().Duration) {
		for shows := true; shows && s.plan().Duration > length; {
			shows = s.try(func(p *history.Plan) { p.Duration -= length })
		}
	}
}

// dropTime takes stretches out of the middle of the run.
func (s *search) dropTime() {
	for _, length := range stretches(s.plan().Duration) {
		for from := time.Duration(0); from+length < s.plan().Duration && !s.stopped; {
			if !s.try(func(p *history.Plan) { cut(p, from, length) }) {
				from += length
			}
		}
	}
}

// cut closes up a stretch of a plan's time. What began inside it begins at its
// start, and what spanned it gets shorter.
func cut(p *history.Plan, from, length time.Duration) {
	moved := func(t time.Duration) time.Duration { return min(t, max(from, t-length)) }
	for i := range p.Faults {
		f := &p.Faults[i]
		span := &f.For
		if f.Mark != "" {
			span = &f.Within
		}
		f.At, *span = moved(f.At), max(moved(f.At+*span)-moved(f.At), min(*span, time.Millisecond))
	}
	for i := range p.Clients {
		p.Clients[i].At = moved(p.Clients[i].At)
	}
	p.Duration = moved(p.Duration)
}
