package linear

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// TextOp is a Read, a Write or an Append of a string.
type TextOp struct {
	Call, Return int64
	ID           int32
	Kind         Kind
	Text         string
}

// CheckText judges the operations, in order of Call, on a string that starts as initial.
func (c *Checker) CheckText(ops []TextOp, initial string) Result {
	c.meter.start(c.Budget, c.Work)
	defer c.finish()
	ops = slices.DeleteFunc(ops, func(op TextOp) bool { return op.Kind == Append && op.Text == "" })
	t := textHistory{ops: ops}
	if t.compile(initial, &c.meter); c.meter.stop != Legal {
		return Result{Verdict: c.meter.stop}
	}
	unpinned := t.Problem
	unpinned.Ops, unpinned.Edges = slices.Clone(t.Ops), slices.Clone(t.trie.edges)
	r := t.pin()
	if r.Verdict == Legal {
		if r = c.check(&t.Problem); r.Verdict == Illegal {
			r = t.explain(r, &explainer{p: &unpinned, solver: &c.relaxed, meter: &c.meter})
		}
	}
	for i, op := range r.Ops {
		r.Ops[i] = ops[op].ID
	}
	return r
}

// textHistory is a history of strings and its problem, in which the IDs are indexes.
type textHistory struct {
	Problem
	ops   []TextOp
	trie  *trie
	reads []int32
	// sole holds, for each piece, the operation that appends it, or -1 if several do.
	sole []int32
	// witness holds, for an append whose place is known, the read that shows it.
	witness map[int32]int32
}

func (t *textHistory) compile(initial string, m *meter) {
	pieces, bases := map[string]int32{}, map[string]int32{initial: Junk}
	t.Ops = make([]Op, len(t.ops))
	for n, op := range t.ops {
		i := int32(n)
		t.Ops[i] = Op{Call: op.Call, Return: op.Return, ID: i, Kind: op.Kind}
		switch op.Kind {
		case Read:
			t.reads = append(t.reads, i)
		case Write:
			bases[op.Text] = Junk
		default:
			piece, repeated := pieces[op.Text]
			if repeated {
				t.sole[piece] = -1
			} else {
				piece = int32(len(t.sole))
				pieces[op.Text], t.sole = piece, append(t.sole, i)
			}
			t.Ops[i].A = piece
		}
	}
	slices.SortFunc(t.reads, func(a, b int32) int { return strings.Compare(t.ops[a].Text, t.ops[b].Text) })
	t.trie = newTrie(pieces, bases)
	for _, i := range t.reads {
		if t.Ops[i].A = t.trie.add(t.ops[i].Text, m); m.stop != Legal {
			return
		}
	}
	for i, op := range t.ops {
		if op.Kind == Write {
			t.Ops[i].B = bases[op.Text]
		}
	}
	t.States, t.Start, t.texts = int32(len(t.trie.nodes)), bases[initial], t.trie.texts
	if t.unit = 1; len(pieces) > 0 {
		t.unit = t.trie.pieceLens[0]
	}
}

// pin uses the order that reads reveal. Where a string that was read can be
// built in only one way, and only one operation appends a piece of it, that
// append took effect in one known state: it becomes a Swap, and leaves the search no choice.
func (t *textHistory) pin() Result {
	slices.SortFunc(t.reads, func(a, b int32) int { return cmp.Compare(t.ops[a].Return, t.ops[b].Return) })
	t.witness = map[int32]int32{}
	visited := make([]bool, t.States)
	for _, read := range t.reads {
		state := t.Ops[read].A
		if state == Junk {
			return t.named(Nowhere, read)
		}
		for !visited[state] && t.trie.nodes[state].ways == 1 && t.trie.nodes[state].edge >= 0 {
			visited[state] = true
			edge := t.trie.edges[t.trie.nodes[state].edge]
			state = edge.From
			i := t.sole[edge.Piece]
			if i < 0 {
				continue
			}
			op := &t.Ops[i]
			if other, pinned := t.witness[i]; pinned {
				return t.named(Twice, read, i, other)
			}
			if op.Call > t.ops[read].Return {
				return t.named(Future, read, i)
			}
			t.witness[i] = read
			op.Kind, op.A, op.B, op.Return = Swap, edge.From, edge.To, min(op.Return, t.ops[read].Return)
		}
	}
	t.Edges = slices.DeleteFunc(t.trie.edges, func(e Edge) bool { return t.sole[e.Piece] >= 0 && t.Ops[t.sole[e.Piece]].Kind == Swap })
	return Result{}
}

// explain puts a counterexample back into terms of strings. The explainer's problem is the one in which nothing is pinned.
func (t *textHistory) explain(r Result, unpinned *explainer) Result {
	ops := r.Ops
	if t.ops[ops[0]].Kind != Read || r.Reason != Stale || t.ops[ops[1]].Kind == Append {
		r.Reason = NoOrder
	}
	// One read that shows a pinned append often shows the earlier ones too.
	var shown []int32
	for _, i := range slices.Backward(slices.Sorted(slices.Values(ops))) {
		read, pinned := t.witness[i]
		if pinned && !slices.ContainsFunc(shown, func(other int32) bool { return strings.HasPrefix(t.ops[other].Text, t.ops[read].Text) }) {
			ops = append(ops, read)
			shown = append(shown[:min(len(shown), 8)], read)
		}
	}
	// It may also rest on the pin of an append that it does not name. All the reads that pin are then enough.
	if len(t.witness) > 0 && unpinned.test(unpinned.around(ops), testSteps) == Legal {
		r.Reason, ops = NoOrder, unpinned.reduce(unpinned.around(slices.AppendSeq(ops, maps.Values(t.witness))), shrinkSteps)
	}
	if r.Reason == NoOrder && len(ops) <= 8 {
		if read, lost, found := t.missing(ops); found {
			return t.named(Missing, append([]int32{read, lost}, ops...)...)
		}
	}
	return t.named(r.Reason, ops...)
}

// missing looks among ops for a read that lacks an earlier append, where no write that begins its string can have come between.
func (t *textHistory) missing(ops []int32) (read, lost int32, found bool) {
	for _, read := range ops {
		for _, lost := range ops {
			r, a := &t.ops[read], &t.ops[lost]
			if r.Kind == Read && a.Kind == Append && a.Return < r.Call && !strings.Contains(r.Text, a.Text) &&
				!slices.ContainsFunc(t.ops, func(w TextOp) bool {
					return w.Kind == Write && w.Return >= a.Call && w.Call <= r.Return && strings.HasPrefix(r.Text, w.Text)
				}) {
				return read, lost, true
			}
		}
	}
	return 0, 0, false
}
