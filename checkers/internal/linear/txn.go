package linear

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
)

// Cell is a register's number and a value's. Both count from zero.
type Cell struct{ Key, Value int32 }

// Txn is an atomic operation on several registers. It requires Reads, then
// makes Writes; each names a key at most once.
type Txn struct {
	Call, Return  int64
	ID            int32
	Reads, Writes []Cell
}

// CheckTxns judges transactions, in order of Call, on registers whose first
// values initial holds by key. If one register alone shows the history illegal,
// it returns that key, and otherwise -1.
func (c *Checker) CheckTxns(txns []Txn, initial []int32) (Result, int32) {
	keys := len(initial)
	c.meter.start(c.Budget, c.Work)
	defer c.finish()
	groups, sizes := groupKeys(txns, keys)
	// Each register must be legal by itself, which is enough for one that shares no transaction with another.
	registers := make([][]*register, keys) // by group: those that a glance leaves open
	states := map[int32]int32{}
	for key, ops := range project(txns, keys) {
		p := newRegister(int32(key), ops, initial[key], states)
		if r, decided := c.glance(&p.Problem); r.Verdict == Illegal {
			return p.result(r)
		} else if !decided {
			registers[groups[key]] = append(registers[groups[key]], p)
		}
	}
	members := membersOf(txns, groups)
	var open []func() Result
	for group, size := range sizes {
		if size > 1 {
			p := storeProblem(members[group], size, initial)
			p.parts = func() Result { return c.checkParts(registers[group]) }
			open = append(open, func() Result { return c.check(p) })
		} else if len(registers[group]) > 0 {
			open = append(open, func() Result { return c.checkPart(registers[group][0]) })
		}
	}
	r := c.checkAll(open, turn(len(txns)))
	if r.part != nil {
		return r.part.result(r)
	}
	return r, -1
}

// checkAll gives independent checks ever longer turns, so that a hard one cannot hide a plain failure.
func (c *Checker) checkAll(checks []func() Result, steps int64) (r Result) {
	for ; len(checks) > 0 && c.meter.stop == Legal; steps *= 8 {
		var unfinished []func() Result
		for _, check := range checks {
			if len(checks) == 1 {
				steps = math.MaxInt64
			}
			var next Result
			switch c.meter.within(steps, func() { next = check() }); next.Verdict {
			case Illegal:
				return next
			case OutOfWork:
				unfinished = append(unfinished, check)
			case Legal:
			default:
				r = next
			}
		}
		checks = unfinished
	}
	if len(checks) > 0 {
		r.Verdict = c.meter.stop
	}
	return r
}

func (c *Checker) checkPart(p *register) Result {
	r := c.check(&p.Problem)
	r.part = p
	return r
}

// checkParts gives each register a few turns. Legal means only that none is illegal by then.
func (c *Checker) checkParts(registers []*register) (r Result) {
	for _, p := range registers {
		if c.meter.within(4*turn(len(p.Ops)), func() { r = c.checkPart(p) }); r.Verdict == Illegal {
			return r
		}
	}
	return Result{}
}

func (t *Txn) anyKey() int32 {
	switch {
	case len(t.Reads) > 0:
		return t.Reads[0].Key
	case len(t.Writes) > 0:
		return t.Writes[0].Key
	}
	return -1
}

// groupKeys joins the keys that transactions tie together. It returns each
// key's group, which is named by one of its keys, and each group's size.
func groupKeys(txns []Txn, keys int) (groups []int32, sizes []int) {
	groups, sizes = make([]int32, keys), make([]int, keys)
	for key := range groups {
		groups[key] = int32(key)
	}
	find := func(key int32) int32 {
		for ; groups[key] != key; key = groups[key] {
			groups[key] = groups[groups[key]]
		}
		return key
	}
	for i := range txns {
		for _, cells := range [...][]Cell{txns[i].Reads, txns[i].Writes} {
			for _, cell := range cells {
				groups[find(cell.Key)] = find(txns[i].anyKey())
			}
		}
	}
	for key := range groups {
		groups[key] = find(int32(key))
		sizes[groups[key]]++
	}
	return groups, sizes
}

// membersOf returns the transactions of each group.
func membersOf(txns []Txn, groups []int32) [][]*Txn {
	members, sizes := make([][]*Txn, len(groups)), make([]int, len(groups))
	for i := range txns {
		if key := txns[i].anyKey(); key >= 0 {
			sizes[groups[key]]++
		}
	}
	for group, size := range sizes {
		members[group] = make([]*Txn, 0, size)
	}
	for i := range txns {
		if key := txns[i].anyKey(); key >= 0 {
			members[groups[key]] = append(members[groups[key]], &txns[i])
		}
	}
	return members
}

// project returns each register's part in the transactions.
func project(txns []Txn, keys int) [][]Op {
	ops, sizes := make([][]Op, keys), make([]int, keys)
	for i := range txns {
		for _, cells := range [...][]Cell{txns[i].Reads, txns[i].Writes} {
			for _, cell := range cells {
				sizes[cell.Key]++
			}
		}
	}
	for key, size := range sizes {
		ops[key] = make([]Op, 0, size)
	}
	for _, t := range txns {
		for _, cell := range t.Reads {
			ops[cell.Key] = append(ops[cell.Key], Op{Call: t.Call, Return: t.Return, ID: t.ID, Kind: Read, A: cell.Value})
		}
		for _, cell := range t.Writes {
			if n := len(ops[cell.Key]); n > 0 && ops[cell.Key][n-1].ID == t.ID {
				ops[cell.Key][n-1].Kind, ops[cell.Key][n-1].B = Swap, cell.Value
			} else {
				ops[cell.Key] = append(ops[cell.Key], Op{Call: t.Call, Return: t.Return, ID: t.ID, Kind: Write, B: cell.Value})
			}
		}
	}
	return ops
}

// register is one register's part in the transactions, with its values turned into states.
type register struct {
	Problem
	key    int32
	values []int32 // by state
}

// result puts r back into terms of values.
func (p *register) result(r Result) (Result, int32) {
	for i, state := range r.Count.States {
		r.Count.States[i] = p.values[state]
	}
	return r, p.key
}

// newRegister borrows states, an empty map, and leaves it empty.
func newRegister(key int32, ops []Op, initial int32, states map[int32]int32) *register {
	values := []int32{unread, initial}
	states[initial] = 1
	state := func(value int32) int32 {
		if states[value] == 0 {
			states[value], values = int32(len(values)), append(values, value)
		}
		return states[value]
	}
	ops = slices.DeleteFunc(ops, func(op Op) bool { return op.Kind == Read && op.Return == Never })
	for i := range ops {
		op := &ops[i]
		if op.Kind != Write {
			op.A = state(op.A)
		}
		if op.Kind != Read {
			op.B = state(op.B)
		}
	}
	for _, value := range values {
		delete(states, value) // to clear it would cost every register as much as the largest
	}
	return &register{Problem{Ops: ops, States: int32(len(values)), Start: 1}, key, values}
}

// unread stands for every value that no transaction reads from a register.
const unread int32 = -2

func storeProblem(txns []*Txn, keys int, initial []int32) *Problem {
	read, size := map[Cell]bool{}, 0
	for _, t := range txns {
		size += len(t.Reads) + len(t.Writes)
		for _, cell := range t.Reads {
			read[cell] = true
		}
	}
	s := newStore(keys)
	p := &Problem{store: s, Start: s.uniform(unread), Ops: make([]Op, 0, len(txns))}
	s.txns = make([]transaction, 0, len(txns))
	leaves, known, all := map[int32]int32{}, make(map[string]int32, len(txns)/2), make([]Cell, 0, size)
	var spelling []byte
	for _, t := range txns {
		if len(t.Writes) == 0 && t.Return == Never {
			continue
		}
		cells, mask := append(append(all[len(all):], t.Reads...), t.Writes...), uint64(0)
		spelling = binary.AppendVarint(spelling[:0], int64(len(t.Reads)))
		for i, cell := range cells {
			if !read[cell] {
				cell.Value = unread
			}
			if _, ok := leaves[cell.Key]; !ok {
				leaves[cell.Key] = int32(len(leaves))
				s.starts = append(s.starts, initial[cell.Key])
				if first := initial[cell.Key]; read[Cell{cell.Key, first}] {
					p.Start = s.set(p.Start, s.height, Cell{leaves[cell.Key], first})
				}
			}
			cells[i] = Cell{leaves[cell.Key], cell.Value}
			mask |= 1 << (cells[i].Key & 63)
			spelling = binary.AppendVarint(binary.AppendVarint(spelling, int64(cell.Key)), int64(cell.Value))
		}
		id, ok := known[string(spelling)]
		if !ok {
			id = int32(len(s.txns))
			known[string(spelling)], all = id, all[:len(all)+len(cells)]
			byKey := func(a, b Cell) int { return cmp.Compare(a.Key, b.Key) }
			slices.SortFunc(cells[:len(t.Reads)], byKey)
			slices.SortFunc(cells[len(t.Reads):], byKey)
			s.txns = append(s.txns, transaction{cells[:len(t.Reads)], cells[len(t.Reads):], mask})
		}
		op := Op{Call: t.Call, Return: t.Return, ID: t.ID, Kind: commit, A: id}
		if len(t.Writes) == 0 {
			op.Kind = look
		}
		p.Ops = append(p.Ops, op)
	}
	return p
}
