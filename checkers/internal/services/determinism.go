package services

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// forking is proof that a service is not deterministic: two Execute events
// with the same operation, place in the order and state, and different effects.
type forking struct {
	first, second int
}

// excuseNondeterminism excuses a finding about a key on which the service had
// been seen to make two different choices.
func excuseNondeterminism(t *trial.Trial, f history.Finding) *history.Excuse {
	if f.Key == "" {
		return nil
	}
	var latest *forking
	forks := trial.Index(t, nondeterminism)[f.Key]
	for i, fork := range forks {
		if t.Events[fork.second].At <= f.At {
			latest = &forks[i]
		}
	}
	if latest == nil {
		return nil
	}
	a, b := &t.Events[latest.first], &t.Events[latest.second]
	return &history.Excuse{
		At: b.At, Events: []int{latest.first, latest.second},
		Text: fmt.Sprintf("%v and %v both ran %s on the same state at %s, with different effects.",
			a.Node, b.Node, trial.NameOp(&t.Ops[t.OpOf(b)]), trial.At(b.At)),
	}
}

// nondeterminism returns the forkings on each key.
func nondeterminism(t *trial.Trial) map[string][]forking {
	type execution struct {
		op           int
		index, state int64
	}
	first := map[execution]int{}
	forks := map[string][]forking{}
	for i := range t.Events {
		e := &t.Events[i]
		if e.Kind != history.Execute {
			continue
		}
		run := execution{t.OpOf(e), e.Index, e.Prior}
		if other, seen := first[run]; !seen {
			first[run] = i
		} else if run.op >= 0 && t.Events[other].Hash != e.Hash {
			key := t.Ops[run.op].Key
			forks[key] = append(forks[key], forking{other, i})
		}
	}
	return forks
}
