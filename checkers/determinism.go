package checkers

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
)

// forking is proof that a service is not deterministic: two Execute events
// with the same operation, place in the order and state, and different effects.
type forking struct {
	first, second int
	key           string
}

// excuseNondeterminism excuses a finding about a key on which the service had
// been seen to make two different choices.
func excuseNondeterminism(t *trial, f history.Finding) *history.Excuse {
	if f.Key == "" {
		return nil
	}
	var latest *forking
	for i, fork := range t.nondeterminism() {
		if fork.key == f.Key && t.h.Events[fork.second].At <= f.At {
			latest = &t.nondeterminism()[i]
		}
	}
	if latest == nil {
		return nil
	}
	a, b := &t.h.Events[latest.first], &t.h.Events[latest.second]
	return &history.Excuse{
		At: b.At, Events: []int{latest.first, latest.second},
		Text: fmt.Sprintf("%v and %v both ran %s on the same state at %s, with different effects.",
			a.Node, b.Node, nameOp(&t.h.Ops[t.opOf(b)]), at(b.At)),
	}
}

func (t *trial) nondeterminism() []forking {
	if t.choices != nil {
		return *t.choices
	}
	type execution struct {
		op           int
		index, state int64
	}
	first := map[execution]int{}
	var forks []forking
	for i := range t.h.Events {
		e := &t.h.Events[i]
		if e.Kind != history.Execute {
			continue
		}
		run := execution{t.opOf(e), e.Index, e.Prior}
		if other, seen := first[run]; !seen {
			first[run] = i
		} else if run.op >= 0 && t.h.Events[other].Hash != e.Hash {
			forks = append(forks, forking{other, i, t.h.Ops[run.op].Key})
		}
	}
	t.choices = &forks
	return forks
}
