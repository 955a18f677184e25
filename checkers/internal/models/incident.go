package models

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
)

// incident is the first case of one kind of anomaly, and how many values it befell.
type incident struct {
	count int
	names []string // of the first few
	ops   []int32
	text  string
}

const mostNamed = 5

// record counts a case. It calls describe, for a clause and its evidence, only if that is the first.
func (in *incident) record(v history.Value, describe func() (string, []int32)) {
	in.recordAs(func() string { return Brief(v) }, describe)
}

func (in *incident) recordAs(name func() string, describe func() (string, []int32)) {
	if in.count++; in.count <= mostNamed {
		in.names = append(in.names, name())
	}
	if in.count == 1 {
		in.text, in.ops = describe()
	}
}

// clause is as in "3 elements were lost (1, 2 and 5): ...".
func (in *incident) clause(noun, what string) string {
	return fmt.Sprintf("%s %s (%s): %s", were(in.count, noun), what, some(in.names, in.count), in.text)
}

// report adds the incident to o as a finding, if there was one.
func (in *incident) report(o *Outcome, noun, kind string) { in.reportAs(o, kind, noun, kind) }

func (in *incident) reportAs(o *Outcome, kind, noun, what string) {
	if in.count > 0 {
		o.Findings = append(o.Findings, finding(kind, in.ops, "%s", in.clause(noun, what)))
	}
}

// warn adds the incident to o as a warning, if there was one. stricter names a model that fails it, if any does.
func (in *incident) warn(o *Outcome, noun, what, stricter string) {
	if in.count == 0 {
		return
	}
	text := in.clause(noun, what)
	if stricter != "" {
		text += "; --model " + stricter + " fails that"
	}
	o.Warnings = append(o.Warnings, text)
}

// were prints "1 item was" or "3 items were".
func were(n int, noun string) string {
	if n == 1 {
		return Count(n, noun) + " was"
	}
	return Count(n, noun) + " were"
}

// some lists the first names of so many, as in "1, 2 and 7 more".
func some(names []string, of int) string {
	if of > len(names) {
		names = append(names[:len(names):len(names)], fmt.Sprintf("%d more", of-len(names)))
	}
	return list(names)
}

// unknown withholds a pass, for the first reason that is given. A failure stands.
func (o *Outcome) unknown(reason string) {
	if len(o.Findings) == 0 && o.Unknown == "" {
		o.Unknown = reason
	}
}

func (o *Outcome) note(format string, args ...any) {
	o.Notes = append(o.Notes, fmt.Sprintf(format, args...))
}

func (o *Outcome) warn(format string, args ...any) {
	o.Warnings = append(o.Warnings, fmt.Sprintf(format, args...))
}

func (j *judge) expired() bool { return j.engine.Budget.Expired() }

// sooner returns whichever operation ends first. The first may be -1.
func (j *judge) sooner(a, b int32) int32 {
	if a >= 0 && j.ops[a].Return <= j.ops[b].Return {
		return a
	}
	return b
}

// entry returns v's place in a table that is kept by the numbers of values, and extends the table with blanks to reach it.
func entry[T any](numbers *Numbering, table *[]T, v history.Value, blank T) *T {
	n := int(numbers.Of(v))
	for n >= len(*table) {
		*table = append(*table, blank)
	}
	return &(*table)[n]
}
