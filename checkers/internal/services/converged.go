package services

import (
	"fmt"
	"maps"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkConverged compares the replicas' own copies at the end of the run, with
// each other and with what the final reads returned.
func checkConverged(t *trial.Trial) trial.Report {
	if !t.Complete {
		return trial.Report{Unknown: trial.Unfinished}
	}
	// witness is one operation's account of a key's final value.
	type witness struct {
		op    int
		value history.Value
	}
	var inspections []int
	var states []map[string]history.Value
	var inspected history.NodeSet
	reads := map[string]witness{}
	keys := map[string]bool{}
	for i := range t.Ops {
		switch op := &t.Ops[i]; {
		case op.Phase != history.Final || op.Outcome != history.OK:
		case op.F == history.Read:
			reads[op.Key], keys[op.Key] = witness{i, op.Result}, true
		case op.F == history.Inspect:
			state, ok := replicaState(op.Result)
			if !ok {
				return trial.Report{Unknown: fmt.Sprintf("%v's state is not a list of [key value] pairs: %s.", op.Node, trial.Brief(op.Result))}
			}
			for key := range state {
				keys[key] = true
			}
			inspections, states = append(inspections, i), append(states, state)
			inspected |= history.SetOf(op.Node)
		}
	}

	var r trial.Report
	if missing := history.AllNodes(t.Plan.Nodes) &^ inspected; missing != 0 {
		r.Unknown = fmt.Sprintf("The state of %v could not be read.", missing)
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		witnesses := make([]witness, 0, len(states)+1)
		for i, state := range states {
			witnesses = append(witnesses, witness{inspections[i], state[key]})
		}
		if read, ok := reads[key]; ok {
			witnesses = append(witnesses, read)
		}
		first := witnesses[0]
		if i := slices.IndexFunc(witnesses, func(w witness) bool { return !trial.SameState(w.value, first.value) }); i > 0 {
			a, b := &t.Ops[first.op], &t.Ops[witnesses[i].op]
			other := fmt.Sprintf("%v holds", b.Node)
			if b.F == history.Read {
				other = fmt.Sprintf("the final read from %v returned", b.Node)
			}
			r.Findings = append(r.Findings, history.Finding{
				Kind: "diverged", Subject: "key " + key, Key: key, At: max(a.Completed, b.Completed),
				Ops: []int{first.op, witnesses[i].op}, Nodes: history.SetOf(a.Node, b.Node),
				Text: fmt.Sprintf("At %s, after the final heal and a quiet period, %v holds %s for key %s, but %s %s.",
					trial.At(a.Completed), a.Node, trial.Brief(first.value), key, other, trial.Brief(witnesses[i].value)),
			})
		}
	}
	r.Summary = fmt.Sprintf("%s ended with the same values for %s.", trial.Count(inspected.Len(), "replica"), trial.Count(len(keys), "key"))
	return r
}

// replicaState reads the result of an Inspect.
func replicaState(result history.Value) (map[string]history.Value, bool) {
	state := make(map[string]history.Value, len(result.Items()))
	for _, pair := range result.Items() {
		items := pair.Items()
		if len(items) != 2 {
			return nil, false
		}
		key, ok := items[0].AsText()
		if !ok {
			key = items[0].String()
		}
		state[key] = items[1]
	}
	return state, result.IsNil() || result.IsList()
}
