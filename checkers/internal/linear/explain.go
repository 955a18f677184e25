package linear

import (
	"cmp"
	"math"
	"slices"
)

// explainer looks for a small set of operations that cannot be ordered.
//
// Leaving operations out would not do: without its write, any read is illegal.
// So the others stay, but may or may not take effect, and what they saw is
// ignored. A set that is illegal even then proves the whole history illegal,
// and is illegal by itself too.
type explainer struct {
	p        *Problem
	timeline *timeline // of p, if it is built
	solver   *solver
	meter    *meter

	stuck int32
	span  int     // how many operations before stuck the next excerpt starts
	found excerpt // illegal, if it has a core

	cells   *cells // nil until prepare, and where the problem has edges
	deducer deducer
	counted *Result

	born []int64 // by state, the earliest time at which the object can be in it
	into map[int32][]Edge
}

const (
	firstSpan = 4
	fewOps    = 6 // that a sentence can list
	// The steps that one test of an excerpt may take, and all that go into making a counterexample small.
	testSteps   = 1 << 16
	shrinkSteps = 1 << 22
)

// prepare readies the deducer.
func (e *explainer) prepare() {
	if e.cells == nil && len(e.p.Edges) == 0 {
		e.cells = cellsOf(e.p)
		e.deducer.cells, e.deducer.meter = e.cells, e.meter
	}
}

// count counts the entries into each state, once.
func (e *explainer) count() Result {
	if e.counted == nil {
		if e.counted = new(Result); e.p.store == nil && len(e.p.Edges) == 0 && !rules.noCount {
			*e.counted = count(e.p, e.timeline, e.meter)
		}
	}
	return *e.counted
}

// beyond returns the definite operation that ends last, of those that overlap op and begin no later than it ends.
func (e *explainer) beyond(op int32) int32 {
	ops, last := e.p.Ops, op
	for i := op; int(i) < len(ops) && ops[i].Call <= ops[op].Return; i++ {
		if ops[i].Return != Never && ops[i].Return > ops[last].Return {
			last = i
		}
	}
	return last
}

// refute tries ever longer excerpts that end at stuck, for as long as they prove legal.
func (e *explainer) refute(stuck int32, steps int64) bool {
	if stuck != e.stuck || e.span == 0 {
		e.stuck, e.span = stuck, firstSpan
	}
	for limit := e.meter.steps + max(steps, testSteps); e.meter.steps < limit && e.span < 4*int(stuck); e.span *= 4 {
		x := e.excerpt(stuck, e.span)
		switch e.test(x, limit-e.meter.steps) {
		case Illegal:
			e.found = x
			return true
		case Legal:
		default:
			return false
		}
	}
	return false
}

// explain returns the counterexample of a history that is illegal by the return of stuck.
func (e *explainer) explain(stuck int32) Result {
	e.meter.limit = math.MaxInt64 // the verdict is in, so it must not be put off for want of work
	// With a count at hand, a list is worth having only if it is short, and soon found.
	counted, steps := e.count(), e.meter.steps+shrinkSteps
	if counted.Verdict == Illegal {
		steps = shrinkSteps / 16
	}
	if e.found.core == nil && !e.refute(stuck, steps) {
		if counted.Verdict == Illegal {
			return counted
		}
		e.found = e.excerpt(stuck, len(e.p.Ops))
	}
	core := e.reduce(e.found, steps)
	if counted.Verdict == Illegal && (len(core) > fewOps || len(core) > 2 && len(counted.Ops) <= 2*len(core)) {
		return counted
	}
	reason, ops := NoOrder, core
	if len(ops) == 2 && e.p.Ops[ops[0]].Kind == ReadNot && e.p.Ops[ops[1]].Kind != ReadNot &&
		e.p.Ops[ops[1]].leaves() == e.p.Ops[ops[0]].A && e.p.Ops[ops[1]].Return < e.p.Ops[ops[0]].Call {
		reason = Refused
	}
	began := e.p.Ops[slices.Min(core)].Call
	for _, op := range core[:min(len(core), 16)] {
		ops = append(ops, e.p.sourcesOf(op, began)...)
	}
	r := e.p.named(reason, ops...)
	r.Core = len(core)
	return r
}

// reduce returns what is needed of x's core. The last to return comes first, as the one that nothing explains.
func (e *explainer) reduce(x excerpt, steps int64) []int32 {
	if e.prepare(); e.cells != nil && e.deducer.refutes(x) {
		x = e.shrink(x, steps, func(less excerpt, _ int64) bool { return e.deducer.refutes(less) })
		steps = min(steps, testSteps) // there is little left for the sweep to take out
	}
	core := e.shrink(x, steps, func(less excerpt, steps int64) bool { return e.test(less, steps) == Illegal }).core
	slices.SortStableFunc(core, func(a, b int32) int { return cmp.Compare(e.p.Ops[b].Return, e.p.Ops[a].Return) })
	return core
}

// shrink takes operations out of x's core, in ever smaller runs, while it stays illegal.
func (e *explainer) shrink(x excerpt, steps int64, illegal func(less excerpt, steps int64) bool) excerpt {
	limit := e.meter.steps + steps
	for run := (len(x.core) + 1) / 2; ; run = (run + 1) / 2 {
		for i := 0; i < len(x.core); {
			if e.meter.steps >= limit || !e.meter.poll(0) {
				return x
			}
			less := x
			less.core = slices.Delete(slices.Clone(x.core), i, min(i+run, len(x.core)))
			if len(less.core) > 0 && illegal(less, max(testSteps/8, (limit-e.meter.steps)/16)) {
				x = e.trim(less)
			} else {
				i += run
			}
		}
		if run == 1 {
			return x
		}
	}
}

// test judges an excerpt, in at most about this many steps.
func (e *explainer) test(x excerpt, steps int64) Verdict {
	var m meter
	m.start(e.meter.budget, steps)
	p := e.relax(x)
	e.solver.timeline.build(p.Ops)
	verdict, _ := e.solver.solve(p, &m, nil)
	e.meter.steps += m.steps + int64(8*len(x.ops)) + 64
	if m.held > 0 {
		*e.solver = solver{}
	}
	m.release()
	return verdict
}
