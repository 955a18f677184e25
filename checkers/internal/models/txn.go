package models

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/history"
)

// microOps returns a transaction's reads and writes: as completed, if it was.
// An indeterminate one's completion may fill in the values that its request left out.
func microOps(op *Op) history.Value {
	if op.answered() || len(op.Result.Items()) > 0 && len(op.Arg.Items()) > 0 && answers(op.Arg.Items(), op.Result.Items()) {
		return op.Result
	}
	return op.Arg
}

// answered reports whether a transaction's reply has its steps, and is not a mere :ok or true.
func (op *Op) answered() bool { return op.ok() && op.Result.IsList() }

// microOp takes apart [:read key value], [:write key value], or a request's [:read key].
func microOp(v history.Value) (writes bool, key, value history.Value, ok bool) {
	parts := v.Items()
	if len(parts) == 3 {
		value = parts[2]
	} else if len(parts) != 2 {
		return false, key, value, false
	}
	name, isText := parts[0].AsText()
	if !isText {
		name, _ = parts[0].AsLiteral()
	}
	switch strings.ToLower(strings.TrimPrefix(name, ":")) {
	case "read", "r":
		return false, parts[1], value, true
	case "write", "w":
		return true, parts[1], value, len(parts) == 3
	}
	return false, key, value, false
}

func isRead(step history.Value) bool {
	writes, _, _, _ := microOp(step)
	return !writes
}

func txnShape(op *Op) error {
	steps := microOps(op)
	if op.ok() && !op.answered() && !op.Result.IsNil() && slices.ContainsFunc(steps.Items(), isRead) {
		steps = op.Result // what it says was read must not pass unseen
	}
	if !steps.IsList() {
		return fmt.Errorf("a txn takes a list of [:read key value] and [:write key value], not %s", Brief(steps))
	}
	for _, step := range steps.Items() {
		if _, _, _, ok := microOp(step); !ok || op.answered() && len(step.Items()) != 3 {
			return notAStep(step)
		}
	}
	for _, step := range op.Arg.Items() {
		if _, _, _, ok := microOp(step); !ok {
			return notAStep(step)
		}
	}
	return nil
}

func notAStep(v history.Value) error {
	return fmt.Errorf("a txn is made of [:read key value] and [:write key value], not %s", Brief(v))
}

// answers reports whether a reply has the steps of its request. Steps on different
// keys may change places, and a request may leave its steps, or a value, to the reply.
func answers(request, reply []history.Value) bool {
	alike := func(asked, got history.Value) bool {
		writes, key, value, ok := microOp(asked)
		wrote, gotKey, gotValue, _ := microOp(got)
		return ok && writes == wrote && key.Equal(gotKey) && (!writes || value.IsNil() || value.Equal(gotValue))
	}
	if len(request) == 0 || slices.EqualFunc(request, reply, alike) {
		return true
	}
	var keys Numbering
	byKey := func(steps []history.Value) []history.Value {
		return slices.SortedStableFunc(slices.Values(steps), func(a, b history.Value) int {
			_, keyA, _, _ := microOp(a)
			_, keyB, _, _ := microOp(b)
			return cmp.Compare(keys.Of(keyA), keys.Of(keyB))
		})
	}
	return slices.EqualFunc(byKey(request), byKey(reply), alike)
}

func (j *judge) multiRegister() Outcome {
	var keys Numbering
	txns := make([]linear.Txn, 0, len(j.ops))
	known := map[int32]knowledge{}
	for i := range j.ops {
		op := &j.ops[i]
		if op.failed() {
			continue
		}
		if op.answered() && !answers(op.Arg.Items(), op.Result.Items()) {
			return fail("wrong reply", []int32{int32(i)}, "%s asked for %s at %s, but the reply at %s has other steps: %s",
				j.who(int32(i)), Brief(op.Arg), j.began(int32(i)), j.ended(int32(i)), Brief(op.Result))
		}
		if len(known) > 64 {
			known = map[int32]knowledge{} // clearing a large map for each small transaction would be slow
		}
		clear(known)
		t, wrong := j.transaction(op, &keys, known)
		if t.ID = int32(i); wrong.IsNil() {
			txns = append(txns, t)
		} else {
			return fail("not atomic", []int32{t.ID}, "%s, whose %s contradicts its own earlier steps", j.did(t.ID), Brief(wrong))
		}
	}
	initial := make([]int32, keys.count())
	for key := range initial {
		initial[key] = j.values.Of(j.startOf(keys.Values[key]))
	}
	r, key := j.engine.CheckTxns(txns, initial)
	if r.Verdict != linear.Illegal {
		return undecided(r.Verdict)
	}
	a := r.Ops[0]
	switch r.Reason {
	case linear.Nowhere:
		return fail("never written", r.Ops, "%s, but nobody wrote that value to %s", j.did(a), Brief(keys.Values[key]))
	case linear.Future:
		return j.early(r.Ops, "that value for "+Brief(keys.Values[key]))
	case linear.Stale:
		return fail("stale read", r.Ops, "%s, but that value of %s was gone when %s", j.did(a), Brief(keys.Values[key]), j.did(r.Ops[1]))
	case linear.TooOften:
		return j.tooOften(r, "register "+Brief(keys.Values[key]))
	}
	return j.txnConflict(r, txns, &keys)
}

// knowledge is what a transaction has learnt of a register so far.
type knowledge struct {
	value int32
	write int // its place in Writes, counted from 1
}

// transaction reduces op to what it requires of the registers and what it leaves
// in them. If one of its reads contradicts an earlier step, it returns that too.
func (j *judge) transaction(op *Op, keys *Numbering, known map[int32]knowledge) (t linear.Txn, wrong history.Value) {
	t.Call, t.Return = op.Call, op.Return
	for _, step := range microOps(op).Items() {
		writes, key, value, _ := microOp(step)
		if !writes && !op.answered() {
			continue // nobody knows what it read
		}
		cell := linear.Cell{Key: keys.Of(key) - 1, Value: j.values.Of(value)}
		k, seen := known[cell.Key]
		switch {
		case writes && k.write > 0:
			t.Writes[k.write-1] = cell
		case writes:
			t.Writes = append(t.Writes, cell)
			k.write = len(t.Writes)
		case !seen:
			t.Reads = append(t.Reads, cell)
		case k.value != cell.Value:
			return t, step
		}
		known[cell.Key] = knowledge{cell.Value, k.write}
	}
	t.Reads = slices.Clip(t.Reads)
	return t, history.Value{}
}
