package models

import (
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/history"
)

// needs reports whether f is in one of the groups of Needs. Where there are
// several, the first holds the updates, and the last the functions that observe.
func (m *Model) needs(group int, f string) bool {
	return group >= 0 && group < len(m.Needs) && slices.Contains(m.Needs[group], f)
}

// weigh reports whether something observed the current key after an update had
// changed it, and whether it saw what only an update can have left there.
func (j *judge) weigh() (tested, effective bool) {
	m := j.Model
	if len(m.Needs) < 2 && !m.HasRegisters() {
		tested = j.repeated()
		return tested, tested
	}
	var registers Numbering
	updated := []int64{linear.Never} // by register's number: when the first update of it had succeeded
	for i := range j.ops {
		op := &j.ops[i]
		if !op.ok() {
			continue
		}
		for a := range m.Accesses(op) {
			n := 0
			if op.F == txn {
				if n = int(registers.Of(a.Register)); n == len(updated) {
					updated = append(updated, linear.Never)
				}
			}
			switch {
			case !a.Writes && j.showsUpdate(op, a):
				return true, true
			case !a.Writes:
				tested = tested || updated[n] < op.Call
			case j.changes(op, a):
				updated[n] = min(updated[n], op.Return)
			}
		}
	}
	return tested, false
}

// changes reports whether an update would alter an untouched key.
func (j *judge) changes(op *Op, a Access) bool {
	switch {
	case j.Model.initial == nil:
		return true
	case op.F == add:
		return !a.Value.Equal(history.Int(0))
	case op.F == history.Append:
		text, _ := a.Value.AsText()
		return text != ""
	}
	return j.differs(a)
}

// showsUpdate reports whether an observation differs from that of an untouched key.
func (j *judge) showsUpdate(op *Op, a Access) bool {
	switch op.F {
	case dequeue:
		return !a.Value.IsNil()
	case poll:
		batches, _ := polled(op)
		return slices.ContainsFunc(batches, func(b batch) bool { return len(b.pairs) > 0 })
	}
	return j.differs(a)
}

// differs reports whether a's value is not the first one.
func (j *judge) differs(a Access) bool {
	first, seen := j.startOf(a.Register), a.Value
	switch {
	case j.Model.HasRegisters() || j.Model.Has(history.Write):
		return !seen.Equal(first)
	case seen.IsList():
		return len(seen.Items()) > 0
	}
	// To a counter nil is 0, and to a string it is empty.
	firstNumber, _ := first.AsInt()
	seenNumber, _ := seen.AsInt()
	firstText, _ := first.AsText()
	seenText, _ := seen.AsText()
	return firstNumber != seenNumber || firstText != seenText || huge(seen) != nil
}

// repeated weighs a key of a model with no function that only observes. A reply
// can contradict its own request, or else it takes two operations to contradict each other.
func (j *judge) repeated() bool {
	succeeded, needed := 0, len(j.Model.Needs) == 0
	for i := range j.ops {
		if op := &j.ops[i]; op.ok() {
			succeeded, needed = succeeded+1, needed || j.Model.needs(0, op.F)
			if needed && (succeeded > 1 || j.Model.TakesArgument(op.F)) {
				return true
			}
		}
	}
	return false
}

// Untested says, as a clause, what a key lacks if its Outcome is not Tested.
func (m *Model) Untested() string {
	switch {
	case m.HasRegisters():
		return "no txn read a register after another's successful write had changed it"
	case len(m.Needs) < 2:
		return "no two operations succeeded that could contradict each other"
	}
	clause := "no successful " + strings.Join(m.Needs[len(m.Needs)-1], " or ") + " came after a successful " + strings.Join(m.Needs[0], " or ")
	if m.initial != nil {
		clause += " that changed the value"
	}
	return clause
}
