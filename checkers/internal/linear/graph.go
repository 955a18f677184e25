package linear

import "math"

// class is a set of identical operations. The search never asks which
// indeterminate operation took effect, only how many of each class did.
type class struct {
	op    Op
	calls []int32 // the indeterminate ones, as ranks among all that are indeterminate
	until int32   // the last position at which one can matter
}

// arc is a move between states that an append or an indeterminate swap can make.
type arc struct {
	from, to, class int32
	nextIn, nextOut int32 // chains of the arcs with the same to, and the same from
}

// graph is what the search knows about a problem's states before it starts.
type graph struct {
	// last holds, for each state, the last position at which it differs from Junk.
	last []int32

	classes []class
	classOf map[Op]int32
	arcs    []arc
	// By state: the chain of arcs into it, the chain of indeterminate arcs out
	// of it, and the class of the indeterminate writes of it.
	in, out, written []int32
	// The classes of all indeterminate writes, and of all such transactions.
	poolWrites, poolCommits []int32
	appended                map[[2]int32]int32 // by state and piece
}

func (g *graph) build(p *Problem, t *timeline, m *meter) {
	g.classes, g.arcs, g.poolWrites, g.poolCommits = g.classes[:0], g.arcs[:0], g.poolWrites[:0], g.poolCommits[:0]
	if g.classOf == nil || len(g.classOf) > 0 || len(g.appended) > 0 {
		g.classOf, g.appended = map[Op]int32{}, map[[2]int32]int32{}
	}
	n := int(p.States)
	g.last, g.in, g.out, g.written = filled(g.last, n, -1), filled(g.in, n, -1), filled(g.out, n, -1), filled(g.written, n, -1)

	// Until lastNot, even a move to Junk can serve a ReadNot.
	lastNot := int32(-1)
	for i := range p.Ops {
		if op := &p.Ops[i]; op.requires() || op.Kind == ReadNot {
			g.last[op.A] = max(g.last[op.A], t.end[i], 0)
			if op.Kind == ReadNot {
				lastNot = max(lastNot, t.end[i])
			}
		}
	}
	for _, e := range p.Edges {
		g.last[e.From] = max(g.last[e.From], 0)
	}
	g.classify(p)
	g.link(p)
	g.spread(lastNot, m)
}

// classify sorts the indeterminate operations into classes.
func (g *graph) classify(p *Problem) {
	rank := int32(0)
	for i := range p.Ops {
		op := &p.Ops[i]
		if op.produces() && g.last[op.B] < 0 {
			op.B = Junk // so that writes of values that nobody reads are identical
		}
		if op.Return == Never {
			k := g.class(op.Kind, op.A, op.B)
			g.classes[k].calls = append(g.classes[k].calls, rank)
			rank++
		}
	}
}

func (g *graph) class(kind Kind, a, b int32) int32 {
	op := Op{Kind: kind, A: a, B: b}
	k, ok := g.classOf[op]
	if !ok {
		k = int32(len(g.classes))
		g.classOf[op] = k
		g.classes = append(g.classes, class{op: op, until: -1})
	}
	return k
}

func (g *graph) link(p *Problem) {
	for i := range g.classes {
		switch k, op := int32(i), &g.classes[i].op; {
		case op.Kind == Write:
			g.written[op.B] = k
			g.poolWrites = append(g.poolWrites, k)
		case op.Kind == commit:
			g.classes[k].until = math.MaxInt32
			g.poolCommits = append(g.poolCommits, k)
		case op.produces():
			g.addArc(op.A, op.B, k)
		}
	}
	for _, e := range p.Edges {
		g.appended[[2]int32{e.From, e.Piece}] = e.To
		g.addArc(e.From, e.To, g.class(Append, e.Piece, 0))
	}
}

func (g *graph) addArc(from, to, class int32) {
	a := arc{from: from, to: to, class: class, nextIn: g.in[to], nextOut: -1}
	g.in[to] = int32(len(g.arcs))
	if len(g.classes[class].calls) > 0 {
		a.nextOut, g.out[from] = g.out[from], int32(len(g.arcs))
	}
	g.arcs = append(g.arcs, a)
}

// spread keeps a state alive for as long as any state that an arc leads to from it.
func (g *graph) spread(lastNot int32, m *meter) {
	for changed := true; changed && m.tick(len(g.arcs)); {
		changed = false
		for i := len(g.arcs) - 1; i >= 0; i-- {
			a := &g.arcs[i]
			wanted := max(g.last[a.to], lastNot)
			g.classes[a.class].until = max(g.classes[a.class].until, wanted)
			if wanted > g.last[a.from] {
				g.last[a.from], changed = wanted, true
			}
		}
	}
	for _, k := range g.poolWrites {
		g.classes[k].until = max(g.last[g.classes[k].op.B], lastNot)
	}
}
