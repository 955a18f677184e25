package checkers

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkLinearizable judges each key's operations by the plan's model.
func checkLinearizable(t *trial) report {
	model := models.Named(t.h.Plan.Model)
	if model == nil || model.Check != history.Linearizable {
		return report{unknown: fmt.Sprintf("There is no linearizability model named %q.", t.h.Plan.Model)}
	}
	ops, succeeded := runOps(t.h.Ops), 0
	keys := models.NewGrouping[string](len(ops))
	var op models.Op
	for i := range ops {
		if ops[i].F == history.Inspect {
			keys.Skip()
			continue
		}
		// What a node answered is for the model to judge. Only the call must make sense.
		op = ops.Op(int32(i))
		op.Result = history.Value{}
		if err := model.Accepts(&op); err != nil {
			return report{unknown: fmt.Sprintf("There is no judging %s: %v.", nameOp(&ops[i]), err)}
		}
		if keys.Add(ops[i].Key); op.Outcome == history.OK {
			succeeded++
		}
	}
	if succeeded == 0 {
		return report{unknown: nothingSucceeded}
	}
	ctx, cancel := context.WithTimeout(context.Background(), t.budget.Time)
	defer cancel()
	trial := models.Trial{Model: model, History: ops, Keys: keys.Groups(), Memory: t.budget.Memory, Jobs: t.budget.Jobs}
	ops.sortKeys(trial.Keys)
	outcomes := trial.Judge(ctx)

	r := report{
		summary: fmt.Sprintf("%s on %s fit a legal order.", count(succeeded, "successful operation"), count(len(keys.Names), "key")),
		unknown: unjudged(outcomes, func(key int) string { return keys.Names[key] }),
	}
	for key, o := range outcomes {
		for _, f := range o.Findings {
			r.findings = append(r.findings, ops.finding(keys.Names[key], f))
		}
	}
	return r
}

const nothingSucceeded = "No operation succeeded, so the history proves nothing."

// unjudged says in one sentence which keys got no judgement and why, or nothing if all did.
func unjudged(outcomes []models.Outcome, name func(key int) string) string {
	first, n := -1, 0
	for key, o := range slices.Backward(outcomes) {
		if o.Unknown != "" {
			first, n = key, n+1
		}
	}
	switch {
	case n == 0:
		return ""
	case name(first) == "":
		return "There is no judgement, as " + outcomes[first].Unknown + "."
	case n == 1:
		return fmt.Sprintf("Key %s has no judgement, as %s.", name(first), outcomes[first].Unknown)
	}
	return fmt.Sprintf("%d of %d keys have no judgement: on key %s, %s.", n, len(outcomes), name(first), outcomes[first].Unknown)
}

// runOps shows the operations of a run to the models.
type runOps []history.Op

func (ops runOps) Op(i int32) models.Op {
	op := &ops[i]
	return models.Op{
		F: op.F, Arg: op.Arg, Result: op.Result, Outcome: op.Outcome, Call: int64(op.Invoked), Return: int64(max(op.Invoked, op.Completed)),
		Mismatch: op.Outcome == history.Fail && op.F == history.CAS && op.Error == history.Mismatch,
	}
}

func (ops runOps) Who(i int32) string {
	if ops[i].Client == history.Examiner {
		return "the examiner"
	}
	return ops[i].Client.String()
}

func (ops runOps) Node(i int32) string  { return ops[i].Node.String() }
func (ops runOps) Began(i int32) string { return at(ops[i].Invoked) }
func (ops runOps) Ended(i int32) string { return at(ops[i].Completed) }

func (ops runOps) Span(i int32) string {
	if !ops.definite(i) {
		return "from " + ops.Began(i) + " on"
	}
	return fmt.Sprintf("%.6fs to %.6fs", ops[i].Invoked.Seconds(), ops[i].Completed.Seconds())
}

func (ops runOps) definite(i int32) bool {
	return ops[i].Outcome == history.OK || ops[i].Outcome == history.Fail
}

// sortKeys puts each key's operations in order of invocation. A run's are, but
// one that was made by hand may not be, and the search relies on it.
func (ops runOps) sortKeys(keys [][]int32) {
	byCall := func(a, b int32) int { return cmp.Compare(ops[a].Invoked, ops[b].Invoked) }
	for _, key := range keys {
		if !slices.IsSortedFunc(key, byCall) {
			slices.SortStableFunc(key, byCall)
		}
	}
}

func (ops runOps) finding(key string, found models.Finding) history.Finding {
	f := history.Finding{Kind: found.Kind, Text: found.Text, Key: key, At: ops[found.Ops[0]].Completed}
	if key != "" {
		f.Subject = "key " + key
	}
	for _, i := range found.Ops {
		f.Ops = append(f.Ops, int(i))
		f.Nodes |= history.SetOf(ops[i].Node)
	}
	slices.Sort(f.Ops)
	return f
}
