package linear

import "slices"

const (
	checkpointEvery = 32  // events
	checkpointWidth = 256 // a larger frontier is not saved
	checkpointCount = 128 // past this, the older ones are thinned out
)

// checkpoint is the frontier before the event at pos.
type checkpoint[B bitset] struct {
	pos      int32
	exact    bool
	frontier []config[B]
}

func (s *search[B]) save() {
	if len(s.frontier) > checkpointWidth && len(s.saved) > 0 {
		return
	}
	if len(s.saved) >= checkpointCount {
		s.thin()
	}
	s.saved = slices.Grow(s.saved, 1)[:len(s.saved)+1]
	c := &s.saved[len(s.saved)-1]
	c.pos, c.exact, c.frontier = s.pos, s.exact, append(c.frontier[:0], s.frontier...)
}

// thin leaves checkpoints whose gaps grow with their age, and the last that is exact.
func (s *search[B]) thin() {
	exact, n := s.lastExact(), 1
	for i := 1; i < len(s.saved); i++ {
		if pos := s.saved[i].pos; pos == exact || pos-s.saved[n-1].pos >= (s.pos-pos)/4 {
			s.saved[n], s.saved[i] = s.saved[i], s.saved[n] // the dropped one's memory is reused
			n++
		}
	}
	s.saved = s.saved[:n]
}

// lastExact returns the position of the last checkpoint before which nothing was dropped.
func (s *search[B]) lastExact() int32 {
	i := len(s.saved) - 1
	for !s.saved[i].exact {
		i--
	}
	return s.saved[i].pos
}

// rewind goes back to the last checkpoint at or before pos.
func (s *search[B]) rewind(pos int32) {
	n := len(s.saved)
	for s.saved[n-1].pos > pos {
		n--
	}
	s.saved = s.saved[:n]
	c, t := &s.saved[n-1], s.timeline
	for s.pos > c.pos {
		s.pos--
		switch e := t.events[s.pos]; {
		case t.slot[e.op()] < 0:
			s.pooled--
		case e.isReturn():
			s.add(t.slot[e.op()], &s.problem.Ops[e.op()], t.end[e.op()])
		default:
			s.remove(t.slot[e.op()])
		}
	}
	s.frontier, s.exact = append(s.frontier[:0], c.frontier...), c.exact
}
