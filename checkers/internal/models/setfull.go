package models

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// career is what the reads show of one element, from its last add's invocation on. An operation is -1 if there is none.
type career struct {
	add     int32
	known   int32 // the first to end of its add and the reads that have it
	present int32 // the last read to begin that has it
	absent  int32 // and that lacks it
	seenIn  int32 // the read at hand, if that has it
}

// delay is how long an element took to become stable.
type delay struct {
	element int32
	ms      int64
}

// setFull judges a set as Jepsen's checker of that name does: an element is
// lost if the last read to begin lacks it. What else the set model would fail is a warning.
func (j *judge) setFull() Outcome {
	s := j.auditSet()
	if len(s.reads) == 0 {
		return Outcome{Unknown: "no read succeeded"}
	}
	noun, stricter := "element", "set"
	if j.Model.Has(broadcast) {
		noun, stricter = "message", ""
	}
	o := s.fates(s.careers(), noun)
	marked := j.finalReads()
	if len(o.Findings) == 0 {
		finals, _ := s.closingReads(marked)
		lacked, _, _ := s.lacking(finals, "final")
		lacked.warn(&o, noun, "missing from a final read", stricter)
	}
	s.duplicated.warn(&o, noun, "duplicated", stricter)
	s.unexpected.warn(&o, noun, "unexpected", stricter)
	if marked.account(&o); o.Figures["stable"] == 0 {
		o.unknown(fmt.Sprintf("the last read has no %s that anybody %s", noun, j.added()))
	}
	if j.expired() {
		return Outcome{Unknown: outOfTime}
	}
	return o
}

// careers returns the career of each element, by number.
//
// It takes the reads from the last to the first, and looks at an element only
// until a read lacks it. So each look is paid for by an item of a read, or is the element's last.
func (s *setAudit) careers() []career {
	careers := slices.Repeat([]career{{-1, -1, -1, -1, -1}}, len(s.elements))
	var open []int32 // the elements that no read has lacked yet, in order of their adds
	for i, op := range slices.Backward(s.ops) {
		if op.F == history.Read {
			continue
		}
		n := s.values.find(op.Arg)
		c := &careers[n]
		if c.add < 0 {
			c.add, open = int32(i), append(open, n)
		}
		if op.ok() && op.Return >= s.ops[c.add].Call {
			c.known = s.sooner(c.known, int32(i))
		}
	}
	slices.Reverse(open)
	for _, i := range slices.Backward(s.reads) {
		if s.expired() {
			break
		}
		ended := s.ops[i].Return
		for _, v := range s.ops[i].Result.Items() {
			if c := &careers[s.values.find(v)]; c.add >= 0 && s.ops[c.add].Call <= ended {
				c.known, c.present, c.seenIn = s.sooner(c.known, i), max(c.present, i), i
			}
		}
		kept := sort.Search(len(open), func(n int) bool { return s.ops[careers[open[n]].add].Call > ended })
		for _, n := range slices.Backward(open[:kept]) {
			if careers[n].seenIn == i {
				kept--
				open[kept] = n
			} else {
				careers[n].absent = i
			}
		}
		open = open[kept:]
	}
	return careers
}

// fates sorts the elements into the stable, the lost and those never read.
func (s *setAudit) fates(careers []career, noun string) Outcome {
	var lost incident
	var stableAfter, lostAfter []int64
	var stale []delay
	var stable, unread, unjudged int
	for n, c := range careers {
		switch {
		case c.add < 0:
		case c.present > c.absent:
			stable++
			ms, timed := s.latency(c.known, c.absent)
			if timed {
				stableAfter = append(stableAfter, ms)
			}
			if ms > 0 || !timed && c.absent >= 0 && s.ops[c.known].Return < s.ops[c.absent].Call {
				stale = append(stale, delay{int32(n), ms})
			}
		case c.known >= 0 && c.absent >= 0 && s.ops[c.known].Return < s.ops[c.absent].Call:
			if ms, timed := s.latency(c.known, c.present); timed {
				lostAfter = append(lostAfter, ms)
			}
			lost.record(s.values.Values[n-1], func() (string, []int32) { return s.loss(s.values.Values[n-1], c) })
		default:
			if unread++; c.known >= 0 {
				unjudged++
			}
		}
	}
	o := Outcome{Figures: map[string]int64{
		"attempted": int64(stable + lost.count + unread), "stable": int64(stable), "lost": int64(lost.count),
		"never_read": int64(unread), "stale": int64(len(stale)),
	}}
	lost.report(&o, noun, "lost")
	s.noteStale(&o, careers, stale, noun)
	o.quantiles("stable", stableAfter)
	o.quantiles("lost", lostAfter)
	if unjudged > 0 {
		o.note("no read began late enough to judge %s", Count(unjudged, noun))
	}
	return o
}

func (s *setAudit) loss(v history.Value, c career) (string, []int32) {
	text := fmt.Sprintf("%s, but the last read, by %s at %s, lacks it", s.proved(c.known, v), s.who(c.absent), s.ended(c.absent))
	if c.present >= 0 && c.present != c.known {
		text += fmt.Sprintf("; the last to have it was %s's at %s", s.who(c.present), s.ended(c.present))
	}
	return text, []int32{c.absent, c.known, c.add, c.present}
}

// latency returns the whole milliseconds from the end of known to just after the start of read, which may be -1.
func (j *judge) latency(known, read int32) (ms int64, timed bool) {
	_, from, timed := j.History.Times(j.ids[known])
	if !timed || read < 0 {
		return 0, timed
	}
	to, _, timed := j.History.Times(j.ids[read])
	if !timed {
		return 0, false
	}
	return max(0, to+time.Nanosecond-from).Milliseconds(), true
}

// noteStale names the elements that took longest to become stable.
func (s *setAudit) noteStale(o *Outcome, careers []career, stale []delay, noun string) {
	if len(stale) == 0 {
		return
	}
	slices.SortStableFunc(stale, func(a, b delay) int { return cmp.Compare(b.ms, a.ms) })
	var names []string
	for _, d := range stale[:min(len(stale), mostNamed)] {
		name := Brief(s.values.Values[d.element-1])
		if d.ms > 0 {
			name += fmt.Sprintf(" for %d ms", d.ms)
		}
		names = append(names, name)
	}
	c := careers[stale[0].element]
	o.note("%s stale (%s): %s, but %s's read from %s still lacked it", were(len(stale), noun), some(names, len(stale)),
		s.proved(c.known, s.values.Values[stale[0].element-1]), s.who(c.absent), s.began(c.absent))
}

// quantiles gives latencies at the points that Jepsen reports, as figures, and as a note unless all are zero.
func (o *Outcome) quantiles(fate string, ms []int64) {
	if len(ms) == 0 {
		return
	}
	slices.Sort(ms)
	var at []any
	for _, point := range []struct {
		name string
		q    float64
	}{{"min", 0}, {"median", 0.5}, {"p95", 0.95}, {"p99", 0.99}, {"max", 1}} {
		latency := ms[min(len(ms)-1, int(float64(len(ms))*point.q))]
		o.Figures[fate+"_latency_ms_"+point.name], at = latency, append(at, latency)
	}
	if ms[0] == ms[len(ms)-1] && ms[0] > 0 {
		o.note("the %s latency is %d ms", fate, ms[0])
	} else if ms[len(ms)-1] > 0 {
		o.note(fate+" latencies are %d ms at least, %d at the median, %d at 95%%, %d at 99%% and %d at most", at...)
	}
}
