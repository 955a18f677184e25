package fifo

import (
	"cmp"
	"math"
	"slices"
)

// state is what remains of a history once its first items are in order. It shares its lists with other states.
type state struct {
	// enqueues and takes are those that may come next: each began before all that remain of its sort had ended.
	// They are in order of Return, so the first of each is due.
	enqueues []int32
	takes    []turn
	// The first enqueue and take that are neither done nor in those lists.
	nextEnqueue, nextTake int32

	drawn  *tally // by item: how many of its enqueues with no answer took effect
	unseen int32  // items that left with nobody seeing them
	now    int64  // when the last item left, as far as that can keep the queue from being empty

	placed, taken int32 // how many enqueues that succeeded are done, and how many takes
	// What the beam ranks by: the operations with no answer that were used, and how far others were done out of turn.
	spent int32
	haste int64
}

// turn is a take, and how many of its steps are done.
type turn struct{ take, step int32 }

// rules holds a history in the form that its states need.
type rules struct {
	*History
	sure []Enqueue // those that succeeded
	// unsure holds, by item, when each of its enqueues with no answer began.
	unsure [][]int64
	// The place of each of sure and of Takes in order of Return.
	enqueueRank, takeRank []int32
}

func newRules(h *History) *rules {
	r := &rules{History: h, unsure: make([][]int64, h.Items)}
	for _, e := range h.Enqueues {
		if e.Return == Never {
			r.unsure[e.Item] = append(r.unsure[e.Item], e.Call)
		} else {
			r.sure = append(r.sure, e)
		}
	}
	r.enqueueRank = ranks(len(r.sure), func(i int32) int64 { return r.sure[i].Return })
	r.takeRank = ranks(len(h.Takes), func(i int32) int64 { return h.Takes[i].Return })
	return r
}

func ranks(n int, at func(int32) int64) []int32 {
	order, rank := make([]int32, n), make([]int32, n)
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(at(a), at(b)), cmp.Compare(a, b)) })
	for place, i := range order {
		rank[i] = int32(place)
	}
	return rank
}

func (r *rules) start() state {
	s := state{now: math.MinInt64}
	r.admitEnqueues(&s)
	r.admitTakes(&s)
	r.seeEmpty(&s)
	return s
}

// enqueuedBy is when the first of the remaining enqueues ends, and takenBy the first of the takes.
func (r *rules) enqueuedBy(s *state) int64 {
	if len(s.enqueues) == 0 {
		return Never
	}
	return r.sure[s.enqueues[0]].Return
}

func (r *rules) takenBy(s *state) int64 {
	if len(s.takes) == 0 {
		return Never
	}
	return r.Takes[s.takes[0].take].Return
}

// admitEnqueues and admitTakes add to a list that no other state shares.
func (r *rules) admitEnqueues(s *state) {
	for ; int(s.nextEnqueue) < len(r.sure) && r.sure[s.nextEnqueue].Call <= r.enqueuedBy(s); s.nextEnqueue++ {
		at, _ := slices.BinarySearchFunc(s.enqueues, r.enqueueRank[s.nextEnqueue], func(i, rank int32) int { return int(r.enqueueRank[i] - rank) })
		s.enqueues = slices.Insert(s.enqueues, at, s.nextEnqueue)
	}
}

func (r *rules) admitTakes(s *state) {
	for ; int(s.nextTake) < len(r.Takes) && r.Takes[s.nextTake].Call <= r.takenBy(s); s.nextTake++ {
		at, _ := slices.BinarySearchFunc(s.takes, r.takeRank[s.nextTake], func(t turn, rank int32) int { return int(r.takeRank[t.take] - rank) })
		s.takes = slices.Insert(s.takes, at, turn{take: s.nextTake})
	}
}

// without returns a copy of a list without one entry, and with room for a few more.
func without[T any](list []T, n int) []T {
	return append(append(make([]T, 0, len(list)+1), list[:n]...), list[n+1:]...)
}

// place does the nth of s's enqueues.
func (r *rules) place(s *state, n int) {
	s.haste += int64(r.enqueueRank[s.enqueues[n]] - s.placed)
	s.enqueues, s.placed = without(s.enqueues, n), s.placed+1
	r.admitEnqueues(s)
}

// step does the next step of the nth of s's takes.
func (r *rules) step(s *state, n int) {
	t := s.takes[n]
	if int(t.step)+1 < r.Takes[t.take].steps() {
		s.takes = slices.Clone(s.takes)
		s.takes[n].step++
		return
	}
	s.haste += int64(r.takeRank[t.take] - s.taken)
	s.takes, s.taken = without(s.takes, n), s.taken+1
	r.admitTakes(s)
}

// seeEmpty does the takes that can find the queue empty here, which rules nothing out.
func (r *rules) seeEmpty(s *state) {
	by := r.enqueuedBy(s)
	for n := 0; n < len(s.takes) && s.now <= by; n++ {
		if t := &r.Takes[s.takes[n].take]; int(s.takes[n].step) == len(t.Items) && t.Call <= by {
			r.step(s, n)
			n = -1
		}
	}
}

// follow visits the states that are one more item on, each with how many operations that succeeded it did.
//
// Only an operation that is due lets others in. So an item that concerns
// neither the enqueue nor the take that is due can wait, unless a drain needs it to get further.
func (r *rules) follow(s *state, visit func(next state, ops int)) {
	firstEmpty := int64(Never)
	for _, t := range s.takes {
		if take := &r.Takes[t.take]; take.Empties {
			firstEmpty = min(firstEmpty, take.Call)
		}
	}
	harmless := max(s.now, r.enqueuedBy(s), firstEmpty) // a take that began by then keeps nobody from finding the queue empty

	// The item of the enqueue that is due, until a dequeue is found that is best for it, and the Call of the last that was tried.
	wanted, began := int32(-1), int64(Never)
	if len(s.enqueues) > 0 && r.sure[s.enqueues[0]].Call <= r.takenBy(s) {
		wanted = r.sure[s.enqueues[0]].Item
	}
	for n, t := range s.takes {
		switch take := &r.Takes[t.take]; {
		case int(t.step) == len(take.Items):
		case take.Items[t.step] == wanted && !take.Empties:
			// Of equal dequeues, one that ends later is of use only if it began earlier.
			if take.Call < began {
				r.supply(*s, n, visit)
				if began = take.Call; began <= harmless {
					wanted = -1
				}
			}
		case n == 0 || take.Empties:
			r.supply(*s, n, visit)
		}
	}
	if from := r.unseen(int(s.unseen)); wanted >= 0 && from <= r.takenBy(s) {
		next := *s
		next.unseen, next.spent, next.now = s.unseen+1, s.spent+1, max(s.now, from)
		r.place(&next, 0)
		r.seeEmpty(&next)
		visit(next, 1)
	}
}

// supply gives the nth take its next item, from the enqueue that ends first. One with no answer never ends.
func (r *rules) supply(s state, n int, visit func(next state, ops int)) {
	take := &r.Takes[s.takes[n].take]
	item, by, ops := take.Items[s.takes[n].step], min(r.enqueuedBy(&s), r.takenBy(&s)), 2
	if source := slices.IndexFunc(s.enqueues, func(i int32) bool { return r.sure[i].Item == item && r.sure[i].Call <= by }); source >= 0 {
		r.place(&s, source)
	} else if drawn := s.drawn.of(item); int(drawn) < len(r.unsure[item]) && r.unsure[item][drawn] <= by {
		s.drawn, s.spent, ops = s.drawn.plusOne(item), s.spent+1, 1
	} else {
		return
	}
	s.now = max(s.now, take.Call)
	r.step(&s, n)
	r.seeEmpty(&s)
	visit(s, ops)
}

// alike reports whether the same operations that succeeded remain in both states.
func (s *state) alike(other *state) bool {
	return s.nextEnqueue == other.nextEnqueue && s.nextTake == other.nextTake && slices.Equal(s.enqueues, other.enqueues) && slices.Equal(s.takes, other.takes)
}

// covers reports whether s can go on in every way that a state which is alike can.
// With fewer items drawn, as many fewer have left unseen.
func (s *state) covers(other *state) bool { return s.drawn.within(other.drawn) }

func (s *state) hash() uint64 {
	const odd = 0x9e3779b97f4a7c15
	h := uint64(s.nextEnqueue)<<32 | uint64(s.nextTake)
	for _, i := range s.enqueues {
		h = h*odd + uint64(i)
	}
	for _, t := range s.takes {
		h = h*odd + uint64(t.take)<<16 + uint64(t.step)
	}
	return h
}

// bytes is about what a state takes, with its place in a layer and the collector's slack.
func (s *state) bytes() int64 {
	const fixed = 400
	return 2 * (fixed + int64(4*cap(s.enqueues)+8*cap(s.takes)))
}
