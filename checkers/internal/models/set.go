package models

import (
	"fmt"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
)

// incident is the first case of one kind of anomaly, and how many values it befell.
type incident struct {
	values []history.Value
	ops    []int32
	text   string
}

func (in *incident) record(v history.Value, describe func() (string, []int32)) {
	if in.values = append(in.values, v); len(in.values) == 1 {
		in.text, in.ops = describe()
	}
}

// report adds the incident's finding to o, if there is one, as in "3 elements were lost (1, 2 and 5): ...".
func (in *incident) report(o *Outcome, noun, kind string) {
	const most = 5
	if len(in.values) == 0 {
		return
	}
	var names []string
	for _, v := range in.values[:min(len(in.values), most)] {
		names = append(names, Brief(v))
	}
	verb := "were"
	if len(in.values) == 1 {
		verb = "was"
	} else if len(in.values) > most {
		names = append(names, fmt.Sprintf("%d more", len(in.values)-most))
	}
	o.Findings = append(o.Findings, finding(kind, in.ops, "%s %s %s (%s): %s", Count(len(in.values), noun), verb, kind, list(names), in.text))
}

// element is what a history says of one element of a set.
type element struct {
	tried  int32 // the first add that may have taken effect, or -1
	known  int32 // the first to end of the operations that prove it was in the set, or -1
	seenIn int32 // the last read that held it, or -1
	// Whether it has been reported.
	duplicated, unexpected bool
}

// set judges a set that only grows. A read in the middle may be stale: an
// element is lost if the read that began last lacks it.
func (j *judge) set() Outcome {
	elements, final := j.adds()
	if final < 0 {
		return Outcome{Unknown: "the set was never read"}
	}
	var lost, duplicated, unexpected incident
	for n := range j.ops {
		i, op := int32(n), &j.ops[n]
		if !op.reads() {
			continue
		}
		if j.engine.Budget.Expired() {
			return Outcome{Unknown: outOfTime}
		}
		for _, v := range op.Result.Items() {
			e := j.element(&elements, v)
			if e.seenIn == i && !e.duplicated {
				e.duplicated = true
				duplicated.record(v, func() (string, []int32) {
					return fmt.Sprintf("%s read %s more than once at %s", j.who(i), Brief(v), j.ended(i)), []int32{i, e.tried}
				})
			}
			if e.seenIn = i; e.tried >= 0 && j.ops[e.tried].Call <= op.Return {
				e.known = j.sooner(e.known, i)
			} else if !e.unexpected {
				e.unexpected = true
				unexpected.record(v, func() (string, []int32) {
					return fmt.Sprintf("%s read %s at %s, which nobody had added", j.who(i), Brief(v), j.ended(i)), []int32{i}
				})
			}
		}
	}
	var o Outcome
	judged, late := j.losses(elements, final, &lost)
	lost.report(&o, "element", "lost")
	duplicated.report(&o, "element", "duplicated")
	unexpected.report(&o, "element", "unexpected")
	if late > 0 && judged == 0 && len(o.Findings) == 0 {
		o.Unknown = "no read began after an add had ended"
	} else if late > 0 {
		o.Notes = []string{"no read began late enough to judge " + Count(late, "element")}
	}
	return o
}

// adds returns the elements that were added, by number, and the read that began last.
func (j *judge) adds() (elements []element, final int32) {
	elements, final = make([]element, 1), -1
	for n := range j.ops {
		switch i, op := int32(n), &j.ops[n]; {
		case op.reads():
			final = i
		case op.F == add && !op.failed():
			e := j.element(&elements, op.Arg)
			if e.tried < 0 {
				e.tried = i
			}
			if op.ok() {
				e.known = j.sooner(e.known, i)
			}
		}
	}
	return elements, final
}

func (j *judge) element(elements *[]element, v history.Value) *element {
	n := int(j.values.Of(v))
	if n == len(*elements) {
		*elements = append(*elements, element{tried: -1, known: -1, seenIn: -1})
	}
	return &(*elements)[n]
}

// sooner returns whichever operation ends first. The first may be -1.
func (j *judge) sooner(a, b int32) int32 {
	if a >= 0 && j.ops[a].Return <= j.ops[b].Return {
		return a
	}
	return b
}

// losses records the elements that the final read lacks. It counts those that it could judge, and those that came too late.
func (j *judge) losses(elements []element, final int32, lost *incident) (judged, late int) {
	for n, e := range elements[1:] {
		switch v := j.values.Values[n]; {
		case e.known < 0:
		case e.seenIn == final:
			judged++
		case j.ops[e.known].Return >= j.ops[final].Call:
			late++
		default:
			judged++
			lost.record(v, func() (string, []int32) {
				verb := strings.Replace(j.ops[e.known].F, add, "added", 1)
				return fmt.Sprintf("%s had %s %s by %s, but %s's final read at %s lacks it",
					j.who(e.known), verb, Brief(v), j.ended(e.known), j.who(final), j.ended(final)), []int32{final, e.known, e.tried}
			})
		}
	}
	return judged, late
}
