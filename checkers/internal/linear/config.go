package linear

// config is all that the future needs to know about one order of the past.
//
// The search is lazy in two ways. It orders an operation only when a return
// forces it to (Lowe, "Testing for Linearizability"). And it never guesses
// what happened just before a write, since the write wiped that out: it notes
// that the operations then in flight are covered, and may later slip a write
// and its readers, all covered, into the past at that point.
type config[B bitset] struct {
	done    B // the operations in flight that have been ordered
	covered B // those that were in flight at the last write
	spent   *tally
	state   int32
	pooled  int32 // how many indeterminate operations had been called at the last write
}

// dominates reports whether a can do all that b can. Their states, and their
// swaps and transactions that must take effect, are known to be the same.
func (s *search[B]) dominates(a, b *config[B]) bool {
	for i := range len(a.done) {
		// An operation that can be left out is better kept than used.
		spare := s.optional[i] | a.covered[i]&(s.writes[i]|s.appends[i])
		if a.state == Junk {
			spare |= s.appends[i]
		}
		onlyA, onlyB := a.done[i]&^b.done[i], b.done[i]&^a.done[i]
		if onlyA&^s.readers[i]|onlyB&^spare|b.covered[i]&^(a.covered[i]|a.done[i]|b.done[i]) != 0 {
			return false
		}
	}
	if a.pooled < b.pooled {
		return false
	}
	if a.spent == nil {
		return true
	}
	s.meter.steps += int64(len(a.spent.uses) / 8)
	return s.thriftier(a.spent, a.pooled, b.spent, b.pooled, s.pos)
}

// member is a config in an antichain, and where it stands in a walk.
type member[B bitset] struct {
	config[B]
	hash   uint32
	next   int32 // in its bucket, counted from 1
	depth  int32 // how many indeterminate operations the walk has used
	phase  phase
	gained bool // the walk's last step ordered something that had to be
	beaten bool
}

// antichain is a set of configs of which none dominates another.
type antichain[B bitset] struct {
	members []member[B] // in order of arrival, the beaten ones too
	buckets []int32
}

func (a *antichain[B]) reset() {
	for i := range a.members {
		a.buckets[a.members[i].hash&uint32(len(a.buckets)-1)] = 0
	}
	a.members = a.members[:0]
}

func (a *antichain[B]) grow() {
	a.buckets = make([]int32, max(64, 4*len(a.buckets)))
	for i := range a.members {
		if m := &a.members[i]; !m.beaten {
			bucket := &a.buckets[m.hash&uint32(len(a.buckets)-1)]
			m.next, *bucket = *bucket, int32(i+1)
		}
	}
}

// insert adds m to a, unless a member of its phase dominates it, and marks those that it dominates.
func (s *search[B]) insert(a *antichain[B], m *member[B]) {
	if len(a.members) >= len(a.buckets) {
		a.grow()
	}
	const mix = 0x9e3779b97f4a7c15
	rigid := and(m.done, s.rigid)
	h := (uint64(m.state)<<2 | uint64(m.phase)) * mix
	for i := range len(rigid) {
		h = (h ^ h>>32 ^ rigid[i]) * mix
	}
	m.hash = uint32(h >> 32)
	bucket := &a.buckets[m.hash&uint32(len(a.buckets)-1)]
	for link := bucket; *link != 0; {
		s.meter.steps++
		other := &a.members[*link-1]
		if other.hash == m.hash && other.state == m.state && other.phase == m.phase {
			if s.dominates(&other.config, &m.config) {
				return
			}
			if s.dominates(&m.config, &other.config) {
				other.beaten, *link = true, other.next
				continue
			}
		}
		link = &other.next
	}
	a.members = append(a.members, *m)
	a.members[len(a.members)-1].next, *bucket = *bucket, int32(len(a.members))
}
