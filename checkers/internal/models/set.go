package models

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"github.com/shakedown-testbed/shakedown/history"
)

// element is what a history says of one element of a set. An operation is -1 if there is none.
type element struct {
	tried   int32 // the first add that may have taken effect
	refused int32 // an add that failed
	known   int32 // the first to end of the operations that prove it was in the set
	seenIn  int32 // the last read that held it
	// Whether it has been reported.
	duplicated, unexpected bool
}

var noElement = element{tried: -1, refused: -1, known: -1, seenIn: -1}

// setAudit follows the elements of a set that only grows.
type setAudit struct {
	*judge
	elements               []element // by number
	reads                  []int32   // those that succeeded
	duplicated, unexpected incident
}

// set judges a set that only grows. A read in the middle may be stale: an
// element is lost if a final read lacks it.
func (j *judge) set() Outcome {
	s := j.auditSet()
	if len(s.reads) == 0 {
		return Outcome{Unknown: "the set was never read"}
	}
	var o Outcome
	marked := j.finalReads()
	finals, doubtful := s.closingReads(marked)
	lost, judged, late := s.lacking(finals, "final")
	lost.report(&o, "element", "lost")
	s.duplicated.report(&o, "element", "duplicated")
	s.unexpected.report(&o, "element", "unexpected")
	if len(o.Findings) == 0 {
		if stale, _, _ := s.lacking(doubtful, "last"); stale.count > 0 {
			o.warn("%s; that read counts as stale, unless it is marked :final? true", stale.clause("element", "missing after the last add"))
		}
	}
	if marked.account(&o); late > 0 && judged == 0 {
		o.unknown("no read began after an add had ended")
	} else if late > 0 {
		o.note("no read began late enough to judge %s", Count(late, "element"))
	}
	if j.expired() {
		return Outcome{Unknown: outOfTime}
	}
	return o
}

// auditSet finds what no set may do, however stale. It stops short if the time runs out.
func (j *judge) auditSet() *setAudit {
	s := &setAudit{judge: j, elements: []element{noElement}}
	for n := range j.ops {
		switch i, op := int32(n), &j.ops[n]; {
		case op.reads():
			s.reads = append(s.reads, i)
		case op.F == history.Read:
		case op.failed():
			s.element(op.Arg).refused = i
		default:
			e := s.element(op.Arg)
			if e.tried < 0 {
				e.tried = i
			}
			if op.ok() {
				e.known = j.sooner(e.known, i)
			}
		}
	}
	for _, i := range s.reads {
		if j.expired() {
			break
		}
		for _, v := range j.ops[i].Result.Items() {
			s.sight(i, v)
		}
	}
	return s
}

func (s *setAudit) element(v history.Value) *element {
	return entry(&s.values, &s.elements, v, noElement)
}

func (s *setAudit) sight(i int32, v history.Value) {
	e := s.element(v)
	if e.seenIn == i && !e.duplicated {
		e.duplicated = true
		s.duplicated.record(v, func() (string, []int32) {
			return fmt.Sprintf("%s read %s more than once at %s", s.who(i), Brief(v), s.ended(i)), []int32{i, e.tried}
		})
	}
	if e.seenIn = i; e.tried >= 0 && s.ops[e.tried].Call <= s.ops[i].Return {
		e.known = s.sooner(e.known, i)
	} else if !e.unexpected {
		e.unexpected = true
		s.unexpected.record(v, func() (string, []int32) {
			why, source := s.unsourced(e.tried, e.refused, s.added())
			return fmt.Sprintf("%s read %s at %s, %s", s.who(i), Brief(v), s.ended(i), why), []int32{i, source}
		})
	}
}

// unsourced says why a value cannot have been seen, and by which operation's
// witness: one that gave it too late, one that failed to, or neither, if both are -1.
func (j *judge) unsourced(late, refused int32, verb string) (string, int32) {
	switch {
	case late >= 0:
		return fmt.Sprintf("but %s's %s of it began only at %s", j.who(late), j.ops[late].F, j.began(late)), late
	case refused >= 0:
		return fmt.Sprintf("but %s's %s of it failed at %s", j.who(refused), j.ops[refused].F, j.ended(refused)), refused
	}
	return "which nobody had " + verb, -1
}

// added is the past tense of the function that adds to the set.
func (j *judge) added() string {
	if j.Model.Has(broadcast) {
		return broadcast
	}
	return "added"
}

// proved says that an element was in the set, as in "c1 had added 7 by 8.02s".
func (j *judge) proved(i int32, v history.Value) string {
	verb := history.Read
	if j.ops[i].F != history.Read {
		verb = j.added()
	}
	return fmt.Sprintf("%s had %s %s by %s", j.who(i), verb, Brief(v), j.ended(i))
}

// closingReads returns the reads that must hold every element, in order of Call.
// The last to begin always must. Where none is known as final, so must the last to end, which
// Jepsen judges, and those that end the history together. One that ends before those begin is doubtful.
func (s *setAudit) closingReads(marked finalReads) (finals, doubtful []int32) {
	last := s.reads[len(s.reads)-1]
	if len(marked.ok)+marked.unanswered > 0 {
		return slices.Compact(append(slices.Clone(marked.ok), last)), nil
	}
	var quiet int64 // when the last add ended
	for i := range s.ops {
		if op := &s.ops[i]; op.F != history.Read && op.ok() {
			quiet = max(quiet, op.Return)
		}
	}
	finals = []int32{last}
	lastToEnd := slices.MaxFunc(s.reads, func(a, b int32) int { return cmp.Compare(s.ops[a].Return, s.ops[b].Return) })
	first, began := int32(s.lastReads()), s.ops[last].Call
	for _, i := range slices.Backward(s.reads[:len(s.reads)-1]) {
		switch op := &s.ops[i]; {
		case i == lastToEnd && (i < first || op.Call <= quiet):
			finals = append(finals, i)
		case i < first || op.Call <= quiet:
		case op.Return >= began:
			finals, began = append(finals, i), op.Call
		default:
			doubtful = append(doubtful, i)
		}
	}
	slices.Reverse(finals)
	slices.Reverse(doubtful)
	return finals, doubtful
}

// lacking returns the elements that were known when one of reads began, and that it lacks.
// It counts the elements that these reads could judge, and those that came too late.
func (s *setAudit) lacking(reads []int32, which string) (missing incident, judged, late int) {
	held, seenIn := make([]int32, len(s.elements)), make([]int32, len(s.elements))
	for _, i := range reads {
		if s.expired() {
			return missing, 0, 0
		}
		for _, v := range s.ops[i].Result.Items() {
			n := s.values.find(v)
			if known := s.elements[n].known; known >= 0 && seenIn[n] != i+1 && s.ops[known].Return < s.ops[i].Call {
				held[n]++
			}
			seenIn[n] = i + 1
		}
	}
	for n, e := range s.elements {
		if e.known < 0 {
			continue
		}
		due := s.after(reads, s.ops[e.known].Return)
		if len(due) == 0 && seenIn[n] == 0 {
			late++
			continue
		}
		if judged++; int(held[n]) < len(due) {
			v := s.values.Values[n-1]
			missing.record(v, func() (string, []int32) { return s.lack(v, e, due, which) })
		}
	}
	return missing, judged, late
}

// lack words the last of reads that lacks v.
func (s *setAudit) lack(v history.Value, e element, reads []int32, which string) (string, []int32) {
	with, without := int32(-1), int32(-1)
	for _, i := range reads {
		if slices.ContainsFunc(s.ops[i].Result.Items(), v.Equal) {
			with = i
		} else {
			without = i
		}
	}
	text := fmt.Sprintf("%s, but %s's %s read at %s lacks it", s.proved(e.known, v), s.who(without), which, s.ended(without))
	if with >= 0 {
		text += fmt.Sprintf(", though %s's at %s has it", s.who(with), s.ended(with))
	}
	return text, []int32{without, e.known, e.tried, with}
}

// after returns those of ops, which are in order of Call, that began after a moment.
func (j *judge) after(ops []int32, moment int64) []int32 {
	return ops[sort.Search(len(ops), func(n int) bool { return j.ops[ops[n]].Call > moment }):]
}
