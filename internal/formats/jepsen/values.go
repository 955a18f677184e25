package jepsen

import (
	"cmp"
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
)

// function is what a file's entries show of one function.
type function struct {
	name string // in lower case
	// Of its invocations, of its completions that are ok, and of the others.
	invoked, answered, unanswered habit
}

// habit is where some entries keep their values.
type habit struct {
	line     int32 // of the first such entry, or of the first with the stray field
	valued   bool  // one has a value field
	stray    string
	likeness likeness
}

func (f *function) observe(e *entry, outcome history.Outcome, line int32) {
	h := &f.unanswered
	switch outcome {
	case history.Pending:
		h = &f.invoked
	case history.OK:
		h = &f.answered
	}
	switch {
	case e.has(valueField):
		h.valued = true
	case h.line == 0 || e.likeness > h.likeness:
		h.line, h.stray, h.likeness = line, string(e.stray), e.likeness
	}
}

// CheckValues returns an *Error if values that matter have no value field, and would all
// be read as nil. An entry may leave out a nil, so it needs evidence: that no entry at all has
// the field, or that a function's entries always have another in its place. needs says whether
// a function's argument and result matter.
func (f *File) CheckValues(needs func(function string) (argument, result bool)) error {
	var valued bool
	var best habit
	var whose string
	consider := func(h habit, entries string) {
		if h.line > 0 && (best.line == 0 || h.likeness > best.likeness) {
			best, whose = h, entries
		}
	}
	for _, each := range f.functions {
		has := each.invoked.valued || each.answered.valued || each.unanswered.valued
		valued = valued || has
		argument, result := needs(each.name)
		if argument && !has {
			consider(each.invoked, each.name)
			consider(each.answered, each.name)
		}
		if result && !each.answered.valued {
			consider(each.answered, "ok "+each.name)
		}
	}
	switch {
	case best.line == 0 || valued && best.likeness < likely:
		return nil
	case f.Format == Log || f.Format == Columns:
		return &Error{Cause: "no entry has a value: it belongs in the fourth column, after the function"}
	case best.likeness == unlike:
		return &Error{Cause: "no entry has a value field, which holds an operation's argument or result"}
	case !valued:
		whose = ""
	}
	return &Error{Cause: fmt.Sprintf("no %.40s has a value field, but line %d has %.40q: if that is the value, rename it to \"value\"",
		cmp.Or(whose, "entry"), best.line, best.stray)}
}
