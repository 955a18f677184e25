package fifo

import (
	"cmp"
	"slices"
)

// layer holds the states in which equally many operations that succeeded are done.
type layer struct {
	entries []entry
	last    map[uint64]int32 // by hash: the last entry that has it, plus one
	bytes   int64
}

type entry struct {
	state
	previous int32 // with the same hash, plus one
	covered  bool
}

// add keeps s, unless another state covers it.
func (l *layer) add(s state) {
	hash := s.hash()
	for n := l.last[hash]; n > 0; n = l.entries[n-1].previous {
		if e := &l.entries[n-1]; !e.covered && e.alike(&s) {
			if e.covers(&s) {
				return
			}
			e.covered = s.covers(&e.state)
		}
	}
	l.entries = append(l.entries, entry{state: s, previous: l.last[hash]})
	l.last[hash], l.bytes = int32(len(l.entries)), l.bytes+s.bytes()
}

func (l *layer) appendTo(states []state) []state {
	for n := range l.entries {
		if e := &l.entries[n]; !e.covered {
			states = append(states, e.state)
		}
	}
	return states
}

func (l *layer) reset() {
	if len(l.entries)*8 < cap(l.entries) && cap(l.entries) > 256 {
		*l = layer{last: map[uint64]int32{}} // a map that was once large is slow to clear
	}
	clear(l.last)
	l.entries, l.bytes = l.entries[:0], 0
}

// camp is a depth to which the search can fall back, with its layer and the next.
type camp struct {
	depth  int
	layers [2][]state
	whole  bool
	bytes  int64 // with those of the camps before it
}

// search follows a beam of the best states from layer to layer. Where the beam dies out,
// it falls back and tries one twice as wide. Once it is past the place, it narrows again.
type search struct {
	*rules
	layers [3]layer // by depth, in turn: a step does one operation or two
	depth  int
	whole  bool // no state has been left out up to here, so if none goes on, there is no order
	camps  []camp
	beam   []state

	doublings int // of the beam's width
	furthest  int // the depth at which the width last changed
	best      state
}

// stride is the least that the search falls back, and how far it must get on before it narrows.
const stride = 32

// Search decides any history. It may take exponential time, and holds about so many bytes at most.
func Search(h *History, memory int64, stop func() bool) Result {
	s := &search{rules: newRules(h), whole: true}
	for n := range s.layers {
		s.layers[n].last = map[uint64]int32{}
	}
	s.best = s.start()
	s.layers[0].add(s.best)
	s.pitchCamp()
	for len(s.best.takes) > 0 {
		if len(s.layer(0).entries)+len(s.layer(1).entries) == 0 {
			if s.whole {
				return s.deadEnd()
			}
			s.fallBack()
		}
		for n := range s.aim() {
			if stop() {
				return Result{Verdict: Stopped}
			}
			if s.camps[len(s.camps)-1].bytes+s.layers[0].bytes+s.layers[1].bytes+s.layers[2].bytes > memory {
				return Result{Verdict: TooLarge}
			}
			s.follow(&s.beam[n], s.reach)
		}
		s.layer(0).reset()
		s.depth++
	}
	return Result{Unseen: int(s.best.unseen)}
}

func (s *search) layer(ahead int) *layer { return &s.layers[(s.depth+ahead)%len(s.layers)] }

func (s *search) reach(next state, ops int) {
	if len(s.best.takes) > 0 && (len(next.takes) == 0 || s.takenBy(&next) > s.takenBy(&s.best) ||
		s.takenBy(&next) == s.takenBy(&s.best) && next.placed > s.best.placed) {
		s.best = next
	}
	s.layer(ops).add(next)
}

// aim chooses the beam among the states of this depth: those that have used the fewest
// operations with no answer, and then those that have kept most to the order in which operations ended.
func (s *search) aim() []state {
	if s.depth > s.furthest+stride && s.doublings > 0 {
		s.doublings, s.furthest = s.doublings-1, s.depth
	}
	if s.depth >= s.camps[len(s.camps)-1].depth+max(stride, s.retreat()/4) {
		s.pitchCamp()
	}
	s.beam = s.layer(0).appendTo(s.beam[:0])
	if width := 1 << min(s.doublings, 30); len(s.beam) > width {
		slices.SortStableFunc(s.beam, func(a, b state) int { return cmp.Or(cmp.Compare(a.spent, b.spent), cmp.Compare(a.haste, b.haste)) })
		s.beam, s.whole = s.beam[:width], false
	}
	return s.beam
}

func (s *search) pitchCamp() {
	c := camp{depth: s.depth, whole: s.whole, bytes: s.layer(0).bytes + s.layer(1).bytes}
	for n := range c.layers {
		c.layers[n] = s.layer(n).appendTo(nil)
	}
	if s.whole {
		s.camps = nil // there is nothing to gain by falling back further
	} else {
		c.bytes += s.camps[len(s.camps)-1].bytes
	}
	s.camps = append(s.camps, c)
}

// retreat is how far a beam of the present width starts before the place where the last one died.
func (s *search) retreat() int { return stride*s.doublings*s.doublings/2 + 1<<min(s.doublings, 30) }

func (s *search) fallBack() {
	s.doublings, s.furthest = s.doublings+1, max(s.furthest, s.depth)
	for len(s.camps) > 1 && s.camps[len(s.camps)-1].depth > s.depth-s.retreat() {
		s.camps[len(s.camps)-1], s.camps = camp{}, s.camps[:len(s.camps)-1]
	}
	c := &s.camps[len(s.camps)-1]
	s.depth, s.whole = c.depth, c.whole
	for n, states := range c.layers {
		for _, each := range states {
			s.layer(n).add(each)
		}
	}
}

// deadEnd names the take that the best order does not get past, and the item that is then in its way.
func (s *search) deadEnd() Result {
	r := Result{Verdict: NoOrder, Take: s.Takes[s.best.takes[0].take].ID}
	if s.enqueuedBy(&s.best) < s.takenBy(&s.best) {
		r.Stays = []Stay{{s.sure[s.best.enqueues[0]].ID, -1}}
	}
	return r
}
