package linear

import (
	"encoding/binary"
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
	var undecided Result
	// Each register must be legal by itself, which is quick to check, and
	// enough for one that shares no transaction with another.
	for key, ops := range project(txns, keys) {
		limit := c.meter.limit
		alone := sizes[groups[key]] == 1
		if !alone {
			c.meter.limit = min(limit, c.meter.steps+testSteps+int64(256*len(ops)))
		}
		r := c.check(registerProblem(ops, initial[key]))
		if c.meter.limit = limit; c.meter.stop == OutOfWork {
			c.meter.stop = Legal
		}
		if r.Verdict == Illegal {
			return r, int32(key)
		}
		if alone && r.Verdict != Legal {
			undecided = r
		}
	}
	members := make([][]*Txn, keys)
	for i := range txns {
		if cells := slices.Concat(txns[i].Reads, txns[i].Writes); len(cells) > 0 {
			members[groups[cells[0].Key]] = append(members[groups[cells[0].Key]], &txns[i])
		}
	}
	for group, size := range sizes {
		if size > 1 {
			if r := c.check(storeProblem(members[group], size, initial)); r.Verdict != Legal {
				return r, -1
			}
		}
	}
	return undecided, -1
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
		cells := slices.Concat(txns[i].Reads, txns[i].Writes)
		for _, cell := range cells {
			groups[find(cell.Key)] = find(cells[0].Key)
		}
	}
	for key := range groups {
		groups[key] = find(int32(key))
		sizes[groups[key]]++
	}
	return groups, sizes
}

// project returns each register's part in the transactions.
func project(txns []Txn, keys int) [][]Op {
	ops := make([][]Op, keys)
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

// registerProblem turns the values of one register's operations into states.
func registerProblem(ops []Op, initial int32) *Problem {
	states := map[int32]int32{initial: 1}
	state := func(value int32) int32 {
		if states[value] == 0 {
			states[value] = int32(len(states) + 1)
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
	return &Problem{Ops: ops, States: int32(len(states) + 1), Start: 1}
}

// unread stands for every value that no transaction reads from a register.
const unread int32 = -2

func storeProblem(txns []*Txn, keys int, initial []int32) *Problem {
	read := map[Cell]bool{}
	for _, t := range txns {
		for _, cell := range t.Reads {
			read[cell] = true
		}
	}
	s := newStore(keys)
	p := &Problem{store: s, Start: s.uniform(unread)}
	leaves, known := map[int32]int32{}, map[string]int32{}
	var spelling []byte
	for _, t := range txns {
		if len(t.Writes) == 0 && t.Return == Never {
			continue
		}
		cells, mask := slices.Concat(t.Reads, t.Writes), uint64(0)
		spelling = binary.AppendVarint(spelling[:0], int64(len(t.Reads)))
		for i, cell := range cells {
			if !read[cell] {
				cell.Value = unread
			}
			if _, ok := leaves[cell.Key]; !ok {
				leaves[cell.Key] = int32(len(leaves))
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
			known[string(spelling)] = id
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
