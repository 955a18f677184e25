package models

import (
	"iter"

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

// Accesses yields what op surely saw, and what it may have changed, in that order within a step.
func (m *Model) Accesses(op *Op) iter.Seq[Access] {
	return func(yield func(Access) bool) {
		switch {
		case op.failed():
		case op.F == txn:
			for _, step := range microOps(op).Items() {
				if writes, key, value, _ := microOp(step); (writes || op.answered()) && !yield(Access{key, writes, value}) {
					return
				}
			}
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
