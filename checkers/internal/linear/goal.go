package linear

import (
	"slices"
	"strings"
)

// goal is the operation that is returning, and what can help to order it. It
// is the same for every config, so it is worked out once.
type goal[B bitset] struct {
	slot int32
	// The writes, in flight and indeterminate, from which steps can lead to it.
	heads     B
	poolHeads []int32
	// movers are the steps worth taking before it.
	movers  B
	touched uint64 // for transactions, the keys that matter
	// For an append of a string: what is yet to be asked for before the string is replaced, unless that is far off.
	ahead  []string
	farOff bool

	// Unless anywhere is set, the states from which it can be reached are those whose stamp is epoch.
	anywhere bool
	stamps   []int32
	epoch    int32
	queue    []int32
}

func (g *goal[B]) leadsFrom(state int32) bool { return g.anywhere || g.stamps[state] == g.epoch }

func (g *goal[B]) reach(state int32) {
	if g.stamps[state] != g.epoch {
		g.stamps[state] = g.epoch
		g.queue = append(g.queue, state)
	}
}

func (s *search[B]) aim(slot int32) {
	var none B
	g, op := &s.goal, &s.ops[slot]
	g.slot, g.heads, g.poolHeads, g.movers, g.anywhere = slot, none, g.poolHeads[:0], s.steps, true
	if g.ahead, g.farOff = g.ahead[:0], false; op.Kind == Append && s.problem.texts != nil {
		s.lookAhead()
	}
	switch {
	case s.store != nil:
		s.aimAtTransaction()
	case op.Kind == Write:
		g.heads = with(none, slot)
	case empty(s.writes) && len(s.poolWrites) == 0:
	case op.requires():
		s.aimAtState(op.A)
	default:
		g.heads = s.writes
		s.meter.steps += int64(len(s.poolWrites) / 8)
		for _, k := range s.poolWrites {
			if s.available(k) {
				g.poolHeads = append(g.poolHeads, k)
			}
		}
	}
}

// lookAhead goes on to the first return of a write that has yet to be called. Nothing that is called later can see the present string.
func (s *search[B]) lookAhead() {
	const farthest = 512 // events
	t, g := s.timeline, &s.goal
	pos, replaced := s.pos+1, int32(len(t.events))
	for ; pos < replaced && !g.farOff; pos++ {
		g.farOff = pos > s.pos+farthest
		switch e := t.events[pos]; {
		case e.isReturn() || t.end[e.op()] < 0:
		case s.problem.Ops[e.op()].Kind == Write:
			replaced = min(replaced, t.end[e.op()])
		case s.problem.Ops[e.op()].requires():
			g.ahead = append(g.ahead, s.problem.texts[s.problem.Ops[e.op()].A])
		}
	}
	s.meter.steps += int64(pos-s.pos) / 16
}

// readable reports whether anybody may yet see the string that an append leaves. Only
// an append that is returning must look beyond the operations in flight; others can wait.
func (s *search[B]) readable(m *member[B], state int32) bool {
	texts := s.problem.texts
	if texts == nil || state == Junk {
		return true
	}
	begins := func(text string) bool { return strings.HasPrefix(text, texts[state]) }
	for i, rest := pop(m.usable(or(s.readers, s.rigid))); i >= 0; i, rest = pop(rest) {
		if begins(texts[s.ops[i].A]) {
			return true
		}
	}
	return m.phase < past && (s.goal.farOff || slices.ContainsFunc(s.goal.ahead, begins))
}

// available reports whether an indeterminate operation of the class has been called, and can still matter.
func (s *search[B]) available(class int32) bool {
	c := &s.classes[class]
	return len(c.calls) > 0 && c.calls[0] < s.pooled && c.until >= s.pos
}

// aimAtState walks back from state through the steps at hand.
func (s *search[B]) aimAtState(state int32) {
	g := &s.goal
	g.anywhere, g.queue = false, g.queue[:0]
	g.epoch++
	g.reach(state)
	for n := 0; n < len(g.queue); n++ {
		to := g.queue[n]
		for i, rest := pop(minus(s.steps, s.appends)); i >= 0; i, rest = pop(rest) {
			if s.ops[i].B == to {
				g.reach(s.ops[i].A)
			}
		}
		for i := s.in[to]; i >= 0; i = s.arcs[i].nextIn {
			s.meter.steps++
			if a := &s.arcs[i]; s.available(a.class) || s.anyLike(&s.classes[a.class].op, s.appends) {
				g.reach(a.from)
			}
		}
		if k := s.written[to]; k >= 0 && s.available(k) {
			g.poolHeads = append(g.poolHeads, k)
		}
	}
	for i, rest := pop(s.writes); i >= 0; i, rest = pop(rest) {
		if g.leadsFrom(s.ops[i].B) {
			g.heads = with(g.heads, i)
		}
	}
}

// aimAtTransaction keeps the transactions that are tied to the goal by shared
// keys. The others commute with all of those, so they can wait.
func (s *search[B]) aimAtTransaction() {
	g, txns := &s.goal, s.store.txns
	g.touched = txns[s.ops[g.slot].A].keys
	for before := uint64(0); before != g.touched; {
		before = g.touched
		for i, rest := pop(s.all); i >= 0; i, rest = pop(rest) {
			if keys := txns[s.ops[i].A].keys; keys&g.touched != 0 {
				g.touched |= keys
			}
		}
		s.meter.steps += int64(len(s.poolCommits) / 8)
		for _, k := range s.poolCommits {
			if keys := txns[s.classes[k].op.A].keys; keys&g.touched != 0 && s.available(k) {
				g.touched |= keys
			}
		}
	}
	for i, rest := pop(s.steps); i >= 0; i, rest = pop(rest) {
		if txns[s.ops[i].A].keys&g.touched == 0 {
			g.movers = without(g.movers, i)
		}
	}
}
