// Package oracle makes histories from seeds, and judges them with Porcupine.
// Tests and the benchmark hold the engine against it.
//
// Its key decision is to share nothing with the engine but the type of an
// operation: each model is written here again, as a plain step function.
package oracle

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
)

// Op is an operation, with who made it and on which key.
type Op struct {
	models.Op
	Client, Key int
}

func (op *Op) ok() bool      { return op.Outcome == history.OK }
func (op *Op) unknown() bool { return op.Outcome == history.Info }
func (op *Op) reads() bool   { return op.F == history.Read || op.F == "get" }

// History is the operations of one model, in order of Call.
type History struct {
	Model string
	Keys  int
	Ops   []Op
	// Registers is how many a multi-register history has: at most 20.
	Registers int
}

// Judge returns the engine's outcome for each key.
func (h *History) Judge(ctx context.Context, memory int64, jobs int) []models.Outcome {
	keys := make([][]int32, h.Keys)
	for i := range h.Ops {
		keys[h.Ops[i].Key] = append(keys[h.Ops[i].Key], int32(i))
	}
	t := models.Trial{Model: models.Named(h.Model), History: words{h}, Keys: keys, Memory: memory, Jobs: jobs}
	return t.Judge(ctx)
}

// Porcupine puts h into Porcupine's form, and returns the check of it. Unless
// tired is nil, the check asks it before each step whether to give up.
func (h *History) Porcupine() func(tired func() bool) porcupine.CheckResult {
	ops := h.operations(nil)
	return func(tired func() bool) porcupine.CheckResult { return h.spec().check(spec.exact, ops, tired) }
}

// Refutes returns Illegal if Porcupine finds no legal order of the operations in
// evidence, even if any of h's others may be put among them or left out. That
// is more than their being illegal alone, which any read without its write is.
func (h *History) Refutes(evidence []int32, tired func() bool) porcupine.CheckResult {
	required, until := map[int32]bool{}, int64(0)
	for _, i := range evidence {
		required[i], until = true, max(until, h.Ops[i].Return)
	}
	ops := slices.DeleteFunc(h.operations(required), func(op porcupine.Operation) bool { return op.Call > until })
	return h.spec().check(spec.relaxed, ops, tired)
}

// After returns a tired that lets Porcupine take so many steps, on one key.
func After(steps int) (tired func() bool) {
	return func() bool {
		steps--
		return steps < 0
	}
}

// Only returns a history of some of h's operations.
func (h *History) Only(ops []int32) *History {
	part := &History{Model: h.Model, Keys: h.Keys, Registers: h.Registers}
	for _, i := range ops {
		part.Ops = append(part.Ops, h.Ops[i])
	}
	return part
}

// operations gives h Porcupine's form. An operation's output says whether it must take effect, as all must if required is nil.
func (h *History) operations(required map[int32]bool) []porcupine.Operation {
	ops := make([]porcupine.Operation, 0, len(h.Ops))
	for i := range h.Ops {
		op, must := &h.Ops[i], required == nil || required[int32(i)]
		if op.Outcome == history.Fail && !op.Mismatch || op.reads() && op.unknown() || !must && (op.reads() || op.Mismatch) {
			continue
		}
		end := op.Return
		if op.unknown() {
			end = math.MaxInt64
		}
		ops = append(ops, porcupine.Operation{ClientId: op.Client, Input: op, Output: must, Call: op.Call, Return: end})
	}
	if h.Model == fifoQueue {
		return unroll(ops)
	}
	return ops
}

func (h *History) String() string {
	var b strings.Builder
	for i, op := range h.Ops {
		fmt.Fprintf(&b, "%3d  c%-2d key %d  %3d..%-3d %-4s %s %v -> %v", i, op.Client, op.Key, op.Call, op.Return, op.Outcome, op.F, op.Arg, op.Result)
		if op.Mismatch {
			b.WriteString(" (mismatch)")
		}
		b.WriteByte('\n')
	}
	return b.String()
}

// words shows a history to the models.
type words struct{ *History }

func (w words) Op(i int32) models.Op { return w.Ops[i].Op }
func (w words) Who(i int32) string   { return fmt.Sprintf("c%d", w.Ops[i].Client) }
func (w words) Node(int32) string    { return "" }
func (w words) Began(i int32) string { return fmt.Sprintf("t%d", w.Ops[i].Call) }
func (w words) Ended(i int32) string { return fmt.Sprintf("t%d", w.Ops[i].Return) }
func (w words) Span(i int32) string  { return w.Began(i) + " to " + w.Ended(i) }

func (w words) Process(i int32) int32 { return int32(w.Ops[i].Client) }

func (w words) Times(i int32) (began, ended time.Duration, ok bool) {
	return time.Duration(w.Ops[i].Call), time.Duration(w.Ops[i].Return), true
}
