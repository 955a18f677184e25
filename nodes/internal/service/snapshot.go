package service

import (
	"slices"
	"sort"
	"strings"

	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
)

// shelf holds a state's cells as they were last packed, in order of their keys.
//
// Every restart, rejoin and compaction packs or unpacks the whole state, which
// grows as a run goes on, while clients use only a few keys at a time. So a cell
// is decoded only when it is asked for, and the others are copied as bytes.
type shelf struct {
	data []byte
	ends []int // where each cell ends in data

	// Memory to use again. The data is either in own, or in a snapshot that is not ours.
	own       []byte
	spareEnds []int
}

// load takes the n cells that r is at.
func (s *shelf) load(r *pack.Reader, n int) {
	data := r.Rest()
	s.ends = slices.Grow(s.ends[:0], n)
	for range n {
		r.Bytes()
		r.SkipValue()
		s.ends = append(s.ends, len(data)-len(r.Rest()))
	}
	s.data = data[:len(data)-len(r.Rest())]
}

// start returns where cell i begins, or would.
func (s *shelf) start(i int) int {
	if i == 0 {
		return 0
	}
	return s.ends[i-1]
}

func (s *shelf) key(i int) []byte { return pack.Leading(s.data[s.start(i):]) }

// search returns where a key's cell is, or belongs.
func (s *shelf) search(key string) (int, bool) {
	i := sort.Search(len(s.ends), func(i int) bool { return string(s.key(i)) >= key })
	return i, i < len(s.ends) && string(s.key(i)) == key
}

// takeDown decodes a key's cell from the shelf, if it is there, and puts it in use.
func (s *State) takeDown(key string) *cell {
	i, found := s.shelf.search(key)
	if !found {
		return unset
	}
	r := pack.NewReader(s.shelf.data[s.shelf.start(i):])
	r.Bytes()
	c, value := s.use(key), r.Value()
	if r.Err() != nil {
		panic("malformed value of key " + key + " in a snapshot")
	}
	if !s.ledger {
		c.set(value)
		return c
	}
	for _, entry := range value.Items() {
		c.extend(entry)
	}
	return c
}

// Pack appends the state to b: the number of keys, and each with its value.
func (s *State) Pack(b []byte) []byte {
	slices.SortFunc(s.cells, func(a, b *cell) int { return strings.Compare(a.key, b.key) })
	old, n := &s.shelf, len(s.shelf.ends)+s.added
	b = pack.Int(slices.Grow(b, len(old.data)+len(old.data)/8), int64(n))
	start, next, ends := len(b), 0, slices.Grow(old.spareEnds[:0], n)
	copyUpTo := func(i int) {
		shift := len(b) - start - old.start(next)
		for _, end := range old.ends[next:i] {
			ends = append(ends, end+shift)
		}
		b, next = append(b, old.data[old.start(next):old.start(i)]...), i
	}
	for _, c := range s.cells {
		i, found := old.search(c.key)
		if copyUpTo(i); found {
			next++
		}
		b = pack.Value(pack.Text(b, c.key), s.read(c))
		ends = append(ends, len(b)-start)
	}
	copyUpTo(len(old.ends))
	own := append(old.own[:0], b[start:]...)
	s.shelf = shelf{data: own, ends: ends, own: own, spareEnds: old.ends}
	s.putAway()
	return b
}

// Unpack replaces the state with one that Pack wrote, for the same workload.
// It keeps r's bytes, which must not change.
func (s *State) Unpack(r *pack.Reader) {
	s.shelf.load(r, r.Count())
	s.putAway()
}

// putAway leaves the shelf as the whole state.
func (s *State) putAway() {
	clear(s.byKey)
	clear(s.cells)
	s.cells, s.added, s.recent = s.cells[:0], 0, [recentCells]*cell{}
}
