package models

import (
	"cmp"
	"maps"
	"math"
	"math/big"
	"slices"
)

// totals is the values that a counter can have: the sum of the adds that must count, and of any choice of those that may.
type totals struct {
	certain, least, most big.Int
	musts, mays          int
	// steps counts the adds that may count, by size. From least, each can only be
	// a step up: a negative one is taken by leaving it out.
	steps map[uint64]int
}

// totals sorts the adds that did not fail by whether they must count, may count, or neither.
func (j *judge) totals(counts func(*Op) (must, may bool)) *totals {
	t := &totals{steps: map[uint64]int{}}
	t.certain.SetInt64(number(j.Initial))
	var n big.Int
	var optional sums
	for i := range j.ops {
		op := &j.ops[i]
		if op.F != add || op.failed() {
			continue
		}
		n.SetInt64(number(op.Arg))
		if must, may := counts(op); must {
			t.certain.Add(&t.certain, &n)
			t.musts++
		} else if may && n.Sign() != 0 {
			optional.add(&n)
			t.steps[n.Abs(&n).Uint64()]++
			t.mays++
		}
	}
	t.least.Add(&t.certain, &optional.down)
	t.most.Add(&t.certain, &optional.up)
	return t
}

// run is the whole numbers from one to another.
type run struct{ from, to uint64 }

// reach reports which of values the counter can have. That is the subset-sum
// problem: if it is not sure, only the values outside the bounds are reported as out of reach.
func (t *totals) reach(values []int64, expired func() bool) (reached []bool, sure bool) {
	var unit uint64
	for step := range t.steps {
		for step != 0 {
			unit, step = step, unit%step
		}
	}
	unit = max(unit, 1)
	reached, targets := make([]bool, len(values)), make([]uint64, len(values))
	var n, up, down big.Int
	for i, v := range values {
		up.Sub(n.SetInt64(v), &t.least)
		down.Sub(&t.most, &n)
		nearer := &up // the steps that are left out are a choice too
		if down.Cmp(&up) < 0 {
			nearer = &down
		}
		if reached[i] = nearer.Sign() >= 0; reached[i] && !nearer.IsInt64() {
			targets[i] = math.MaxUint64
		} else if reached[i] = reached[i] && nearer.Uint64()%unit == 0; reached[i] {
			targets[i] = nearer.Uint64() / unit
		}
	}
	runs, sure := t.runs(unit, slices.Max(targets), expired)
	for i, target := range targets {
		if sure && reached[i] {
			at, _ := slices.BinarySearchFunc(runs, target, func(r run, n uint64) int { return cmp.Compare(r.to, n) })
			reached[i] = at < len(runs) && runs[at].from <= target
		}
	}
	return reached, sure
}

// runs returns the sums of steps up to limit, in units, unless they are too scattered to list.
func (t *totals) runs(unit, limit uint64, expired func() bool) ([]run, bool) {
	const mostRuns, mostWork = 1 << 20, 1 << 27
	if limit > math.MaxInt64 {
		return nil, false
	}
	runs, work := []run{{0, 0}}, 0
	var spare []run
	for _, step := range slices.Sorted(maps.Keys(t.steps)) {
		// Bundles of 1, 2, 4 and so on of a step make up every count of it.
		left := min(uint64(t.steps[step]), limit/(step/unit))
		for size := uint64(1); left > 0; size *= 2 {
			bundle := min(size, left)
			left -= bundle
			runs, spare = shifted(spare[:0], runs, bundle*(step/unit), limit), runs
			if work += len(runs); len(runs) > mostRuns || work > mostWork || expired() {
				return nil, false
			}
		}
	}
	return runs, true
}

// shifted appends to into the numbers up to limit that are in runs, or are step above one that is.
func shifted(into, runs []run, step, limit uint64) []run {
	for a, b := 0, 0; b < len(runs); {
		next := run{runs[b].from + step, min(runs[b].to+step, limit)}
		if a < len(runs) && runs[a].from <= next.from {
			next, a = runs[a], a+1
		} else if b++; next.from > limit {
			break
		}
		if last := len(into) - 1; last >= 0 && next.from <= into[last].to+1 {
			into[last].to = max(into[last].to, next.to)
		} else {
			into = append(into, next)
		}
	}
	return into
}
