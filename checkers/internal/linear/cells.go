package linear

import "math"

// touch is what one operation does to one register.
type touch struct {
	key           int32
	needs, leaves int32 // needs is anyValue if it only writes
	// The numbers of those values in this register, among all that some operation needs; or -1.
	needed, made int32
}

// writes reports whether t may change its register. Writing back the value that it read does not.
func (t touch) writes() bool { return t.needs != t.leaves }

// cells is a problem in terms of what each operation does to each register. A problem of one object has one register.
type cells struct {
	ops    []Op
	starts []int32 // by register
	all    []touch
	first  []int32 // by operation, with one more at the end: its first touch
	// partial reports that some operations say more than their touches do. An
	// illegal cells is then still an illegal problem, but a legal one proves nothing.
	partial bool
	makers  []makers // by the number of a needed value
}

// makers is the ways in which a register can come to hold a value.
type makers struct {
	initial  bool
	definite []int32 // in order of Call
	spare    []int32 // the indeterminate ones, likewise
}

func (m *makers) add(i int32, op *Op) {
	if op.Return == Never {
		m.spare = append(m.spare, i)
	} else {
		m.definite = append(m.definite, i)
	}
}

func (c *cells) touches(op int32) []touch { return c.all[c.first[op]:c.first[op+1]] }

// cellsOf takes an append for a write of Junk, which is all that it can be in a problem with no edges.
func cellsOf(p *Problem) *cells {
	c := &cells{ops: p.Ops, starts: []int32{p.Start}, first: make([]int32, 1, len(p.Ops)+1)}
	size := len(p.Ops)
	if p.store != nil {
		c.starts, size = p.store.starts, p.touches()-len(p.Ops)
	}
	c.all = make([]touch, 0, size)
	for _, op := range p.Ops {
		switch op.Kind {
		case ReadNot:
			c.partial = true
		case Read, Swap:
			c.all = append(c.all, touch{needs: op.A, leaves: op.leaves()})
		case Write:
			c.all = append(c.all, touch{needs: anyValue, leaves: op.B})
		case Append:
			c.all = append(c.all, touch{needs: anyValue, leaves: Junk})
		default:
			c.addTransaction(&p.store.txns[op.A])
		}
		c.first = append(c.first, int32(len(c.all)))
	}
	c.findMakers()
	return c
}

func (c *cells) addTransaction(t *transaction) {
	first := len(c.all)
	for _, cell := range t.reads {
		c.all = append(c.all, touch{key: cell.Key, needs: cell.Value, leaves: cell.Value})
	}
	// Both lists ascend by key.
	read, reads := first, len(c.all)
	for _, cell := range t.writes {
		for read < reads && c.all[read].key < cell.Key {
			read++
		}
		if read < reads && c.all[read].key == cell.Key {
			c.all[read].leaves = cell.Value
		} else {
			c.all = append(c.all, touch{key: cell.Key, needs: anyValue, leaves: cell.Value})
		}
	}
}

func (c *cells) findMakers() {
	numbers := map[Cell]int32{}
	for i := range c.all {
		t := &c.all[i]
		if t.needed = -1; t.needs == anyValue {
			continue
		}
		n, ok := numbers[Cell{t.key, t.needs}]
		if !ok {
			n = int32(len(numbers))
			numbers[Cell{t.key, t.needs}] = n
		}
		t.needed = n
	}
	c.makers = make([]makers, len(numbers))
	for key, value := range c.starts {
		if n, ok := numbers[Cell{int32(key), value}]; ok {
			c.makers[n].initial = true
		}
	}
	for op := range int32(len(c.ops)) {
		touches := c.touches(op)
		for i := range touches {
			t := &touches[i]
			if t.made = -1; !t.writes() {
				continue
			}
			n, ok := numbers[Cell{t.key, t.leaves}]
			if !ok {
				continue
			}
			t.made = n
			c.makers[n].add(op, &c.ops[op])
		}
	}
}

// earlier returns when the last of the makers that ended before a time did so, and whether there is one. The start counts as one.
func (c *cells) earlier(m *makers, time int64) (ended int64, found bool) {
	ended, found = math.MinInt64, m.initial
	for _, op := range m.definite {
		if c.ops[op].Call >= time {
			break
		}
		if end := c.ops[op].Return; end < time {
			ended, found = max(ended, end), true
		}
	}
	return ended, found
}
