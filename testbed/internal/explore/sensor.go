package explore

import (
	"math/bits"
	"sync"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// The classes of feature. Each is hashed into one table of slots.
const (
	// siteClass: a mark, or a handler by the types of what it was given and what it sent.
	siteClass = iota
	// pathClass: what one handler was given, the marks that it passed, and what it sent.
	pathClass
	// orderClass: two sites, one after the other at a node.
	orderClass
	// stateClass: a site, with the node's role, its restarts and the faults in force.
	stateClass
	// ageClass: a message whose numbers are above or below those of the last of its type at that node.
	ageClass
	// chainClass: a mark, and the site of the last fault before it.
	chainClass
	classes

	slots = 1 << 20
)

// sighting is the first time in a run that a feature was reached.
type sighting struct {
	slot   uint32
	class  uint8
	effort int32
	at     time.Duration
}

// sensor turns what the nodes do into features. It needs no marks: without
// them, the types and the forms of messages tell one handler from another.
type sensor struct {
	seenSet *[slots / 64]uint64
	seen    []sighting
	steps   int32
	now     time.Duration

	types typeTable
	nodes []nodeSense // indexed by ID
	handler
	latest    uint64 // the last site at any node
	lastFault uint64 // its site and its kind
}

// handler is what the running handler was given, and what it has done so far.
type handler struct {
	given, form     uint64
	marks, sent     uint64 // as sets
	lastMark, syncs uint64 // syncs counts the marks of those since the last other mark
}

const (
	maxSyncMarks = 8
	maxStem      = 16
)

type nodeSense struct {
	state              uint64
	lastSite, lastMark uint64
	last               []numbers // of the last message of each type
}

var seenSets = sync.Pool{New: func() any { return new([slots / 64]uint64) }}

func newSensor(n int) sensor {
	return sensor{seenSet: seenSets.Get().(*[slots / 64]uint64), nodes: make([]nodeSense, n+1), seen: make([]sighting, 0, 512)}
}

func (s *sensor) close() []sighting {
	for _, f := range s.seen {
		s.seenSet[f.slot/64] = 0
	}
	seenSets.Put(s.seenSet)
	s.seenSet = nil
	return s.seen
}

func (s *sensor) see(class uint8, a, b uint64) {
	slot := uint32((((a + uint64(class)) * 0x9e3779b97f4a7c15) ^ b) * 0xd6e8feb86659fd93 >> 44)
	if word, bit := &s.seenSet[slot/64], uint64(1)<<(slot%64); *word&bit == 0 {
		*word |= bit
		s.seen = append(s.seen, sighting{slot, class, s.steps, s.now})
	}
}

func (s *sensor) handling(node history.ID, m nodes.Message, timer time.Duration) {
	s.steps++
	s.handler = handler{given: uint64(bits.Len64(uint64(timer/ms)) / 2)} // timers are told apart by their order of length
	if m == nil {
		return
	}
	n, t := &s.nodes[node], s.types.of(m)
	for len(n.last) <= t.index {
		n.last = append(n.last, numbers{})
	}
	var age uint64
	s.given = t.key
	s.form, age = n.last[t.index].follow(m)
	s.see(ageClass, t.key, age)
}

// reached returns the site of a mark. All syncs pass the same marks, so those are told apart by the way there.
func (s *sensor) reached(node history.ID, mark uint64, inSync bool) (site uint64) {
	n := &s.nodes[node]
	if site = mark; inSync {
		s.syncs = min(s.syncs+1, maxSyncMarks)
		site = seeded.Mix(mark+s.syncs, s.given+s.lastMark)
		s.see(siteClass, site, 0)
		return site
	}
	s.marks, s.lastMark, s.syncs = s.marks|twoBits(mark), mark, 0
	s.see(siteClass, site, 0)
	s.see(orderClass, n.lastMark, mark)
	s.see(stateClass, n.state, mark)
	s.see(chainClass, s.lastFault, mark)
	n.lastMark = mark
	return site
}

// wrote notes a write by its key up to the first digit. That is how a compaction or an archive shows, which sends nothing.
func (s *sensor) wrote(how uint64, key string) {
	for i := 0; i < min(len(key), maxStem) && (key[i] < '0' || key[i] > '9'); i++ {
		how = how*131 + uint64(key[i])
	}
	s.see(siteClass, how, 1)
	s.see(pathClass, how, s.given)
}

func (s *sensor) noteSent(m nodes.Message) {
	if m != nil {
		s.sent |= twoBits(s.types.of(m).key)
	}
}

// handled returns the site of the handler that has just ended.
func (s *sensor) handled(node history.ID) (site uint64) {
	n := &s.nodes[node]
	site = seeded.Mix(s.given, s.sent)
	s.see(siteClass, site, 0)
	s.see(pathClass, site+s.form, s.marks)
	s.see(stateClass, n.state, site)
	if site != n.lastSite {
		s.see(orderClass, n.lastSite, site)
	}
	n.lastSite = site
	return site
}

// twoBits stands for a key in a set of 64 bits, which neither order nor repeats change.
func twoBits(key uint64) uint64 { return 1<<(key&63) | 1<<(key>>6&63) }
