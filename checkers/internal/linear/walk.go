package linear

// phase is how far a walk has come. A walk orders the goal in the present by
// some steps, at most one write and some more steps. (Whatever would lie
// between two writes can be slipped in later.) Or it orders the goal in the
// past, just before the last write, by a write and some steps.
type phase uint8

const (
	beforeWrite phase = iota
	afterWrite
	past     // the goal is not ordered yet
	pastGoal // it is, but what follows it in the past must be settled now too
)

// expand adds to the next frontier the least that c can do to order the goal, in every way.
func (s *search[B]) expand(c *config[B]) {
	op := &s.ops[s.goal.slot]
	covered := has(c.covered, s.goal.slot)
	if op.optional || op.Kind == Append && covered {
		s.emit(*c)
	}
	s.walk.reset()
	s.present = c.state
	root := member[B]{config: *c, gained: true}
	s.branch(&root)
	if covered {
		root.phase = past
		s.tryWrites(&root)
	}
	for i := 0; i < len(s.walk.members) && s.proceed(); i++ {
		if i >= walkPerWidth*s.effort.width {
			s.exact = false
			return
		}
		if m := s.walk.members[i]; !m.beaten {
			s.branch(&m)
		}
	}
}

func (s *search[B]) branch(m *member[B]) {
	// Steps that gained nothing are wiped out by a write, so they need not have been taken.
	if m.phase == beforeWrite && m.gained {
		s.tryWrites(m)
	}
	if !empty(s.goal.movers) {
		s.trySteps(m)
	}
	if s.pooled > 0 {
		s.tryIndeterminateSteps(m)
	}
}

// usable returns those of slots that m can order next.
func (m *member[B]) usable(slots B) B {
	if m.phase >= past {
		slots = and(slots, m.covered)
	}
	return minus(slots, m.done)
}

func (s *search[B]) tryWrites(m *member[B]) {
	heads := m.usable(s.goal.heads)
	for i, rest := pop(heads); i >= 0; i, rest = pop(rest) {
		if empty(and(s.twins[i], heads)) {
			next := *m
			next.done = with(next.done, i)
			s.write(&next, s.ops[i].B, i == s.goal.slot)
		}
	}
	for _, k := range s.goal.poolHeads {
		op := &s.classes[k].op
		if next := *m; !s.anyLike(op, heads) && s.take(&next, k) {
			s.write(&next, op.B, false)
		}
	}
}

func (s *search[B]) write(m *member[B], state int32, isGoal bool) {
	if m.phase == beforeWrite {
		m.phase, m.covered, m.pooled = afterWrite, s.all, s.pooled
	}
	s.arrive(m, state, isGoal)
}

func (s *search[B]) trySteps(m *member[B]) {
	steps := m.usable(s.goal.movers)
	for i, rest := pop(steps); i >= 0; i, rest = pop(rest) {
		op := &s.ops[i]
		if op.Kind == Swap && op.A != m.state {
			continue
		}
		// A covered twin has uses that this one lacks, if this one is not covered.
		twins := and(s.twins[i], steps)
		if !has(m.covered, i) {
			twins = minus(twins, m.covered)
		}
		if !empty(twins) {
			continue
		}
		state, ok := s.apply(op, m.state)
		if op.Kind == Append && !s.readable(m, state) {
			state = Junk
		}
		isGoal := i == s.goal.slot
		if ok && (isGoal || s.worthReaching(m, state) && (op.Kind != Append || state != Junk)) {
			next := *m
			next.done = with(next.done, i)
			s.arrive(&next, state, isGoal || has(s.rigid, i))
		}
	}
}

func (s *search[B]) worthReaching(m *member[B], state int32) bool {
	return m.phase == beforeWrite || m.phase == pastGoal || s.goal.leadsFrom(state)
}

func (s *search[B]) tryIndeterminateSteps(m *member[B]) {
	if s.store != nil {
		for _, k := range s.poolCommits {
			if op := &s.classes[k].op; s.store.txns[op.A].keys&s.goal.touched != 0 && s.available(k) {
				if state, ok := s.apply(op, m.state); ok && state != m.state {
					s.tryIndeterminate(m, k, state)
				}
			}
		}
		return
	}
	if empty(m.usable(or(s.readers, s.steps))) {
		return // nobody is left to see the effect
	}
	for i := s.out[m.state]; i >= 0; i = s.arcs[i].nextOut {
		if a := &s.arcs[i]; s.available(a.class) && s.worthReaching(m, a.to) && s.readable(m, a.to) {
			s.tryIndeterminate(m, a.class, a.to)
		}
	}
}

func (s *search[B]) tryIndeterminate(m *member[B], class, state int32) {
	c := &s.classes[class]
	twins := m.usable(s.steps)
	if m.phase < past && c.among(s.pooled)-c.among(m.pooled) > m.spent.of(class, m.pooled).fresh {
		twins = minus(twins, m.covered)
	}
	if next := *m; !s.anyLike(&c.op, twins) && s.take(&next, class) {
		s.arrive(&next, state, false)
	}
}

// take uses up an indeterminate operation, if m has one left: in the present,
// one that is not covered if it can, since a covered one has more uses.
func (s *search[B]) take(m *member[B], class int32) bool {
	s.meter.steps++
	c, u := &s.classes[class], m.spent.of(class, m.pooled)
	called, covered := c.among(s.pooled), c.among(m.pooled)
	switch {
	case m.phase < past && called-covered > u.fresh:
		u.fresh++
	case covered <= u.all-u.fresh:
		return false
	}
	if int(m.depth) >= s.effort.depth {
		s.exact = false
		return false
	}
	m.depth++
	u.all++
	m.spent = s.spend(m.spent, u, m.pooled, s.pos, price(c.op.Kind, called-u.all))
	s.longestTally = max(s.longestTally, len(m.spent.uses))
	return true
}

// arrive moves m to state. Every read that matches is ordered at once, which can do no harm.
func (s *search[B]) arrive(m *member[B], state int32, gained bool) {
	s.meter.steps++
	m.state, m.gained = state, gained
	for i, rest := pop(m.usable(s.readers)); i >= 0; i, rest = pop(rest) {
		if s.matches(&s.ops[i], state) {
			m.done, m.gained = with(m.done, i), true
		}
	}
	if has(m.done, s.goal.slot) {
		if m.phase < past {
			s.emit(m.config)
			return
		}
		m.phase = pastGoal
		if m.gained {
			c := m.config
			c.state = s.present
			s.emit(c)
		}
	}
	if m.phase == beforeWrite || !empty(m.usable(s.steps)) || len(s.arcs) > 0 {
		s.insert(&s.walk, m)
	}
}

func (s *search[B]) matches(op *Op, state int32) bool {
	if op.Kind == look {
		return s.store.matches(op.A, state)
	}
	return (op.A == state) == (op.Kind == Read)
}

// apply takes a step. The caller has checked a swap's condition.
func (s *search[B]) apply(op *Op, state int32) (int32, bool) {
	switch op.Kind {
	case Swap:
		return op.B, true
	case Append:
		if next := s.appended[[2]int32{state, op.A}]; s.last[next] >= s.pos {
			return next, true
		}
		return Junk, true
	default:
		s.meter.steps += 2
		return s.store.apply(op.A, state)
	}
}

// emit adds c, in which the goal is ordered or left out, to the next frontier.
func (s *search[B]) emit(c config[B]) {
	c.done, c.covered = with(c.done, s.goal.slot), without(c.covered, s.goal.slot)
	if s.store == nil && s.last[c.state] <= s.pos {
		c.state = Junk
	}
	s.insert(&s.next, &member[B]{config: c})
}
