package services

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/anishathalye/porcupine"
	"golang.org/x/sync/errgroup"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// ByPorcupine judges linearizability by a user's model, as checkers.Porcupine says.
func ByPorcupine(h *history.History, model porcupine.Model, budget trial.Budget) (summary string, findings []history.Finding, err error) {
	if model.Init == nil || model.Step == nil && model.StepContext == nil {
		return "", nil, errors.New("the Porcupine model needs an Init and a Step")
	}
	ops, succeeded := porcupineOps(h)
	if succeeded == 0 {
		return "", nil, errors.New(models.NothingSucceeded) //nolint:staticcheck // it is shown as the check's summary, which is a sentence
	}
	parts := [][]porcupine.Operation{ops}
	if model.Partition != nil {
		parts = model.Partition(ops)
	}
	findings, err = judgeParts(h, model, parts, budget)
	return "The operations fit a legal order.", findings, err
}

// porcupineOps gives h's operations Porcupine's form, with their indexes as metadata.
func porcupineOps(h *history.History) (ops []porcupine.Operation, succeeded int) {
	for i, op := range h.Ops {
		if op.Outcome == history.Fail || op.F == history.Inspect {
			continue
		}
		end := int64(math.MaxInt64)
		if op.Outcome == history.OK {
			end, succeeded = int64(max(op.Invoked, op.Completed)), succeeded+1
		} else {
			op.Outcome, op.Result = history.Info, history.Value{}
		}
		ops = append(ops, porcupine.Operation{Input: op.Call, Output: op, Call: int64(op.Invoked), Return: end, Metadata: i})
	}
	return ops, succeeded
}

func judgeParts(h *history.History, model porcupine.Model, parts [][]porcupine.Operation, budget trial.Budget) ([]history.Finding, error) {
	ctx, cancel := context.WithTimeoutCause(context.Background(), budget.Time, errors.New("the time budget ran out"))
	defer cancel()
	var free atomic.Int64
	free.Store(budget.Memory)
	found := make([][]history.Finding, len(parts))
	var pool errgroup.Group
	pool.SetLimit(max(budget.Jobs, 1))
	for i, ops := range parts {
		pool.Go(func() error {
			s := ownSearch{model: model, ops: ops, free: &free}
			s.ctx, s.stop = context.WithCancelCause(ctx)
			defer s.stop(nil)
			if s.legal() {
				return nil
			}
			if err := context.Cause(s.ctx); err != nil {
				return fmt.Errorf("There is no judgement, as %w.", err) //nolint:staticcheck,revive // a check's error is shown as its summary
			}
			found[i] = []history.Finding{s.explain(h)}
			return nil
		})
	}
	err := pool.Wait()
	return slices.Concat(found...), err
}

// ownSearch is Porcupine's search of one partition, kept within the budget.
// Porcupine calls the model from a goroutine of its own, so a panic is caught there.
type ownSearch struct {
	model porcupine.Model
	ops   []porcupine.Operation
	ctx   context.Context
	stop  context.CancelCauseFunc

	free *atomic.Int64 // what is left of the memory budget
	held int64
}

func (s *ownSearch) catch() {
	if cause := recover(); cause != nil {
		s.stop(fmt.Errorf("the model panicked: %v", cause))
	}
}

// hold accounts for entries in Porcupine's cache, each of which has a bit for every operation.
func (s *ownSearch) hold(entries int64) {
	bytes := entries * int64(len(s.ops)/8+160)
	if s.held += bytes; s.free.Add(-bytes) < 0 && entries > 0 {
		s.stop(errors.New("the memory budget ran out"))
	}
}

func (s *ownSearch) release() {
	s.free.Add(s.held)
	s.held = 0
}

func (s *ownSearch) step(state, input, output any) (ok bool, next any) {
	defer s.catch()
	switch {
	case s.ctx.Err() != nil:
		return false, state // so the search unwinds, and ends
	case s.model.StepContext != nil:
		ok, next = s.model.StepContext(s.ctx, state, input, output)
	default:
		ok, next = s.model.Step(state, input, output)
	}
	if !ok && output.(history.Op).Outcome != history.OK {
		ok, next = true, state
	}
	if ok {
		s.hold(1)
	}
	return ok, next
}

func (s *ownSearch) equal(a, b any) (same bool) {
	defer s.catch()
	if s.model.Equal != nil {
		same = s.model.Equal(a, b)
	} else {
		same = a == b
	}
	if same {
		s.hold(-1) // the step's entry was there already
	}
	return same
}

func (s *ownSearch) guarded() porcupine.Model {
	guarded := porcupine.Model{Step: s.step, Equal: s.equal, Init: func() any {
		defer s.catch()
		return s.model.Init()
	}}
	if s.model.Hash != nil {
		guarded.Hash = func(state any) uint64 {
			defer s.catch()
			return s.model.Hash(state)
		}
	}
	return guarded
}

func (s *ownSearch) legal() bool {
	defer s.release()
	return porcupine.CheckOperations(s.guarded(), s.ops) && s.ctx.Err() == nil
}

// explain finds the legal order that gets furthest, and names the operation that it cannot take.
func (s *ownSearch) explain(h *history.History) history.Finding {
	defer s.release()
	_, info := porcupine.CheckOperationsVerbose(s.guarded(), s.ops, 0)
	var order []int
	stuck := s.firstLeftOut(nil)
	for _, partial := range info.PartialLinearizations()[0] {
		// Porcupine gives them in no fixed order, and a seed must always give the same finding.
		next := s.firstLeftOut(partial)
		if cmp.Or(cmp.Compare(s.ops[next].Return, s.ops[stuck].Return), cmp.Compare(len(partial), len(order)), slices.Compare(partial, order)) > 0 {
			order, stuck = partial, next
		}
	}
	const before = 3
	evidence := append(slices.Clone(order[max(0, len(order)-before):]), stuck)
	op := s.ops[stuck].Output.(history.Op)
	f := history.Finding{Kind: "no order", Key: op.Key, At: op.Completed}
	f.Text = fmt.Sprintf("No order explains %s, which returned %s at %s.", trial.NameOp(&op), trial.Brief(op.Result), trial.At(op.Completed))
	if len(order) > 0 {
		last := s.ops[order[len(order)-1]].Output.(history.Op)
		f.Text += fmt.Sprintf(" The legal order that gets furthest ends with %s, from %s.", trial.NameOp(&last), trial.At(last.Invoked))
	}
	if op.Key != "" {
		f.Subject = "key " + op.Key
	}
	for _, n := range evidence {
		if i, ok := s.ops[n].Metadata.(int); ok { // a Partition may have dropped it
			f.Ops, f.Nodes = append(f.Ops, i), f.Nodes|history.SetOf(h.Ops[i].Node)
		}
	}
	slices.Sort(f.Ops)
	return f
}

// firstLeftOut returns the first operation to return of those that are not in order.
func (s *ownSearch) firstLeftOut(order []int) int {
	taken := make([]bool, len(s.ops))
	for _, i := range order {
		taken[i] = true
	}
	first := -1
	for i := range s.ops {
		if !taken[i] && (first < 0 || s.ops[i].Return < s.ops[first].Return) {
			first = i
		}
	}
	return max(first, 0)
}
