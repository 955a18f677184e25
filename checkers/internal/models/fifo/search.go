package fifo

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
)

// ring lists the indexes below n that are not done, in order. Its head is n.
type ring struct{ next, previous []int32 }

func newRing(n int) ring {
	r := ring{make([]int32, n+1), make([]int32, n+1)}
	for i := range r.next {
		r.next[i], r.previous[i] = int32((i+1)%(n+1)), int32((i+n)%(n+1))
	}
	return r
}

func (r ring) head() int32  { return int32(len(r.next) - 1) }
func (r ring) first() int32 { return r.next[r.head()] }
func (r ring) remove(i int32) {
	r.next[r.previous[i]], r.previous[r.next[i]] = r.next[i], r.previous[i]
}

// restore undoes the last remove that stands.
func (r ring) restore(i int32) { r.next[r.previous[i]], r.previous[r.next[i]] = i, i }

// move is one step of an order: an enqueue's item leaves by a take. With no
// take (-1) it leaves unseen, and with no enqueue the take finds the queue empty.
type move struct {
	enqueue, take int32
	now           int64 // the time after it
}

// search tries the ways to pair the enqueues of equal items with their takes.
type search struct {
	*History
	enqueues, takes ring
	step            []int // by take
	used            int
	// tried holds the earliest time at which each state was left by more than one way.
	tried map[string]int64
	bytes int64

	// What may come next, as look found it.
	older, earlier      []int32 // enqueues and takes
	enqueuedBy, takenBy int64
	oldest, due         int32 // the enqueue and the take that end first
	key                 []byte
}

// Search decides any history. It may take exponential time, and holds about so many bytes at most.
func Search(h *History, memory int64, stop func() bool) Result {
	s := &search{History: h, enqueues: newRing(len(h.Enqueues)), takes: newRing(len(h.Takes)), step: make([]int, len(h.Takes)), tried: map[string]int64{}}
	var path [][]move // at each fork, the move that is being tried and those that are left
	deepest, stuck := -1, int32(0)
	const forkBytes, moveBytes = 48, 32
	for now := int64(math.MinInt64); s.takes.first() != s.takes.head(); {
		if stop() {
			return Result{Verdict: Stopped}
		}
		if s.bytes+forkBytes*int64(len(path)) > memory {
			return Result{Verdict: TooLarge}
		}
		if s.look(); len(path) > deepest {
			deepest, stuck = len(path), s.due
		}
		moves := s.moves(now)
		if len(moves) > 1 && !s.fresh(now) {
			moves = nil
		}
		for len(moves) == 0 {
			if len(path) == 0 {
				return Result{Verdict: NoOrder, Take: h.Takes[stuck].ID}
			}
			moves, path = path[len(path)-1], path[:len(path)-1]
			s.undo(moves[0])
			s.bytes -= moveBytes * int64(len(moves))
			moves = moves[1:]
		}
		s.do(moves[0])
		s.bytes += moveBytes * int64(len(moves))
		path, now = append(path, moves), moves[0].now
	}
	return Result{Unseen: s.used}
}

// look finds the enqueues and the takes that began before any other that remains had ended.
func (s *search) look() {
	s.older, s.enqueuedBy, s.oldest = s.older[:0], Never, -1
	for i := s.enqueues.first(); i != s.enqueues.head() && s.Enqueues[i].Call <= s.enqueuedBy; i = s.enqueues.next[i] {
		if s.older = append(s.older, i); s.Enqueues[i].Return < s.enqueuedBy {
			s.enqueuedBy, s.oldest = s.Enqueues[i].Return, i
		}
	}
	s.earlier, s.takenBy = s.earlier[:0], Never
	for i := s.takes.first(); i != s.takes.head() && s.Takes[i].Call <= s.takenBy; i = s.takes.next[i] {
		if s.earlier = append(s.earlier, i); s.Takes[i].Return < s.takenBy {
			s.takenBy, s.due = s.Takes[i].Return, i
		}
	}
}

// moves returns the steps that are worth trying, the likeliest first.
func (s *search) moves(now int64) (moves []move) {
	for _, take := range s.earlier {
		t := &s.Takes[take]
		if s.step[take] < len(t.Items) {
			moves = s.sources(moves, take, max(now, t.Call))
		} else if max(now, t.Call) <= s.enqueuedBy {
			return []move{{-1, take, now}}
		}
	}
	slices.SortStableFunc(moves, func(a, b move) int {
		return cmp.Or(cmp.Compare(s.Enqueues[a.enqueue].Return, s.Enqueues[b.enqueue].Return), cmp.Compare(s.Takes[a.take].Return, s.Takes[b.take].Return))
	})
	if s.oldest >= 0 {
		if at := max(now, s.Enqueues[s.oldest].Call, s.unseen(s.used)); at <= s.takenBy {
			moves = append(moves, move{s.oldest, -1, at})
		}
	}
	return moves
}

// sources adds the enqueues that can give a take its next item, from a time on.
// One is of no use if another lets the item leave as soon and must end as early.
func (s *search) sources(moves []move, take int32, from int64) []move {
	item, best := s.Takes[take].Items[s.step[take]], int32(-1)
	for _, i := range s.older {
		e := &s.Enqueues[i]
		if e.Item != item || e.Call > s.takenBy || best >= 0 && e.Return >= s.Enqueues[best].Return {
			continue
		}
		if best >= 0 && e.Call <= from {
			moves = moves[:len(moves)-1]
		}
		moves, best = append(moves, move{i, take, max(from, e.Call)}), i
	}
	return moves
}

// fresh reports whether the search is in this state for the first time, or earlier than before.
// What is done began no later than look went, so what it found describes the state.
func (s *search) fresh(now int64) bool {
	key := binary.AppendUvarint(binary.AppendUvarint(s.key[:0], uint64(s.used)), uint64(len(s.older)))
	last := int32(0)
	for _, i := range s.older {
		key, last = binary.AppendUvarint(key, uint64(i-last)), i
	}
	for _, i := range s.earlier {
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(i)), uint64(s.step[i]))
	}
	s.key = key
	before, seen := s.tried[string(key)]
	if seen && before <= now {
		return false
	}
	const entryBytes = 80
	if s.tried[string(key)] = now; !seen {
		s.bytes += entryBytes + int64(len(key))
	}
	return true
}

func (s *search) do(m move) {
	if m.enqueue >= 0 {
		s.enqueues.remove(m.enqueue)
	}
	if m.take < 0 {
		s.used++
	} else if s.step[m.take]++; s.step[m.take] == s.Takes[m.take].steps() {
		s.takes.remove(m.take)
	}
}

func (s *search) undo(m move) {
	if m.enqueue >= 0 {
		s.enqueues.restore(m.enqueue)
	}
	if m.take < 0 {
		s.used--
		return
	}
	if s.step[m.take] == s.Takes[m.take].steps() {
		s.takes.restore(m.take)
	}
	s.step[m.take]--
}
