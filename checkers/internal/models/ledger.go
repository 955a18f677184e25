package models

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/history"
)

// book is the order of a ledger, as far as its history reveals it. Entries are
// unique and are never removed, so the longest read fixes the order of all that
// it holds, and no search is needed.
type book struct {
	longest int32 // the read, or -1
	entries []history.Value

	writer []int32 // by entry's number: the operation that appends it
	place  []int32 // by operation: an append's position, counted from 1, or zero if it is not known
	holder []int32 // by position: the append there, or -1
	gap    int32   // the first position with no known append
	last   int32   // the last position with one
	first  []int32 // by rank: see realTime
}

func (j *judge) ledger() Outcome {
	for _, step := range [...]func(*judge) Outcome{
		(*judge).openBook, (*judge).placeEntries, (*judge).compareReads, (*judge).placeClaims, (*judge).realTime, (*judge).fillGaps,
	} {
		if o := step(j); len(o.Findings) > 0 || o.Unknown != "" {
			return o
		}
	}
	return Outcome{}
}

func (op *Op) appends() bool { return op.F == history.Append && !op.failed() }
func (op *Op) reads() bool   { return op.F == history.Read && op.ok() }

func (j *judge) openBook() Outcome {
	b := &j.book
	b.longest, b.entries = -1, nil
	b.writer, b.holder, b.place = append(b.writer[:0], -1), append(b.holder[:0], -1), b.place[:0]
	for i := range j.ops {
		b.place = append(b.place, 0)
		switch op := &j.ops[i]; {
		case op.appends():
			if int(j.values.Of(op.Arg)) < len(b.writer) {
				return Outcome{Unknown: Brief(op.Arg) + " is appended twice, and the ledger model needs each entry to be unique"}
			}
			b.writer, b.holder = append(b.writer, int32(i)), append(b.holder, -1)
		case !op.reads():
		case !op.Result.IsList() && !op.Result.IsNil():
			return fail("never written", []int32{int32(i)}, "%s, which is not a list", j.did(int32(i)))
		case b.longest < 0 || len(op.Result.Items()) >= len(b.entries):
			b.longest, b.entries = int32(i), op.Result.Items()
		}
	}
	return Outcome{}
}

func (j *judge) placeEntries() Outcome {
	b := &j.book
	for n, entry := range b.entries {
		writer := b.writer[j.values.find(entry)]
		if writer < 0 || b.place[writer] != 0 {
			return j.strayEntry(b.longest, entry)
		}
		b.place[writer], b.holder[n+1] = int32(n+1), writer
	}
	return Outcome{}
}

// strayEntry words an entry that nobody appended, or else that a read holds twice.
func (j *judge) strayEntry(read int32, entry history.Value) Outcome {
	writer := j.book.writer[j.values.find(entry)]
	if writer < 0 {
		return j.unwritten(read, Brief(entry), "appended", func(op *Op) bool { return op.F == history.Append && op.Arg.Equal(entry) })
	}
	return fail("duplicated append", []int32{read, writer}, "%s, which has %s twice, but only %s appended it, at %s",
		j.did(read), Brief(entry), j.who(writer), j.began(writer))
}

// compareReads requires each read to be the start of the longest.
func (j *judge) compareReads() Outcome {
	b := &j.book
	for i := range j.ops {
		if !j.ops[i].reads() {
			continue
		}
		for n, entry := range j.ops[i].Result.Items() {
			if entry.Equal(b.entries[n]) {
				continue
			}
			read, writer := int32(i), b.writer[j.values.find(entry)]
			if writer < 0 || b.place[writer] != 0 && int(b.place[writer]) <= n {
				return j.strayEntry(read, entry)
			}
			ops := []int32{j.showing(int32(n + 1)), read, b.holder[n+1], writer}
			if j.ops[ops[0]].Return < j.ops[read].Return {
				ops = []int32{ops[1], ops[0], ops[3], ops[2]}
			}
			return fail("forked ledger", ops, "%s, with %s as entry %d, but %s had read %s there at %s",
				j.did(ops[0]), Brief(j.ops[ops[2]].Arg), n+1, j.who(ops[1]), Brief(j.ops[ops[3]].Arg), j.ended(ops[1]))
		}
	}
	return Outcome{}
}

// showing returns the first read that agrees with the longest up to a position, or the longest if that is beyond it.
func (j *judge) showing(position int32) int32 {
	b := &j.book
	for i := range j.ops {
		items := j.ops[i].Result.Items()
		if j.ops[i].reads() && len(items) >= int(position) && items[position-1].Equal(b.entries[position-1]) &&
			slices.EqualFunc(items[:position], b.entries[:position], history.Value.Equal) {
			return int32(i)
		}
	}
	return b.longest
}

// placeClaims adds the positions that appends returned.
func (j *judge) placeClaims() Outcome {
	b := &j.book
	b.last = int32(len(b.entries))
	for n := range j.ops {
		i, op := int32(n), &j.ops[n]
		claim, ok := op.Result.AsInt()
		if !ok || op.F != history.Append || !op.ok() || claim > 0 && claim == int64(b.place[i]) {
			continue
		}
		if b.place[i] != 0 || claim < 1 || claim >= int64(len(b.holder)) || b.holder[claim] >= 0 {
			return j.falseClaim(i, claim)
		}
		b.place[i], b.holder[claim], b.last = int32(claim), i, max(b.last, int32(claim))
	}
	for b.gap = int32(len(b.entries) + 1); b.gap <= b.last && b.holder[b.gap] >= 0; {
		b.gap++
	}
	return Outcome{}
}

func (j *judge) falseClaim(i int32, claim int64) Outcome {
	b := &j.book
	said := fmt.Sprintf("%s as entry %d", j.did(i), claim)
	if b.place[i] != 0 {
		read := j.showing(b.place[i])
		return fail("wrong position", []int32{read, i}, "%s, but it is entry %d in %s's read at %s", said, b.place[i], j.who(read), j.ended(read))
	}
	if claim < 1 || claim >= int64(len(b.holder)) {
		return fail("wrong position", []int32{i}, "%s, but the ledger can have had only %s", said, Count(len(b.holder)-1, "append"))
	}
	other := b.holder[claim]
	if int(claim) > len(b.entries) {
		return fail("forked ledger", []int32{i, other}, "%s, but %s as the same entry", said, j.did(other))
	}
	read := j.showing(int32(claim))
	return fail("lost append", []int32{read, i, other}, "%s, but %s read %s there at %s", said, j.who(read), Brief(j.ops[other].Arg), j.ended(read))
}

// rank orders the operations: an append at position n, then the reads of n entries. It is -1 if the order is not known.
func (j *judge) rank(i int) int32 {
	switch op := &j.ops[i]; {
	case op.reads():
		return 2 * int32(len(op.Result.Items()))
	case j.book.place[i] > 0:
		return 2*j.book.place[i] - 1
	}
	return -1
}

// realTime looks for an operation that began after one of a higher rank had ended.
func (j *judge) realTime() Outcome {
	b := &j.book
	// first holds, for each rank, the first to end of all that have at least that rank.
	b.first = b.first[:0]
	for range 2*b.last + 3 {
		b.first = append(b.first, -1)
	}
	offer := func(rank, i int32) {
		if i >= 0 && (b.first[rank] < 0 || j.ops[i].Return < j.ops[b.first[rank]].Return) {
			b.first[rank] = i
		}
	}
	for i := range j.ops {
		if rank := j.rank(i); rank >= 0 {
			offer(rank, int32(i))
		} else if j.ops[i].appends() {
			offer(2*b.gap-1, int32(i)) // it can stand no earlier
		}
	}
	for rank := int32(len(b.first)) - 2; rank >= 0; rank-- {
		offer(rank, b.first[rank+1])
	}
	for i := range j.ops {
		if rank := j.rank(i); rank >= 0 {
			if ended := b.first[rank+1]; ended >= 0 && j.ops[ended].Return < j.ops[i].Call {
				return j.overtaken(int32(i), ended)
			}
		}
	}
	return Outcome{}
}

// overtaken words an operation that stands before one which had ended when it began.
func (j *judge) overtaken(late, ended int32) Outcome {
	b := &j.book
	switch lateReads, endedReads := j.ops[late].reads(), j.ops[ended].reads(); {
	case lateReads && endedReads:
		next := b.holder[len(j.ops[late].Result.Items())+1]
		return fail("stale read", []int32{late, ended, next}, "%s, without the %s that %s had read by %s",
			j.did(late), Brief(j.ops[next].Arg), j.who(ended), j.ended(ended))
	case lateReads:
		return j.lacks([]int32{late, ended})
	case endedReads:
		return j.early([]int32{ended, late}, Brief(j.ops[late].Arg))
	}
	if int(b.place[late]) > len(b.entries) {
		ops := append([]int32{late, ended, b.longest}, b.holder[len(b.entries)+1:b.place[late]]...)
		return fail("wrong position", ops, "%s as entry %d, ahead of the %s that %s had appended by %s",
			j.did(late), b.place[late], Brief(j.ops[ended].Arg), j.who(ended), j.ended(ended))
	}
	if b.place[ended] == 0 || int(b.place[ended]) > len(b.entries) {
		return j.lacks([]int32{j.showing(b.place[late]), ended, late})
	}
	read := j.showing(b.place[ended])
	return fail("reordered appends", []int32{read, ended, late}, "%s, with %s before %s, but %s had appended the latter by %s and %s began only at %s",
		j.did(read), Brief(j.ops[late].Arg), Brief(j.ops[ended].Arg), j.who(ended), j.ended(ended), j.who(late), j.began(late))
}

// fillGaps searches for appends to fill the positions that no read showed and no append returned.
func (j *judge) fillGaps() Outcome {
	b, p := &j.book, &j.problem
	if b.gap > b.last {
		return Outcome{}
	}
	// A ledger of n entries is the state n+1.
	p.Start, p.States = 1, b.last+2
	for position := b.gap; position < b.last; position++ {
		if b.holder[position] < 0 {
			p.Edges = append(p.Edges, linear.Edge{From: position, To: position + 1})
		}
	}
	for i := range j.ops {
		switch op := &j.ops[i]; {
		case op.reads():
			p.Ops = append(p.Ops, engineOp(op, i, linear.Read, int32(len(op.Result.Items())+1), 0))
		case b.place[i] > 0:
			p.Ops = append(p.Ops, engineOp(op, i, linear.Swap, b.place[i], b.place[i]+1))
		case op.appends():
			p.Ops = append(p.Ops, engineOp(op, i, linear.Append, 0, 0))
		}
	}
	r := j.engine.Check(p)
	if r.Verdict != linear.Illegal {
		return undecided(r.Verdict)
	}
	if b.longest >= 0 && !slices.Contains(r.Ops, b.longest) {
		r.Ops = append(r.Ops, b.longest)
	}
	// The positions that appends returned are closed to all others.
	named := slices.Clone(r.Ops)
	for _, holder := range b.holder[len(b.entries)+1 : b.last+1] {
		if holder >= 0 && !slices.Contains(named, holder) {
			r.Ops = append(r.Ops, holder)
		}
	}
	return j.noOrder(r.Ops)
}
