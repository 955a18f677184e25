package linear

import (
	"slices"
	"unsafe"
)

// solver holds a search of each size, so that their memory is reused.
type solver struct {
	timeline timeline
	graph    graph
	narrow   search[[1]uint64]
	wide     search[[4]uint64]
	widest   *search[[64]uint64]
}

// refuter tries, in about this many steps, to prove a history illegal from the operations around stuck.
type refuter func(stuck int32, steps int64) bool

// solve judges p, whose timeline is built. With Illegal comes the operation at whose return all orders had ended.
func (s *solver) solve(p *Problem, m *meter, refute refuter) (Verdict, int32) {
	s.graph.build(p, &s.timeline, m)
	switch width := s.timeline.width; {
	case m.stop != Legal:
		return m.stop, -1
	case width <= 64:
		return s.narrow.solve(p, s, m, refute)
	case width <= 4*64:
		return s.wide.solve(p, s, m, refute)
	case width > MaxInFlight:
		return TooWide, -1
	}
	if s.widest == nil {
		s.widest = new(search[[64]uint64])
	}
	return s.widest.solve(p, s, m, refute)
}

// search sweeps through a timeline with a frontier: the configs that the
// events so far allow. It keeps only the most promising few, since one that
// reaches the end proves the history legal. When all die it goes back and
// keeps more, and only a sweep that has dropped none proves the history illegal.
type search[B bitset] struct {
	*graph
	flight[B]
	problem  *Problem
	store    *store
	timeline *timeline
	meter    *meter

	pos      int32 // of the next event
	pooled   int32 // how many indeterminate operations have been called
	frontier []config[B]
	exact    bool // nothing has been dropped
	effort   effort
	saved    []checkpoint[B]

	goal         goal[B]
	present      int32 // the state of the config that is being expanded
	next, walk   antichain[B]
	ranks        []uint64
	longestTally int
}

func (s *search[B]) start(p *Problem, from *solver, m *meter) {
	s.problem, s.store, s.graph, s.timeline, s.meter = p, p.store, &from.graph, &from.timeline, m
	s.reset(int(s.timeline.width))
	s.goal.stamps, s.goal.epoch = filled(s.goal.stamps, int(p.States), 0), 0
	s.pos, s.pooled, s.exact, s.longestTally = 0, 0, true, 0
	s.frontier = append(s.frontier[:0], config[B]{state: p.Start})
	for _, state := range p.otherStarts {
		s.frontier = append(s.frontier, config[B]{state: state})
	}
	s.saved = s.saved[:0]
	s.save()
}

func (s *search[B]) solve(p *Problem, from *solver, m *meter, refute refuter) (Verdict, int32) {
	s.start(p, from, m)
	var retry retries
	record, began := int32(-1), m.steps
	for tried := ordinary; ; {
		alive := s.sweep(tried, record)
		switch {
		case m.stop != Legal:
			return m.stop, -1
		case alive:
			return Legal, -1
		case s.exact:
			return Illegal, s.timeline.events[s.pos].op()
		case s.pos > record:
			record, retry, began = s.pos, retries{}, m.steps
		}
		stuck := s.timeline.events[record].op()
		if refute != nil && retry.level > 0 && retry.reach == 0 && refute(stuck, m.steps-began) {
			return Illegal, stuck
		}
		var back int32
		tried, back = retry.next(record - s.lastExact())
		s.rewind(record - back)
	}
}

// sweep goes on until the frontier dies or the events end. It makes the given
// effort up to the position until, and then eases off.
func (s *search[B]) sweep(e effort, until int32) (alive bool) {
	s.effort = e
	t, ops := s.timeline, s.problem.Ops
	for ; int(s.pos) < len(t.events); s.pos++ {
		if s.pos%checkpointEvery == 0 && s.pos > s.saved[len(s.saved)-1].pos {
			s.save()
		}
		if s.pos > until && s.pos%easeEvery == 0 {
			s.effort = s.effort.eased()
		}
		switch e := t.events[s.pos]; {
		case t.slot[e.op()] < 0:
			s.pooled++
		case !e.isReturn():
			s.call(t.slot[e.op()], &ops[e.op()], t.end[e.op()])
		case !s.complete(t.slot[e.op()]):
			return false
		}
	}
	return true
}

func (s *search[B]) call(slot int32, op *Op, end int32) {
	s.add(slot, op, end)
	if op.Kind.observes() {
		for i := range s.frontier {
			if c := &s.frontier[i]; s.matches(op, c.state) {
				c.done = with(c.done, slot)
			}
		}
	}
}

// complete moves the frontier past the return of the operation in slot, and reports whether any of it is left.
func (s *search[B]) complete(slot int32) bool {
	s.meter.steps += int64(len(s.frontier))
	if slices.ContainsFunc(s.frontier, func(c config[B]) bool { return !has(c.done, slot) }) {
		s.aim(slot)
		s.next.reset()
		for i := 0; i < len(s.frontier) && s.proceed(); i++ {
			if c := &s.frontier[i]; has(c.done, slot) {
				s.emit(*c)
			} else {
				s.expand(c)
			}
		}
		s.choose()
	}
	if len(s.frontier) == 0 || !s.proceed() {
		return false
	}
	for i := range s.frontier {
		c := &s.frontier[i]
		c.done, c.covered = without(c.done, slot), without(c.covered, slot)
	}
	s.remove(slot)
	return true
}

// choose makes the best of the next frontier the frontier.
func (s *search[B]) choose() {
	s.frontier, s.ranks = s.frontier[:0], s.ranks[:0]
	members := s.next.members
	for i := range members {
		if !members[i].beaten {
			s.ranks = append(s.ranks, uint64(i))
		}
	}
	width := s.width()
	if len(s.ranks) > width {
		for n, i := range s.ranks {
			s.ranks[n] |= uint64(s.burden(&members[i].config)) << 32
		}
		slices.Sort(s.ranks)
		s.ranks, s.exact = s.ranks[:width], false
	}
	for _, rank := range s.ranks {
		s.frontier = append(s.frontier, members[uint32(rank)].config)
	}
}

func (s *search[B]) proceed() bool { return !s.meter.due() || s.meter.poll(s.bytes()) }

// smallSearch is the memory that a search may use, and keep for the next, without asking the budget.
const smallSearch = 1 << 20

// bytes estimates the search's memory, with room for its slices to grow.
func (s *search[B]) bytes() int64 {
	each := int(unsafe.Sizeof(member[B]{})) + 24
	if s.longestTally > 0 {
		each += int(unsafe.Sizeof(tally{})) + s.longestTally*int(unsafe.Sizeof(use{}))
	}
	n := 2 * each * (cap(s.frontier) + cap(s.next.members) + cap(s.walk.members))
	if s.store != nil {
		n += s.store.bytes()
	}
	return int64(n - smallSearch)
}
