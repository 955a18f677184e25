// Package service holds the state machines behind the register, ledger and
// lottery workloads. Executing a call changes nothing: it yields an Effect,
// which every replica then applies. That split is what passive replication
// needs, since only the executor draws random numbers.
package service

import (
	"math/rand/v2"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
	"github.com/shakedown-testbed/shakedown/nodes/internal/slab"
)

// The workloads that a State serves.
const (
	Register = "register"
	Ledger   = "ledger"
	Lottery  = "lottery"
)

// lotteryNumbers is large enough that two draws all but never agree by chance.
const lotteryNumbers = 1_000_000_000

// State is one replica's copy of a service's data.
type State struct {
	ledger bool
	shelf  shelf

	// The cells that have been used since the shelf was filled. They override it.
	byKey  map[string]*cell
	cells  []*cell            // the same, which keeps map order out of snapshots
	added  int                // how many of them are not on the shelf
	recent [recentCells]*cell // by the key's last two bytes; spares most look-ups the map
	spare  slab.Of[cell]
}

const recentCells = 64

// cell is what one key holds: a register's value, or a ledger's entries.
type cell struct {
	key     string
	value   history.Value
	entries []history.Value
	hash    uint64
}

// unset stands for every key that was never written. Nothing changes it.
var unset = &cell{}

// NewState returns the empty state of a workload.
func NewState(workload string) *State {
	return &State{ledger: workload == Ledger, byKey: map[string]*cell{}}
}

// Execute works out what a call does on this state, and leaves the state as
// it is. Only Draw uses rng. A call that the service does not know fails.
func (s *State) Execute(call history.Call, rng *rand.Rand) (e Effect) {
	s.ExecuteInto(&e, &call, rng)
	return e
}

// ExecuteInto is Execute without the copies. The effect must be zero.
func (s *State) ExecuteInto(e *Effect, call *history.Call, rng *rand.Rand) {
	e.Key = call.Key
	switch {
	case call.F == history.Read:
		e.Result = s.read(s.find(call.Key))
	case call.F == history.Append && s.ledger:
		e.Change, e.Value = Extend, call.Arg
		e.Result = history.Int(int64(len(s.find(call.Key).entries) + 1))
	case s.ledger:
		e.Error = "a ledger has read and append, but no " + call.F
	case call.F == history.Write:
		e.Change, e.Value = Set, call.Arg
	case call.F == history.CAS:
		switch pair := call.Arg.Items(); {
		case len(pair) != 2:
			e.Error = "cas takes [old new], not " + call.Arg.String()
		case s.find(call.Key).value.Equal(pair[0]):
			e.Change, e.Value = Set, pair[1]
		default:
			e.Error = history.Mismatch
		}
	case call.F == history.Draw:
		e.Change, e.Value = Set, history.List(call.Arg, history.Int(rng.Int64N(lotteryNumbers)))
		e.Result = e.Value
	default:
		e.Error = "a register has read, write, cas and draw, but no " + call.F
	}
}

// Apply makes the change that an effect describes.
func (s *State) Apply(e *Effect) {
	if e.Change == Keep {
		return
	}
	c := s.find(e.Key)
	if c == unset {
		c = s.use(e.Key)
		s.added++
	}
	if e.Change == Set {
		c.set(e.Value)
	} else {
		c.extend(e.Value)
	}
}

func (c *cell) set(v history.Value) { c.value, c.hash = v, v.Hash() }

func (c *cell) extend(v history.Value) {
	c.entries, c.hash = append(c.entries, v), mix(c.hash, v.Hash())
}

// Hash returns a hash of what a key holds, which is all that a call on it can read.
func (s *State) Hash(key string) uint64 { return s.find(key).hash }

// Inspect returns the answer to history.Inspect.
func (s *State) Inspect() history.Value {
	r := pack.NewReader(s.Pack(nil))
	n := r.Count()
	pairs, items := make([]history.Value, 0, n), make([]history.Value, 0, 2*n)
	for r.More() {
		if key, value := r.Text(), r.Value(); !value.IsNil() {
			items = append(items, history.Text(key), value)
			pairs = append(pairs, history.List(items[len(items)-2:]...))
		}
	}
	return history.List(pairs...)
}

func (s *State) find(key string) *cell {
	slot := recentSlot(key)
	if c := s.recent[slot]; c != nil && c.key == key {
		return c
	}
	c := s.byKey[key]
	if c == nil {
		return s.takeDown(key)
	}
	s.recent[slot] = c
	return c
}

// recentSlot gives keys that are neighbouring numbers different slots.
func recentSlot(key string) uint {
	switch n := len(key); n {
	case 0:
		return 0
	case 1:
		return uint(key[0]) % recentCells
	default:
		return (10*uint(key[n-2]-'0') + uint(key[n-1])) % recentCells
	}
}

func (s *State) use(key string) *cell {
	c := s.spare.Next()
	c.key = key
	s.recent[recentSlot(key)] = c
	s.byKey[key], s.cells = c, append(s.cells, c)
	return c
}

func (s *State) read(c *cell) history.Value {
	if s.ledger {
		return history.List(c.entries...) // shared safely: entries are only ever added
	}
	return c.value
}
