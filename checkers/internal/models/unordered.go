package models

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/history"
)

// mostEvidence is how many operations a finding lists. Past that, its sentence counts them.
const mostEvidence = 12

// counted is fail for a sentence that sums up its operations, of which the first are the most telling.
func counted(kind string, ops []int32, format string, args ...any) Outcome {
	o := fail(kind, ops, format, args...)
	if f := &o.Findings[0]; len(f.Ops) > mostEvidence {
		f.Ops, f.Others = f.Ops[:mostEvidence/2:mostEvidence/2], f.Ops[mostEvidence/2:]
	}
	return o
}

// noOrder words a counterexample that has no simpler story.
func (j *judge) noOrder(ops []int32) Outcome {
	const most = 6
	switch {
	case len(ops) == 1:
		return fail("no order", ops, "%s, which no order of the other operations explains", j.did(ops[0]))
	case len(ops) > mostEvidence:
		return counted("no order", ops, "%s, which no order of the %d operations since %s explains", j.did(ops[0]), len(ops)-1, j.began(slices.Min(ops)))
	}
	shown := slices.Clone(ops[:min(len(ops), most)])
	slices.SortFunc(shown, func(a, b int32) int { return cmp.Compare(j.ops[a].Call, j.ops[b].Call) })
	var clauses []string
	for _, i := range shown {
		clauses = append(clauses, fmt.Sprintf("%s %s (%s)", j.who(i), j.deed(i), j.History.Span(j.ids[i])))
	}
	if len(ops) > most {
		clauses = append(clauses, fmt.Sprintf("%d more", len(ops)-most))
	}
	return fail("no order", ops, "no order fits these %d operations: %s", len(ops), list(clauses))
}

// tooOften words a count. The register is named by a phrase such as "the register".
func (j *judge) tooOften(r linear.Result, register string) Outcome {
	var values []string
	for _, state := range r.Count.States {
		values = append(values, Brief(j.values.Values[state-1]))
	}
	what, since := values[0], "the start"
	if len(values) > 1 {
		what = "one of " + list(values) + " from another value"
	}
	if r.Count.From >= 0 {
		since = j.began(r.Count.From)
	}
	times, able := Count(r.Count.Needed, "time"), "only "+Count(r.Count.Possible, "operation")
	if r.Count.Needed <= 2 {
		times = [...]string{1: "once", 2: "twice"}[r.Count.Needed]
	}
	if r.Count.Possible == 0 {
		able = "no operation"
	}
	if r.Count.Indeterminate {
		since, able = since+" with no acknowledged write to account for it", able+" with no answer"
	}
	return counted("too few writes", r.Ops, "%s, so %s must have changed to %s at least %s since %s, but %s can have done that",
		j.did(r.Ops[0]), register, what, times, since, able)
}

// registerConflict words a counterexample of one register.
func (j *judge) registerConflict(r linear.Result) Outcome {
	if r.Reason == linear.TooOften {
		return j.tooOften(r, "the register")
	}
	if r.Core == 2 {
		a, b := &j.ops[r.Ops[0]], &j.ops[r.Ops[1]]
		if swaps := func(op *Op) bool { return op.F == history.CAS && op.ok() && !found(op).Equal(left(op)) }; swaps(a) && swaps(b) && found(a).Equal(found(b)) {
			return fail("double cas", r.Ops, "%s, and %s too, but nothing can have written %s again between them",
				j.did(r.Ops[0]), j.did(r.Ops[1]), Brief(found(a)))
		}
	}
	return j.noOrder(r.Ops)
}

// txnConflict words a counterexample of transactions. Where two overlap and each read what the other replaced, it names them.
func (j *judge) txnConflict(r linear.Result, txns []linear.Txn, keys *Numbering) Outcome {
	var readers []*linear.Txn
	for _, id := range r.Ops[:cmp.Or(r.Core, len(r.Ops))] {
		n, _ := slices.BinarySearchFunc(txns, id, func(t linear.Txn, id int32) int { return cmp.Compare(t.ID, id) })
		if len(txns[n].Reads) > 0 {
			readers = append(readers, &txns[n])
		}
	}
	if len(readers) != 2 || len(r.Ops) > mostEvidence || readers[0].Call > readers[1].Return || readers[1].Call > readers[0].Return {
		return j.noOrder(r.Ops)
	}
	a, b := readers[0], readers[1]
	ab, ba := replaced(a, b), replaced(b, a)
	cell := func(c linear.Cell) string {
		return Brief(j.values.Values[c.Value-1]) + " in register " + Brief(keys.Values[c.Key])
	}
	both := fmt.Sprintf("%s %s (%s) while %s %s (%s)", j.who(a.ID), j.deed(a.ID), j.History.Span(j.ids[a.ID]), j.who(b.ID), j.deed(b.ID), j.History.Span(j.ids[b.ID]))
	for _, c := range ab {
		if slices.Contains(ba, c) {
			return fail("lost update", r.Ops, "%s: both found %s and replaced it, so one update was lost", both, cell(c))
		}
	}
	if len(ab) == 0 || len(ba) == 0 {
		return j.noOrder(r.Ops)
	}
	return fail("write skew", r.Ops, "%s: the first found %s, which the second replaced, and the second found %s, which the first replaced, so neither can have come first",
		both, cell(ab[0]), cell(ba[0]))
}

// replaced returns the reads of one transaction over which another writes something else.
func replaced(reader, writer *linear.Txn) (cells []linear.Cell) {
	written := map[int32]int32{}
	for _, c := range writer.Writes {
		written[c.Key] = c.Value
	}
	for _, c := range reader.Reads {
		if value, ok := written[c.Key]; ok && value != c.Value {
			cells = append(cells, c)
		}
	}
	return cells
}
