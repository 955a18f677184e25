package services

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkLinearizable judges each key's operations by the plan's model.
func checkLinearizable(t *trial.Trial) trial.Report {
	model := models.Named(t.Plan.Model)
	if model == nil || model.Check != history.Linearizable {
		return trial.Report{Unknown: fmt.Sprintf("There is no linearizability model named %q.", t.Plan.Model)}
	}
	ops, succeeded := runOps(t.Ops), 0
	keys := models.NewGrouping[string](len(ops))
	var op models.Op
	for i := range ops {
		if ops[i].F == history.Inspect {
			keys.Skip()
			continue
		}
		// What a node answered is for the model to judge. Only the call must make sense.
		ops.fill(&op, int32(i))
		op.Result = history.Value{}
		if err := model.Accepts(&op); err != nil {
			return trial.Report{Unknown: fmt.Sprintf("There is no judging %s: %v.", trial.NameOp(&ops[i]), err)}
		}
		if keys.Add(ops[i].Key); op.Outcome == history.OK {
			succeeded++
		}
	}
	if succeeded == 0 {
		return trial.Report{Unknown: models.NothingSucceeded}
	}
	ctx, cancel := context.WithTimeout(context.Background(), t.Budget.Time)
	defer cancel()
	search := models.Trial{Model: model, History: ops, Keys: keys.Groups(), Memory: t.Budget.Memory, Jobs: t.Budget.Jobs}
	ops.sortKeys(search.Keys)
	outcomes := search.Judge(ctx)

	r := trial.Report{
		Summary: fmt.Sprintf("The operations on %s fit a legal order.", trial.Count(len(keys.Names), "key")),
		Unknown: models.Unjudged(outcomes, func(key int) string { return keys.Names[key] }),
	}
	for key, o := range outcomes {
		for _, f := range o.Findings {
			r.Findings = append(r.Findings, ops.finding(keys.Names[key], f))
		}
	}
	return r
}

// runOps shows the operations of a run to the models.
type runOps []history.Op

func (ops runOps) Op(i int32) (op models.Op) {
	ops.fill(&op, i)
	return op
}

func (ops runOps) fill(to *models.Op, i int32) {
	op := &ops[i]
	to.F, to.Arg, to.Result, to.Outcome = op.F, op.Arg, op.Result, op.Outcome
	to.Call, to.Return = int64(op.Invoked), int64(max(op.Invoked, op.Completed))
	to.Mismatch = op.Outcome == history.Fail && op.F == history.CAS && op.Error == history.Mismatch
}

func (ops runOps) Process(i int32) int32 { return int32(ops[i].Client.Number()) }

func (ops runOps) Times(i int32) (began, ended time.Duration, ok bool) {
	return ops[i].Invoked, ops[i].Completed, true
}

func (ops runOps) Who(i int32) string {
	if ops[i].Client == history.Examiner {
		return "the examiner"
	}
	return ops[i].Client.String()
}

func (ops runOps) Node(i int32) string  { return ops[i].Node.String() }
func (ops runOps) Began(i int32) string { return trial.At(ops[i].Invoked) }
func (ops runOps) Ended(i int32) string { return trial.At(ops[i].Completed) }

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
