package linear

import (
	"math"
	"slices"
)

// deducer works out what must come before what in an excerpt, from where each
// read can have had its value. A read that is left with no source, or a cycle,
// proves the excerpt illegal however many operations are in flight in it.
//
// A read's source is the last write of its register before it. So no other
// write, and no read of another value, lies between the two. Where one source
// is left, that puts all of those on one side or the other, which may rule out
// the sources of other reads. It is the reasoning behind the dependency graphs of Adya,
// "Weak Consistency", and needs no unique values, though it does best with them.
type deducer struct {
	precedence
	*cells
	meter *meter

	nodes       []node
	from, until int64
	certain     set   // the nodes that must take effect
	touched     table // by register: the certain nodes that touch it
	keys        map[int32]int32
	values      map[int32]*supply // by the number of a needed value
	demands     []demand
	fresh       bool // something has been learnt in this pass
	rivals      set
}

// supply is who needs one value of a register in the excerpt, and who can give it.
type supply struct {
	sources []int32 // nodes
	readers []int32 // the nodes that read it and leave it there
	// From this time on, there are two indeterminate writes of it, and nothing is concluded.
	plenty int64
}

// demand is a certain node's need of a value.
type demand struct {
	node, key int32
	supply    *supply
	sources   []int32 // the nodes that it can still have come from
}

// mostNodes keeps a precedence within a few megabytes.
const mostNodes = 1 << 12

// refutes reports whether it can prove x illegal. If not, it leaves what it has learnt.
func (d *deducer) refutes(x excerpt) bool {
	d.gather(x)
	if len(d.nodes) > mostNodes {
		d.nodes = d.nodes[:0]
		return false
	}
	d.start(d.nodes)
	d.touched.reset(len(d.keys), len(d.nodes))
	d.certain, d.rivals = filled(d.certain, d.after.words, 0), filled(d.rivals, d.after.words, 0)
	d.meter.steps += int64(len(d.nodes) * (8 + d.after.words/4))
	d.demands = d.demands[:0]
	core := x.core
	for i, n := range d.nodes {
		if len(core) > 0 && core[0] == n.op {
			core = core[1:]
			d.require(int32(i))
		}
	}
	return !d.settle()
}

// gather makes a node of each operation that bears on x's core.
func (d *deducer) gather(x excerpt) {
	d.from, d.nodes, d.keys, d.values = x.from, d.nodes[:0], map[int32]int32{}, map[int32]*supply{}
	var ops []int32
	for _, op := range x.ops {
		if d.ops[op].Return == Never {
			continue
		}
		ops = append(ops, op)
		for _, t := range d.touches(op) {
			if t.needed < 0 || d.values[t.needed] != nil {
				continue
			}
			m, s := &d.makers[t.needed], &supply{plenty: Never}
			d.values[t.needed] = s
			if ended, found := d.earlier(m, x.from); found {
				s.sources, d.nodes = append(s.sources, int32(len(d.nodes))), append(d.nodes, node{-1, math.MinInt64, ended})
			}
			d.meter.steps += int64(4 + len(m.definite)/16)
			if len(m.spare) > 0 {
				ops = append(ops, m.spare[0])
			}
			if len(m.spare) > 1 {
				s.plenty = d.ops[m.spare[1]].Call
			}
		}
	}
	slices.Sort(ops)
	for _, op := range slices.Compact(ops) {
		i := int32(len(d.nodes))
		d.nodes = append(d.nodes, node{op, d.ops[op].Call, d.ops[op].Return})
		for _, t := range d.touches(op) {
			if _, ok := d.keys[t.key]; !ok {
				d.keys[t.key] = int32(len(d.keys))
			}
			if s := d.values[t.made]; s != nil {
				s.sources = append(s.sources, i)
			} else if s := d.values[t.needed]; s != nil && !t.writes() {
				s.readers = append(s.readers, i)
			}
		}
	}
	d.until = math.MinInt64
	for _, op := range x.core {
		d.until = max(d.until, d.ops[op].Return)
	}
}

// require notes that a node takes effect. What it needs counts only if it lies
// within the excerpt, as otherwise it may have had a source that is no node.
func (d *deducer) require(i int32) {
	d.certain.add(i)
	n := d.nodes[i]
	if n.op < 0 {
		return
	}
	for _, t := range d.touches(n.op) {
		key := d.keys[t.key]
		d.touched.row(key).add(i)
		if s := d.values[t.needed]; s != nil && n.call >= d.from && n.end <= d.until && n.end < s.plenty {
			d.demands = append(d.demands, demand{i, key, s, slices.Clone(s.sources)})
			d.meter.steps += int64(1 + len(s.sources)/8)
		}
	}
}

// settle draws conclusions until there are no more, and reports whether they agree with one another.
func (d *deducer) settle() bool {
	for d.fresh = true; d.fresh; {
		d.fresh = false
		for i := 0; i < len(d.demands); i++ {
			if !d.meter.tick(2) {
				return true
			}
			if !d.meet(i) {
				return false
			}
		}
	}
	return true
}

// meet narrows the sources of a demand, and orders what that settles.
func (d *deducer) meet(i int) bool {
	q := &d.demands[i]
	reader, rivals := q.node, d.rivals // what cannot lie between the reader and its source
	copy(rivals, d.touched.row(q.key))
	for _, other := range q.supply.readers {
		rivals.drop(other)
	}
	rivals.drop(reader)
	d.meter.steps += int64(len(q.supply.readers)/8 + len(q.sources)*(1+len(rivals)/16))
	earlier := d.before.row(reader)
	q.sources = slices.DeleteFunc(q.sources, func(source int32) bool {
		if source == reader || d.precedes(reader, source) {
			return true
		}
		for w, word := range d.after.row(source) {
			if word&earlier[w]&rivals[w] != 0 {
				return true
			}
		}
		return false
	})
	sources := q.sources
	if len(sources) == 0 {
		return false
	}
	if len(sources) == 1 && !d.onlySource(sources[0], reader) {
		return false
	}
	// A rival that follows every source follows the reader.
	for w := range rivals {
		rivals[w] &^= d.after.row(reader)[w]
		for _, source := range sources {
			rivals[w] &= d.after.row(source)[w]
		}
	}
	for rival := range rivals.each {
		if !d.learn(reader, rival) {
			return false
		}
	}
	return true
}

// onlySource puts source before reader, and before source the rivals that come before reader.
func (d *deducer) onlySource(source, reader int32) bool {
	if !d.certain.has(source) {
		d.require(source)
		d.fresh = true
	}
	if !d.learn(source, reader) {
		return false
	}
	d.rivals.drop(source)
	for w := len(d.rivals) - 1; w >= 0; w-- {
		for rival := range (set{d.rivals[w] & d.before.row(reader)[w] &^ d.before.row(source)[w]}).each {
			if !d.learn(int32(w<<6)+rival, source) {
				return false
			}
		}
	}
	return true
}

// learn notes that a comes before b, and reports whether that is possible.
func (d *deducer) learn(a, b int32) bool {
	switch {
	case d.precedes(b, a):
		return false
	case !d.precedes(a, b):
		d.meter.steps += int64(d.put(a, b))
		d.fresh = true
	}
	return true
}

// narrow confines the operations of the last excerpt to the times that its precedence leaves them. Where
// that contradicts an earlier excerpt, it leaves the spans whole, and the repair will find the spot.
func (d *deducer) narrow(spans []span) {
	for i, n := range d.nodes {
		if n.op < 0 || !d.certain.has(int32(i)) {
			continue
		}
		s := &spans[n.op]
		s.optional = false
		for j := range d.after.row(int32(i)).each {
			if other := d.nodes[j]; other.call > n.end {
				break
			} else if other.op >= 0 && d.certain.has(j) && s.from < spans[other.op].to {
				s.to, spans[other.op].from = min(s.to, spans[other.op].to), max(s.from, spans[other.op].from)
				d.meter.steps++
			}
		}
	}
}
