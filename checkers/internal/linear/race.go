package linear

import (
	"cmp"
	"math"
	"slices"
)

// race decides a problem that a glance has left. No one method suits all
// histories, so they take turns, with ever more steps:
//
//   - the sweep, which can give either verdict;
//   - the repair, which finds legal orders;
//   - the count and the deduction, which find most illegal ones in one pass;
//   - the sweep again, of excerpts around the spots that the repair cannot mend.
//
// Turns are counted in steps, so the winner, and with it the counterexample, is always the same.
type race struct {
	*Checker
	p       *Problem
	explain explainer
	repair  *repairer // nil if it cannot judge p
}

// rules is how a check goes. Only tests change it, so that each method meets
// the small histories that a quicker one would otherwise take from it.
var rules = struct {
	turnSteps, turnOpSteps                   int64 // of a first turn, and how many more for each operation
	repairTurns                              int64 // how many times longer the repair's turn is
	appendTurns                              int64 // and the sweep's, among appends
	excerptOps, excerptOpsInFlight           int
	mostSteps                                int64 // for a check
	noGlance, noCount, noDeduction, noRepair bool
}{turnSteps: 1 << 16, turnOpSteps: 1 << 7, repairTurns: 4, appendTurns: 32, excerptOps: 128, excerptOpsInFlight: 8, mostSteps: math.MaxInt64}

func turn(ops int) int64 { return rules.turnSteps + rules.turnOpSteps*int64(ops) }

// search judges p, whose timeline is built, by the general methods.
func (c *Checker) search(p *Problem) Result {
	r := race{Checker: c, p: p, explain: explainer{p: p, timeline: &c.solver.timeline, solver: &c.relaxed, meter: &c.meter}}
	if result, decided := r.open(); decided {
		return result
	}
	for steps, turns := turn(len(p.Ops)), 0; c.meter.stop == Legal; steps, turns = 2*steps, turns+1 {
		repairSteps, sweepSteps := r.shares(steps)
		if r.repair != nil && r.repair.run(repairSteps, true) {
			return Result{}
		}
		if stuck, illegal := r.suspect(steps, turns); illegal {
			return r.explain.explain(stuck)
		}
		const wideTurns = 4 // that the other methods get, where the sweep cannot start
		if result := r.sweep(sweepSteps); result.Verdict != OutOfWork && (result.Verdict != TooWide || turns >= wideTurns) {
			return result
		}
	}
	return Result{Verdict: c.meter.stop}
}

// shares divides a turn. With appends a step of the repair is slow, and it beats the sweep only among very many clients.
func (r *race) shares(steps int64) (repair, sweep int64) {
	const many = 48
	if len(r.p.Edges) > 0 && r.solver.timeline.width < many {
		return rules.repairTurns / 4 * steps, rules.appendTurns * steps
	}
	return rules.repairTurns * steps, steps
}

// open gives each quick method its one turn. The sweep decides most histories of one object at once, and the repair most of transactions.
func (r *race) open() (result Result, decided bool) {
	e := &r.explain
	if r.p.store == nil {
		steps := turn(len(r.p.Ops))
		if len(r.p.Edges) > 0 {
			steps *= max(1, rules.appendTurns/4) // the repair is slow with appends, and the others cannot judge them
		}
		if result = r.sweep(steps); result.Verdict != OutOfWork && result.Verdict != TooWide {
			return result, true
		}
		if result = e.count(); result.Verdict == Illegal {
			return e.explain(result.Count.stuck), true
		}
	}
	if !r.meter.poll(cellBytes*int64(r.p.touches()) - smallSearch) {
		return Result{Verdict: r.meter.stop}, true
	}
	spans := spansOf(&r.solver.timeline)
	if e.prepare(); e.cells == nil {
		if r.p.texts != nil && !rules.noRepair {
			r.repair = newRepairer(cellsOf(r.p), spans, &r.meter)
			r.repair.spelling = spell(r.p, r.repair.cells)
		}
		return Result{}, false
	}
	if r.p.store != nil && !rules.noRepair {
		if r.deduce(0, 2*r.excerptSize(), nil) { // a bug that strikes often shows soon
			return e.explain(r.lastOf(e.found)), true
		}
		if r.repair = newRepairer(e.cells, spans, &r.meter); r.repair.run(turn(len(r.p.Ops)), false) {
			return Result{}, true
		}
		for _, op := range r.repair.suspects(2) {
			size := r.excerptSize()
			if r.deduce(max(0, int(op)-size/2), int(op)+size/2, nil) {
				return e.explain(r.lastOf(e.found)), true
			}
		}
	}
	for first, size := 0, r.excerptSize(); r.meter.stop == Legal && (first == 0 || first+size/2 < len(r.p.Ops)); first += size / 2 {
		if r.deduce(first, first+size, spans) {
			return e.explain(r.lastOf(e.found)), true
		}
	}
	if r.p.parts != nil {
		if result = r.p.parts(); result.Verdict == Illegal {
			return result, true
		}
		r.solver.timeline.build(r.p.Ops)
	}
	if !e.cells.partial && !rules.noRepair {
		r.repair = newRepairer(e.cells, spans, &r.meter)
	}
	return Result{}, false
}

// cellBytes is about what the repair and its cells need for each touch.
const cellBytes = 128

func (r *race) sweep(steps int64) Result {
	verdict, stuck := OutOfWork, int32(0)
	r.meter.within(steps, func() { verdict, stuck = r.solver.solve(r.p, &r.meter, r.explain.refute) })
	if verdict != Illegal {
		return Result{Verdict: verdict}
	}
	return r.explain.explain(stuck)
}

// suspect tests excerpts around a few of the operations that the repair has found hardest.
// The deducer's are twice as long at each turn: one indeterminate write may be needed at two spots far apart.
func (r *race) suspect(steps int64, turns int) (stuck int32, illegal bool) {
	if r.repair == nil {
		return 0, false
	}
	suspects := r.repair.suspects(4)
	for _, op := range suspects {
		if reach := int32(r.excerptSize() << min(turns, 16)); r.explain.cells != nil && reach <= mostNodes/2 && r.deduce(int(max(0, op-reach)), int(op+reach/2), nil) {
			return r.lastOf(r.explain.found), true
		}
		if stuck = r.explain.beyond(op); r.explain.refute(stuck, steps/int64(len(suspects))) {
			return stuck, true
		}
	}
	return 0, false
}

// excerptSize is how many operations the deducer takes at once: several times as many as are in flight.
func (r *race) excerptSize() int {
	return min(max(rules.excerptOps, rules.excerptOpsInFlight*int(r.solver.timeline.width)), mostNodes/4)
}

// deduce reports whether the operations from first up to last are illegal. If not, it narrows any spans by what it has learnt.
func (r *race) deduce(first, last int, spans []span) bool {
	e := &r.explain
	switch x := e.stretch(first, min(last, len(r.p.Ops))); {
	case len(x.core) == 0 || rules.noDeduction:
	case e.deducer.refutes(x):
		e.found = x
		return true
	case spans != nil:
		e.deducer.narrow(spans)
	}
	return false
}

// lastOf returns the operation of x's core that ends last.
func (r *race) lastOf(x excerpt) int32 {
	return slices.MaxFunc(x.core, func(a, b int32) int { return cmp.Compare(r.p.Ops[a].Return, r.p.Ops[b].Return) })
}
