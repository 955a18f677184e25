package models

import (
	"iter"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// Access is one thing that an operation did to a key, or to one of the registers that its transactions name.
type Access struct {
	Register history.Value // nil for the key itself
	Writes   bool
	// Value is what was written or seen, where the function has one value for that.
	Value history.Value
}

// HasRegisters reports whether the model's operations name registers inside a key.
func (m *Model) HasRegisters() bool { return m.Has(txn) }

// Echo is the one function whose argument must come back, and changes nothing.
const Echo = echo

// Updates reports whether f is a function whose effect others can observe.
func (m *Model) Updates(f string) bool { return m.needs(0, f) && f != echo }

// Strays reports whether the value on an indeterminate completion has other steps than its request.
// Of an ok completion, that is for the model to judge.
func (op *Op) Strays() bool {
	reply := *op
	reply.Outcome = history.OK
	switch {
	case len(op.Result.Items()) == 0:
	case op.F == txn:
		return txnShape(&reply) == nil && !answers(op.Arg.Items(), op.Result.Items())
	case op.F == send:
		_, faithful, err := sent(&reply)
		return err == nil && !faithful
	}
	return false
}

// Excusable reports whether one more update, of any value, could make f go away.
func (m *Model) Excusable(f *Finding) bool {
	if m.Check == history.Linearizable {
		return !slices.Contains([]string{"lost", "not atomic", "wrong reply", "forked ledger", "wrong ticket", "two numbers"}, f.Kind)
	}
	return slices.Contains([]string{"unexpected", "out of bounds", "wrong total", "G1a"}, f.Kind) || f.Kind == "duplicated" && m.Has(enqueue)
}

// WritesNil reports whether one of a transaction's steps writes nil.
func WritesNil(steps history.Value) bool {
	return slices.ContainsFunc(steps.Items(), func(step history.Value) bool {
		writes, _, value, _ := microOp(step)
		return writes && value.IsNil()
	})
}

// Touches reports whether a transaction's request or reply names a register.
func (op *Op) Touches(register history.Value) bool {
	return slices.ContainsFunc(microOps(op).Items(), func(step history.Value) bool {
		_, key, _, _ := microOp(step)
		return word(key) == word(register)
	})
}

// Registers yields the register of each of a transaction's steps, whatever came of it.
func (op *Op) Registers(yield func(history.Value) bool) {
	if op.F != txn {
		return
	}
	for _, step := range microOps(op).Items() {
		if _, key, _, ok := microOp(step); ok && !yield(key) {
			return
		}
	}
}

// txnAccesses leaves out the reads of a transaction's own writes, which say nothing of the store.
func txnAccesses(op *Op, yield func(Access) bool) {
	const recent = 64 // as far back as it is worth looking
	steps := microOps(op).Items()
	for n, step := range steps {
		writes, key, value, _ := microOp(step)
		own := func(earlier history.Value) bool {
			wrote, other, _, _ := microOp(earlier)
			return wrote && other.Equal(key)
		}
		if (writes || op.answered() && !slices.ContainsFunc(steps[max(0, n-recent):n], own)) && !yield(Access{key, writes, value}) {
			return
		}
	}
}

// Accesses yields what op surely saw, and what it may have changed, in that order within a step.
func (m *Model) Accesses(op *Op) iter.Seq[Access] {
	return func(yield func(Access) bool) {
		switch {
		case op.failed():
		case op.F == txn:
			txnAccesses(op, yield)
		case op.F == history.CAS:
			if pair := op.Arg.Items(); len(pair) == 2 && (!op.ok() || yield(Access{Value: pair[0]})) {
				yield(Access{Writes: true, Value: pair[1]})
			}
		case m.needs(0, op.F):
			yield(Access{Writes: true, Value: op.Arg})
		case op.ok() && m.needs(len(m.Needs)-1, op.F):
			yield(Access{Value: op.Result})
		}
	}
}
