package fifo

import (
	"cmp"
	"container/heap"
	"math"
	"slices"
)

// candidate is an enqueue or a take, and the earliest time at which its next step can happen.
type candidate struct {
	from  int64
	index int32
}

type candidates []candidate

func (c candidates) Len() int           { return len(c) }
func (c candidates) Less(a, b int) bool { return c[a].from < c[b].from }
func (c candidates) Swap(a, b int)      { c[a], c[b] = c[b], c[a] }
func (c *candidates) Push(x any)        { *c = append(*c, x.(candidate)) }

func (c *candidates) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}

func (c candidates) soonest() int64 {
	if len(c) == 0 {
		return Never
	}
	return c[0].from
}

// sweep orders unique items. Takes and enqueues are known by their indexes.
type sweep struct {
	*History
	enqueueOf, takeOf []int32 // by item; -1 for none
	step              []int   // by take: how many of its steps are done
	// leaves is, by item, the earliest that it can have left the queue, and Never until it is placed.
	leaves []int64
	// ahead is, by item, the one placed just before it, if that held it up. Otherwise it is nil.
	ahead []*Enqueue
	last  *Enqueue

	// In order of Return, from the first that is not done.
	enqueues, takes []int32
	// The takes, by their next step: an item that may not come next yet, one that may, or the sight of an empty queue.
	blocked, ready, empty candidates
	now                   int64 // when the last item left
	used                  int   // items that left unseen
}

// Unique decides a history in which no two enqueues have the same item, in time n log n.
func Unique(h *History, stop func() bool) Result {
	s := newSweep(h)
	for !stop() {
		for len(s.takes) > 0 && s.step[s.takes[0]] == h.Takes[s.takes[0]].steps() {
			s.takes = s.takes[1:]
		}
		for len(s.enqueues) > 0 && s.leaves[h.Enqueues[s.enqueues[0]].Item] != Never {
			s.enqueues = s.enqueues[1:]
		}
		if len(s.takes) == 0 {
			return Result{Unseen: s.used}
		}
		if !s.advance() {
			return s.explain()
		}
	}
	return Result{Verdict: Stopped}
}

func newSweep(h *History) *sweep {
	s := &sweep{
		History: h, now: math.MinInt64, step: make([]int, len(h.Takes)), leaves: slices.Repeat([]int64{Never}, h.Items),
		ahead: make([]*Enqueue, h.Items), enqueueOf: slices.Repeat([]int32{-1}, h.Items), takeOf: slices.Repeat([]int32{-1}, h.Items),
	}
	for i, e := range h.Enqueues {
		if s.enqueueOf[e.Item] = int32(i); e.Return != Never {
			s.enqueues = append(s.enqueues, int32(i))
		}
	}
	for i, t := range h.Takes {
		for _, item := range t.Items {
			s.takeOf[item] = int32(i)
		}
		s.takes = append(s.takes, int32(i))
		s.offer(int32(i))
	}
	slices.SortFunc(s.enqueues, func(a, b int32) int { return cmp.Compare(h.Enqueues[a].Return, h.Enqueues[b].Return) })
	slices.SortFunc(s.takes, func(a, b int32) int { return cmp.Compare(h.Takes[a].Return, h.Takes[b].Return) })
	return s
}

// next returns the enqueue of the item that a take returns next, or nil if it has no more.
func (s *sweep) next(take int32) *Enqueue {
	if items := s.Takes[take].Items; s.step[take] < len(items) {
		return &s.Enqueues[s.enqueueOf[items[s.step[take]]]]
	}
	return nil
}

// offer makes a take's next step a candidate.
func (s *sweep) offer(take int32) {
	if e := s.next(take); e != nil {
		heap.Push(&s.blocked, candidate{e.Call, take})
	} else if t := &s.Takes[take]; s.step[take] < t.steps() {
		heap.Push(&s.empty, candidate{t.Call, take})
	}
}

// advance takes one step that leaves every other possible, and reports whether there was one.
//
// To see the queue empty costs nothing, so that comes first. Of the items, the one that can leave
// soonest does, since that keeps the queue empty for longest. An item that nobody was
// seen to take uses up a dequeue with no answer, so it waits until it is the oldest.
func (s *sweep) advance() bool {
	enqueuedBy, takenBy := int64(Never), s.Takes[s.takes[0]].Return
	var oldest *Enqueue
	unseen := int64(Never)
	if len(s.enqueues) > 0 {
		oldest = &s.Enqueues[s.enqueues[0]]
		if enqueuedBy = oldest.Return; s.takeOf[oldest.Item] < 0 {
			unseen = max(oldest.Call, s.unseen(s.used))
		}
	}
	for len(s.blocked) > 0 && s.blocked.soonest() <= enqueuedBy {
		c := heap.Pop(&s.blocked).(candidate)
		heap.Push(&s.ready, candidate{max(c.from, s.Takes[c.index].Call), c.index})
	}
	switch at := max(s.now, s.empty.soonest()); {
	case at <= min(enqueuedBy, takenBy):
		s.step[heap.Pop(&s.empty).(candidate).index]++
	case s.ready.soonest() <= min(unseen, takenBy):
		c := heap.Pop(&s.ready).(candidate)
		s.place(s.next(c.index), c.from)
		s.step[c.index]++
		s.offer(c.index)
	case unseen <= takenBy:
		s.place(oldest, unseen)
		s.used++
	default:
		return false
	}
	return true
}

func (s *sweep) place(e *Enqueue, leaves int64) {
	if leaves < s.now {
		s.ahead[e.Item] = s.last
	}
	s.now, s.last = max(s.now, leaves), e
	s.leaves[e.Item] = s.now
}

// line returns the stays of an item and of those that held it up, in order.
func (s *sweep) line(e *Enqueue) (stays []Stay) {
	for ; e != nil; e = s.ahead[e.Item] {
		stays = append(stays, s.stay(e))
	}
	slices.Reverse(stays)
	return stays
}

func (s *sweep) stay(e *Enqueue) Stay {
	if take := s.takeOf[e.Item]; take >= 0 {
		return Stay{e.ID, s.Takes[take].ID}
	}
	return Stay{e.ID, -1}
}

// explain says why the take that must end first cannot go on: the oldest item cannot leave in time.
func (s *sweep) explain() Result {
	stuck, oldest := s.takes[0], &s.Enqueues[s.enqueues[0]]
	if take := s.takeOf[oldest.Item]; take >= 0 && s.next(take).Call > oldest.Return {
		stuck = take // a drain has it, but behind a younger item
	}
	r := Result{Verdict: Overtaken, Take: s.Takes[stuck].ID, Stays: []Stay{s.stay(oldest)}, Unseen: s.used}
	if e := s.next(stuck); e != nil {
		r.Item = e.ID
		return r
	}
	r.Verdict, r.Stays = NotEmpty, append(s.cover(stuck, oldest.Return), r.Stays...)
	return r
}

// cover returns few items that between them keep the queue from being empty, from when a take begins until a moment has passed.
func (s *sweep) cover(take int32, until int64) (stays []Stay) {
	t := &s.Takes[take]
	from := t.Call
	if len(t.Items) > 0 && from <= until && s.leaves[t.Items[len(t.Items)-1]] > from {
		last := &s.Enqueues[s.enqueueOf[t.Items[len(t.Items)-1]]]
		from, stays = s.leaves[last.Item], s.line(last)
	}
	placed := slices.DeleteFunc(slices.Clone(s.Enqueues), func(e Enqueue) bool { return s.leaves[e.Item] == Never })
	slices.SortFunc(placed, func(a, b Enqueue) int { return cmp.Compare(a.Return, b.Return) })
	for from <= until {
		var longest *Enqueue
		for ; len(placed) > 0 && placed[0].Return < from; placed = placed[1:] {
			if s.leaves[placed[0].Item] > from && (longest == nil || s.leaves[placed[0].Item] > s.leaves[longest.Item]) {
				longest = &placed[0]
			}
		}
		if longest == nil {
			break
		}
		from, stays = s.leaves[longest.Item], append(stays, s.line(longest)...)
	}
	return stays
}
