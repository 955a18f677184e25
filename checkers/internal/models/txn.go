package models

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/history"
)

// microOps returns a transaction's reads and writes: as completed, if it was.
func microOps(op *Op) history.Value {
	if op.ok() && !op.Result.IsNil() {
		return op.Result
	}
	return op.Arg
}

// microOp takes apart [:read key value] or [:write key value].
func microOp(v history.Value) (writes bool, key, value history.Value, ok bool) {
	parts := v.Items()
	if len(parts) != 3 {
		return false, key, value, false
	}
	name, isText := parts[0].AsText()
	if !isText {
		name, _ = parts[0].AsLiteral()
	}
	switch strings.ToLower(strings.TrimPrefix(name, ":")) {
	case "read", "r":
		return false, parts[1], parts[2], true
	case "write", "w":
		return true, parts[1], parts[2], true
	}
	return false, key, value, false
}

func txnShape(op *Op) error {
	steps := microOps(op)
	if !steps.IsList() {
		return fmt.Errorf("a txn takes a list of [:read key value] and [:write key value], not %s", Brief(steps))
	}
	for _, step := range steps.Items() {
		if _, _, _, ok := microOp(step); !ok {
			return fmt.Errorf("a txn is made of [:read key value] and [:write key value], not %s", Brief(step))
		}
	}
	return nil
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
		initial[key] = j.values.Of(j.Initial)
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
	}
	return j.noOrder(r.Ops)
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
	answered := op.ok() && !op.Result.IsNil()
	for _, step := range microOps(op).Items() {
		writes, key, value, _ := microOp(step)
		if !writes && !answered {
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
