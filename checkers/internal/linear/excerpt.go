package linear

import (
	"math"
	"slices"
	"sort"
)

// excerpt is a stretch of a history, which starts in any state that the earlier operations could have left.
type excerpt struct {
	from int64   // math.MinInt64 for the start of the history
	ops  []int32 // all that can take effect in the stretch
	core []int32 // those that must, as they are recorded; both lists ascend
}

// excerpt returns the stretch that starts span operations before stuck, and ends when stuck returns.
func (e *explainer) excerpt(stuck int32, span int) excerpt {
	ops := e.p.Ops
	x := excerpt{from: math.MinInt64}
	if int(stuck) > span {
		x.from = ops[int(stuck)-span].Call
	}
	until := ops[stuck].Return
	for i := 0; i < len(ops) && ops[i].Call <= until; i++ {
		if ops[i].Return >= x.from {
			x.ops = append(x.ops, int32(i))
			if ops[i].Call >= x.from && ops[i].Return <= until {
				x.core = append(x.core, int32(i))
			}
		}
	}
	e.meter.steps += int64(stuck / 16)
	return x
}

// stretch returns the excerpt whose core is the definite operations from first up to last. Of the indeterminate ones it lists none, so it serves only the deducer.
func (e *explainer) stretch(first, last int) excerpt {
	ops := e.p.Ops
	x, until := excerpt{from: math.MinInt64}, int64(math.MinInt64)
	if first > 0 {
		x.from = ops[first].Call
	}
	for i := first; i < last; i++ {
		if ops[i].Return != Never {
			x.core, until = append(x.core, int32(i)), max(until, ops[i].Return)
		}
	}
	for i := 0; i < len(ops) && ops[i].Call <= until; i++ {
		if ops[i].Return >= x.from {
			x.ops = append(x.ops, int32(i))
		}
	}
	e.meter.steps += int64(last / 16)
	return x
}

// trim leaves out of x what begins after its core has ended.
func (e *explainer) trim(x excerpt) excerpt {
	until := int64(math.MinInt64)
	for _, i := range x.core {
		until = max(until, e.p.Ops[i].Return)
	}
	x.ops = x.ops[:sort.Search(len(x.ops), func(n int) bool { return e.p.Ops[x.ops[n]].Call > until })]
	return x
}

// around returns the excerpt from the start of the history that has the definite ones of ops as its core.
func (e *explainer) around(ops []int32) excerpt {
	x, until := excerpt{from: math.MinInt64}, int64(math.MinInt64)
	for _, i := range slices.Compact(slices.Sorted(slices.Values(ops))) {
		if end := e.p.Ops[i].Return; end != Never {
			x.core, until = append(x.core, i), max(until, end)
		}
	}
	for i := 0; i < len(e.p.Ops) && e.p.Ops[i].Call <= until; i++ {
		x.ops = append(x.ops, int32(i))
	}
	return x
}

// relax returns x as a problem of its own, in which all but the core is optional.
func (e *explainer) relax(x excerpt) *Problem {
	p := &Problem{Start: e.p.Start, store: e.p.store, Ops: make([]Op, 0, len(x.ops))}
	core := x.core
	for _, i := range x.ops {
		op := e.p.Ops[i]
		if op.optional = len(core) == 0 || core[0] != i; !op.optional {
			core = core[1:]
		} else if op.Kind.observes() {
			continue
		}
		p.Ops = append(p.Ops, op)
	}
	if p.store == nil {
		e.renumber(p, x.from)
		return p
	}
	if p.Ops = e.useful(p); x.from != math.MinInt64 {
		p.Start = p.store.uniform(anyValue)
	}
	return p
}

// useful returns p's transactions, but for the optional ones that write nothing which another of them reads.
func (e *explainer) useful(p *Problem) []Op {
	kept, read := make([]bool, len(p.Ops)), map[Cell]bool{}
	for grown := true; grown; e.meter.steps += int64(len(p.Ops)) {
		grown = false
		for i, op := range slices.Backward(p.Ops) {
			if t := &p.store.txns[op.A]; !kept[i] && (!op.optional || slices.ContainsFunc(t.writes, func(c Cell) bool { return read[c] })) {
				kept[i], grown = true, true
				for _, c := range t.reads {
					read[c] = true
				}
			}
		}
	}
	ops := p.Ops[:0]
	for i, op := range p.Ops {
		if kept[i] {
			ops = append(ops, op)
		}
	}
	return ops
}

// renumber gives p only the states that bear on its core, and only the operations that lead to those.
func (e *explainer) renumber(p *Problem, from int64) {
	e.index()
	states := e.relevant(p)
	number := make(map[int32]int32, len(states))
	for i, state := range states {
		number[state] = int32(i + 1)
	}
	p.States, p.Start = int32(len(states)+1), number[p.Start]
	if from != math.MinInt64 {
		p.Start = Junk
		for _, state := range states {
			if e.born[state] <= from {
				p.otherStarts = append(p.otherStarts, number[state])
			}
		}
	}
	pieces := map[int32]bool{}
	for i, edge := range p.Edges {
		p.Edges[i] = Edge{number[edge.From], number[edge.To], edge.Piece}
		pieces[edge.Piece] = true
	}
	slices.Reverse(p.Edges) // they were found backwards
	junkServes := slices.ContainsFunc(p.Ops, func(op Op) bool { return op.Kind == ReadNot })
	kept := p.Ops[:0]
	for _, op := range p.Ops {
		useful := pieces[op.A]
		if op.Kind != Append {
			op.A, op.B = number[op.A], number[op.B]
			useful = op.B != Junk || junkServes
		}
		if useful || !op.optional {
			kept = append(kept, op)
		}
	}
	p.Ops = kept
}

// relevant returns the states that p's core requires, and those from which its
// other operations lead there. It gives p the edges between them.
func (e *explainer) relevant(p *Problem) []int32 {
	var states []int32
	seen, pieces, swapsInto := map[int32]bool{}, map[int32]bool{}, map[int32][]int32{}
	add := func(state int32) {
		if !seen[state] {
			seen[state] = true
			states = append(states, state)
		}
	}
	junkServes := slices.ContainsFunc(p.Ops, func(op Op) bool { return op.Kind == ReadNot })
	for _, op := range p.Ops {
		switch {
		case op.Kind == Append:
			pieces[op.A] = true
		case op.Kind == Write:
		case op.optional && !junkServes:
			swapsInto[op.B] = append(swapsInto[op.B], op.A)
		default:
			add(op.A)
		}
	}
	for i := 0; i < len(states); i++ {
		for _, from := range swapsInto[states[i]] {
			add(from)
		}
		for _, edge := range e.into[states[i]] {
			if pieces[edge.Piece] {
				p.Edges = append(p.Edges, edge)
				add(edge.From)
			}
		}
	}
	e.meter.steps += int64(8 * len(p.Edges))
	return states
}

func (e *explainer) index() {
	if e.born != nil {
		return
	}
	e.born, e.into = filled(e.born, int(e.p.States), math.MaxInt64), map[int32][]Edge{}
	e.born[e.p.Start] = math.MinInt64
	firstCall := map[int32]int64{}
	for _, op := range slices.Backward(e.p.Ops) {
		if op.produces() {
			e.born[op.B] = min(e.born[op.B], op.Call)
		} else if op.Kind == Append {
			firstCall[op.A] = op.Call
		}
	}
	for _, edge := range e.p.Edges {
		if call, ok := firstCall[edge.Piece]; ok {
			e.into[edge.To] = append(e.into[edge.To], edge)
			e.born[edge.To] = min(e.born[edge.To], call)
		}
	}
}
