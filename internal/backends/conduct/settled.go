package conduct

import (
	"maps"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// This file decides only whether to ask again. What the answers come to is for the checkers to say.

// isService reports whether the nodes are replicas of one state, whose calls have a built-in meaning.
func (c *Conductor) isService() bool {
	return slices.Contains([]string{history.RegisterModel, history.LedgerModel, history.LotteryModel}, c.plan.Model)
}

// readsSettled returns the test of a key's final reads: they agree, and hold every append that was acknowledged.
func (c *Conductor) readsSettled() func([]*history.Op) bool {
	if !c.isService() {
		return nil
	}
	acknowledged := map[string][]history.Value{}
	for i := range c.h.Ops {
		if op := &c.h.Ops[i]; op.F == history.Append && op.Outcome == history.OK {
			acknowledged[op.Key] = append(acknowledged[op.Key], op.Arg)
		}
	}
	return func(reads []*history.Op) bool {
		first := reads[0].Result
		if slices.ContainsFunc(reads, func(op *history.Op) bool { return !op.Result.Equal(first) && (!isUnset(first) || !isUnset(op.Result)) }) {
			return false
		}
		held := make(map[int64]bool, len(first.Items()))
		for _, entry := range first.Items() {
			n, _ := entry.AsInt()
			held[n] = true
		}
		return !slices.ContainsFunc(acknowledged[reads[0].Key], func(entry history.Value) bool {
			n, isInt := entry.AsInt()
			return isInt && !held[n]
		})
	}
}

// statesSettled returns the test of the replicas' own copies: they agree.
func (c *Conductor) statesSettled() func([]*history.Op) bool {
	if !c.isService() || !c.promises(history.Converged) {
		return nil
	}
	return func(copies []*history.Op) bool {
		first := copies[0].Result
		return !slices.ContainsFunc(copies, func(op *history.Op) bool {
			return !op.Result.Equal(first) && !maps.EqualFunc(byKey(op.Result), byKey(first), history.Value.Equal)
		})
	}
}

// byKey reads the result of an Inspect, which a driver may give in any order.
func byKey(state history.Value) map[string]history.Value {
	values := map[string]history.Value{}
	for _, pair := range state.Items() {
		if items := pair.Items(); len(items) == 2 && !isUnset(items[1]) {
			values[items[0].String()] = items[1]
		}
	}
	return values
}

func isUnset(v history.Value) bool { return v.IsNil() || v.IsList() && len(v.Items()) == 0 }

func (c *Conductor) promises(check string) bool {
	return slices.ContainsFunc(c.plan.Contract.Promises, func(p history.Promise) bool { return p.Check == check })
}
