package oracle

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// Damage makes one small change to h, which may or may not leave it legal.
func (h *History) Damage(rng *rand.Rand) {
	i := rng.IntN(len(h.Ops))
	op, near := &h.Ops[i], &h.Ops[min(max(i+rng.IntN(13)-8, 0), len(h.Ops)-1)]
	switch how := rng.IntN(10); {
	case h.Model == fifoQueue && how < 4 && rng.IntN(8) > 0:
		damageQueue(op, near, rng)
	case how < 3 && op.ok() && near.ok() && op.F == near.F && op.F != "txn":
		op.Result = near.Result
	case how < 4 && op.ok() && !op.Result.IsNil():
		op.Result = h.garble(op.Result, rng)
	case how < 5 && op.Outcome == history.Fail && op.Result.IsNil() && op.F != "txn" && op.F != history.Draw:
		op.Outcome, op.Mismatch = history.OK, false
	case how < 5:
		op.Outcome, op.Mismatch = history.Fail, op.F == history.CAS && rng.IntN(2) == 0
	case how < 6 && op.unknown() && op.F != "txn" && op.F != history.Draw:
		op.Outcome = history.OK
	case how < 7:
		op.Return = op.Call + rng.Int64N(2)
	case how < 8:
		op.Call = op.Return
	default:
		op.Call, op.Return, near.Call, near.Return = near.Call, near.Return, op.Call, op.Return
	}
	h.sort()
}

func (h *History) sort() {
	slices.SortStableFunc(h.Ops, func(a, b Op) int { return cmp.Compare(a.Call, b.Call) })
}

// garble returns a result that is a little different from v.
func (h *History) garble(v history.Value, rng *rand.Rand) history.Value {
	if s, ok := v.AsText(); ok {
		from := rng.IntN(len(s) + 1)
		to := from + rng.IntN(len(s)-from+1)
		return history.Text([]string{s[:from] + s[to:], s[:to] + s[from:], s[from:] + s[:from]}[rng.IntN(3)])
	}
	items := slices.Clone(v.Items())
	if v.IsList() && len(items) == 0 {
		return v
	} else if len(items) == 0 {
		return history.Int(max(0, number(v)+rng.Int64N(5)-2))
	}
	a, b := rng.IntN(len(items)), rng.IntN(len(items))
	switch parts := items[a].Items(); {
	case len(parts) == 3 && text(parts[0]) == history.Read:
		items[a] = history.List(parts[0], parts[1], h.garble(parts[2], rng))
	case len(parts) == 3:
	case h.Model == history.LotteryModel || rng.IntN(3) == 0:
		items[a] = h.garble(items[a], rng)
	case a == b:
		items = slices.Delete(items, a, a+1)
	default:
		items[a], items[b] = items[b], items[a]
	}
	return history.List(items...)
}

// Coarsen divides h's times, so that many operations share an instant.
func (h *History) Coarsen(by int64) {
	for i := range h.Ops {
		h.Ops[i].Call /= by
		h.Ops[i].Return /= by
	}
}
