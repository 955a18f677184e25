package checkers

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/shakedown-testbed/shakedown/history"
)

// checkLinearizable judges each key's operations by the plan's model.
func checkLinearizable(t *trial) report {
	switch t.h.Plan.Model {
	case history.RegisterModel, history.LedgerModel, history.LotteryModel:
	default:
		return report{unknown: fmt.Sprintf("there is no linearizability model named %q", t.h.Plan.Model)}
	}
	var keys []string
	byKey := map[string][]int{}
	for i, op := range t.h.Ops {
		skipped := op.F == history.Inspect || op.F == history.Read && op.Outcome != history.OK ||
			op.Outcome == history.Fail && (op.F != history.CAS || op.Error != history.Mismatch)
		if skipped {
			continue
		}
		if byKey[op.Key] == nil {
			keys = append(keys, op.Key)
		}
		byKey[op.Key] = append(byKey[op.Key], i)
	}
	var r report
	deadline := time.Now().Add(t.budget.Time)
	for _, key := range keys {
		switch linearizableUntil(t.h, byKey[key], history.Forever, deadline) {
		case porcupine.Unknown:
			r.unknown = "the time budget ran out on key " + key
		case porcupine.Illegal:
			r.findings = append(r.findings, firstConflict(t.h, key, byKey[key], deadline))
		}
	}
	r.summary = fmt.Sprintf("%d of %d keys have no legal order.", len(r.findings), len(keys))
	return r
}

// firstConflict names the first completion that no order explains, and the last operations before it.
func firstConflict(h *history.History, key string, ops []int, deadline time.Time) history.Finding {
	done := slices.DeleteFunc(slices.Clone(ops), func(i int) bool { return !definite(&h.Ops[i]) })
	slices.SortFunc(done, func(i, j int) int { return int(h.Ops[i].Completed - h.Ops[j].Completed) })
	n := 0
	for n < len(done)-1 && linearizableUntil(h, ops, h.Ops[done[n]].Completed, deadline) != porcupine.Illegal {
		n++
	}
	op := h.Ops[done[n]]
	f := history.Finding{Kind: "no-order", Subject: "key " + key, Key: key, At: op.Completed, Ops: done[max(0, n-4) : n+1],
		Text: fmt.Sprintf("No order explains %v's %s %v at %v, which gave %v at %s.", op.Client, op.F, op.Arg, op.Node, op.Result, at(op.Completed))}
	for _, i := range f.Ops {
		f.Nodes |= history.SetOf(h.Ops[i].Node)
	}
	return f
}

func definite(op *history.Op) bool { return op.Outcome == history.OK || op.Outcome == history.Fail }

func linearizableUntil(h *history.History, ops []int, until time.Duration, deadline time.Time) porcupine.CheckResult {
	var list []porcupine.Operation
	for _, i := range ops {
		op := h.Ops[i]
		if !definite(&op) || op.Completed > until {
			op.Outcome, op.Completed = history.Info, math.MaxInt64
		}
		if op.Invoked < until && (op.F != history.Read || op.Outcome == history.OK) {
			list = append(list, porcupine.Operation{Input: &op, Call: int64(op.Invoked), Return: int64(op.Completed)})
		}
	}
	type state struct {
		v    history.Value
		open bool // only the ticket of a draw is known
	}
	return porcupine.CheckOperationsTimeout(porcupine.Model{
		Init:  func() any { return state{} },
		Equal: func(a, b any) bool { return a.(state).open == b.(state).open && a.(state).v.Equal(b.(state).v) },
		Hash:  func(a any) uint64 { return a.(state).v.Hash() },
		Step: func(before, input, _ any) (bool, any) {
			s, op := before.(state), input.(*history.Op)
			switch op.F {
			case history.Write:
				return true, state{v: op.Arg}
			case history.CAS:
				if pair := op.Arg.Items(); len(pair) == 2 && s.v.Equal(pair[0]) {
					return op.Outcome != history.Fail, state{v: pair[1]}
				}
				return op.Outcome != history.OK, s
			case history.Append:
				items := append(slices.Clip(s.v.Items()), op.Arg)
				n, ok := op.Result.AsInt()
				return op.Outcome != history.OK || !ok || int(n) == len(items), state{v: history.List(items...)}
			case history.Draw:
				if op.Outcome != history.OK {
					return true, state{v: op.Arg, open: true}
				}
				return true, state{v: op.Result}
			}
			if s.open {
				return len(op.Result.Items()) == 2 && op.Result.Items()[0].Equal(s.v), state{v: op.Result}
			}
			return s.v.Equal(op.Result) || s.v.IsNil() && op.Result.IsList() && len(op.Result.Items()) == 0 && h.Plan.Model == history.LedgerModel, s
		},
	}, list, max(time.Until(deadline), time.Millisecond))
}
