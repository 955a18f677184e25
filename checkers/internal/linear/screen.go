package linear

import "math"

// sighting is a definite operation's proof that the object was in a state at some time after call.
type sighting struct {
	call  int64
	state int32
}

// leaves returns the state that a register operation leaves behind.
func (op *Op) leaves() int32 {
	if op.Kind == Read {
		return op.A
	}
	return op.B
}

func (op *Op) requires() bool { return op.Kind == Read || op.Kind == Swap }

// produces reports whether op brings about state B.
func (op *Op) produces() bool { return op.Kind == Write || op.Kind == Swap && op.A != op.B }

// screen finds, in one pass, an operation that saw a value which nobody had
// written yet, or which was certainly gone. Most real failures are of these
// kinds. Legal means only that there is none.
func (c *Checker) screen(p *Problem) Result {
	t := &c.solver.timeline
	// sources holds, for each state, the producer called so far that may take effect last.
	c.sources = filled(c.sources, int(p.States), -1)
	// gone holds, for each slot, a time after which the state that its operation requires was absent.
	var few [64]int64
	gone := filled(few[:0], int(t.width), 0)
	// The two latest sightings of different states.
	latest, second := sighting{math.MinInt64, -1}, sighting{math.MinInt64, -1}
	for _, e := range t.events {
		i := e.op()
		op := &p.Ops[i]
		if !e.isReturn() {
			if op.produces() {
				if s := c.sources[op.B]; s < 0 || p.Ops[s].Return < op.Return {
					c.sources[op.B] = i
				}
			}
			if op.requires() && op.Return != Never {
				gone[t.slot[i]] = latest.call
				if latest.state == op.A {
					gone[t.slot[i]] = second.call
				}
			}
			continue
		}
		if op.requires() {
			switch source := c.sources[op.A]; {
			case source < 0 && op.A != p.Start:
				return p.unwritten(i)
			case gone[t.slot[i]] > p.returnOf(source):
				return p.stale(i, source)
			}
		}
		switch seen := (sighting{op.Call, op.leaves()}); {
		case op.Kind == ReadNot || op.Kind == Append:
		case seen.state == latest.state:
			latest.call = max(latest.call, seen.call)
		case seen.call > latest.call:
			latest, second = seen, latest
		case seen.call > second.call:
			second = seen
		}
	}
	return Result{}
}

// returnOf takes -1 for the start, which came before everything.
func (p *Problem) returnOf(op int32) int64 {
	if op < 0 {
		return math.MinInt64
	}
	return p.Ops[op].Return
}

func (p *Problem) unwritten(reader int32) Result {
	for i := reader; int(i) < len(p.Ops); i++ {
		if op := &p.Ops[i]; op.produces() && op.B == p.Ops[reader].A {
			return p.named(Future, reader, i)
		}
	}
	return p.named(Nowhere, reader)
}

// stale names the first write that lies wholly between source and reader, or else the first such read.
func (p *Problem) stale(reader, source int32) Result {
	between := int32(-1)
	for i := source + 1; i < reader; i++ {
		op := &p.Ops[i]
		if op.Call <= p.returnOf(source) || op.Return >= p.Ops[reader].Call ||
			op.Kind == ReadNot || op.Kind == Append || op.leaves() == p.Ops[reader].A {
			continue
		}
		if op.produces() {
			return p.named(Stale, reader, i, source)
		}
		if between < 0 {
			between = i
		}
	}
	return p.named(Stale, append([]int32{reader, between, source}, p.sourcesOf(between, p.Ops[between].Call)...)...)
}

// maxSources bounds the writes that a counterexample shows for one read.
const maxSources = 3

// sourcesOf returns the writes that a reader of the counterexample will look
// for: those that could have given op its state after the time from, and the last before.
func (p *Problem) sourcesOf(op int32, from int64) []int32 {
	reader := &p.Ops[op]
	if !reader.requires() {
		return nil
	}
	var found []int32
	before := int32(-1)
	for i := range p.Ops {
		switch w := &p.Ops[i]; {
		case w.Call > reader.Return || !w.produces() || w.B != reader.A:
		case w.Return >= from:
			found = append(found, int32(i))
		case w.Return > p.returnOf(before):
			before = int32(i)
		}
	}
	if len(found) == 0 && before >= 0 {
		return []int32{before}
	}
	return found[max(0, len(found)-maxSources):]
}
