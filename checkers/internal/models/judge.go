package models

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/bulk"
)

// Finding is one thing that is wrong with a key.
type Finding struct {
	Kind string
	Text string  // one sentence
	Ops  []int32 // the evidence; the first is where it showed
	// Others is the rest of the evidence, where there is so much that Text only counts it.
	Others []int32
}

// Outcome is the judgement of one key.
type Outcome struct {
	Findings []Finding
	// Unknown says why there is no judgement, as a clause such as "the time ran out".
	Unknown string
	// Notes are measurements, and what a pass does not cover. Each is a clause.
	Notes []string
	// Warnings are what looks wrong though the model allows it. Each is a clause.
	Warnings []string
	// Figures are the model's measurements as data, by names such as "lost".
	Figures map[string]int64

	// Tested says that some operation could have contradicted the model. Effective says
	// more: one saw the effect of an update. Only a Trial with Weigh sets them.
	Tested, Effective bool

	putOff bool // it is too hard for the first round
}

// Trial is a history to be judged.
type Trial struct {
	Model   *Model
	History History
	// Keys holds the operations of each independent key, in order of Call.
	Keys [][]int32
	// StartOf returns the first value of one of Keys, or of a register that its transactions
	// name. Where it is nil or returns nil, the model starts as usual.
	StartOf func(key int, register history.Value) history.Value

	Memory int64 // for all searches together
	Jobs   int   // keys at once
	// Hasty leaves hard keys unjudged once an easy one has failed.
	Hasty bool
	// Weigh asks for each Outcome's Tested and Effective.
	Weigh bool
}

// Judge returns the outcome of each key. It returns soon after ctx ends.
//
// A first round gives each key a little work, so that one hard key cannot take
// all of the time while a plain failure waits behind it.
func (t *Trial) Judge(ctx context.Context) []Outcome {
	budget := linear.NewBudget(ctx, t.Memory)
	outcomes := make([]Outcome, len(t.Keys))
	t.round(budget, outcomes, len(t.Keys) > 1)
	failed := slices.ContainsFunc(outcomes, func(o Outcome) bool { return len(o.Findings) > 0 })
	if (!t.Hasty || !failed) && slices.ContainsFunc(outcomes, func(o Outcome) bool { return o.putOff }) {
		t.round(budget, outcomes, false)
	}
	return outcomes
}

// The steps that the first round gives to a key, and to each of its operations.
const keySteps, opSteps = 1 << 20, 1 << 9

func (t *Trial) round(budget *linear.Budget, outcomes []Outcome, first bool) {
	var next atomic.Int64
	work := func() {
		j := judges.Get().(*judge)
		defer j.retire()
		j.Trial, j.engine.Budget = t, budget
		for key := next.Add(1) - 1; key < int64(len(t.Keys)); key = next.Add(1) - 1 {
			if j.engine.Work = 0; first {
				j.engine.Work = keySteps + opSteps*int64(len(t.Keys[key]))
			}
			if first || len(t.Keys) == 1 || outcomes[key].putOff {
				outcomes[key] = j.key(int(key))
			}
		}
	}
	var others sync.WaitGroup
	for range min(t.Jobs, len(t.Keys)) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
}

// judge is one worker. It keeps its memory from key to key, and from one simulated run to the next.
type judge struct {
	*Trial
	current int           // the key
	Initial history.Value // its first value
	ids     []int32       // its operations, in the history
	ops     []Op          // and the operations themselves, which all else refers to by index

	engine  linear.Checker
	problem linear.Problem
	values  Numbering
	book    book
}

var judges = sync.Pool{New: func() any { return new(judge) }}

func (j *judge) retire() {
	const worthKeeping = 1 << 14
	if cap(j.ops) <= worthKeeping {
		j.Trial, j.engine.Budget = nil, nil
		judges.Put(j)
	}
}

// load makes a key the current one, with these of its operations.
func (j *judge) load(key int, ids []int32) {
	j.current, j.ids, j.ops = key, ids, bulk.Room(j.ops, len(ids))[:len(ids)]
	j.Initial = j.startOf(history.Value{})
	j.values.reset()
	const worthSharing = 1 << 16 // operations
	shares := min(j.Jobs/len(j.Keys), len(ids)/worthSharing)
	if shares < 2 {
		j.fetch(0, len(ids))
		return
	}
	var all sync.WaitGroup
	for n := range shares {
		all.Go(func() { j.fetch(len(ids)*n/shares, len(ids)*(n+1)/shares) })
	}
	all.Wait()
}

func (j *judge) fetch(from, to int) {
	for i := from; i < to; i++ {
		op := &j.ops[i]
		if *op = j.History.Op(j.ids[i]); !op.ok() && !op.failed() {
			op.Return = linear.Never
		}
	}
}

func (j *judge) startOf(register history.Value) history.Value {
	if j.StartOf == nil {
		return history.Value{}
	}
	return j.StartOf(j.current, register)
}

func (j *judge) key(key int) Outcome {
	if j.engine.Budget.Expired() {
		return undecided(linear.OutOfTime)
	}
	ids := j.Keys[key]
	j.load(key, ids)
	var tested, effective bool
	if j.Weigh {
		tested, effective = j.weigh()
	}
	j.problem = linear.Problem{Ops: bulk.Room(j.problem.Ops, len(ids))}
	outcome := j.Model.judge(j)
	outcome.Tested, outcome.Effective = tested, effective
	for _, f := range outcome.Findings {
		for n, i := range f.Ops {
			f.Ops[n] = ids[i]
		}
		for n, i := range f.Others {
			f.Others[n] = ids[i]
		}
	}
	return outcome
}

const outOfTime = "the time budget ran out"

func undecided(v linear.Verdict) Outcome {
	switch v {
	case linear.OutOfTime:
		return Outcome{Unknown: outOfTime}
	case linear.OutOfMemory:
		return Outcome{Unknown: "the memory budget ran out"}
	case linear.OutOfWork:
		return Outcome{Unknown: "the search was long, and another key had failed", putOff: true}
	case linear.TooWide:
		return Outcome{Unknown: fmt.Sprintf("more than %d operations were in flight at once", linear.MaxInFlight)}
	}
	return Outcome{}
}

// finding makes a finding of a sentence and its evidence, in which it ignores -1 and repeats.
func finding(kind string, ops []int32, format string, args ...any) Finding {
	f := Finding{Kind: kind, Text: sentence(fmt.Sprintf(format, args...))}
	seen := map[int32]bool{-1: true}
	for _, i := range ops {
		if !seen[i] {
			seen[i], f.Ops = true, append(f.Ops, i)
		}
	}
	return f
}

func fail(kind string, ops []int32, format string, args ...any) Outcome {
	return Outcome{Findings: []Finding{finding(kind, ops, format, args...)}}
}
