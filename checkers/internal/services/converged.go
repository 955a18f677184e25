package services

import (
	"fmt"
	"maps"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkConverged compares the replicas' own copies with each other, once they
// have come to rest and again at the end of the run, and there with what the
// final reads returned too.
func checkConverged(t *trial.Trial) trial.Report {
	if !t.Complete {
		return trial.Report{Unknown: trial.Unfinished}
	}
	if atRest, _ := compareCopies(t, history.Probe, nil); len(atRest.Findings) > 0 {
		return atRest
	}
	r, inspected := compareCopies(t, history.Final, trial.Index(t, findFinalReads).byKey)
	if missing := history.AllNodes(t.Plan.Nodes) &^ inspected; missing != 0 && r.Unknown == "" {
		r.Unknown = fmt.Sprintf("The state of %v could not be read.", missing)
		if slices.ContainsFunc(t.Ops, func(op history.Op) bool { return op.F == history.Inspect && op.Node != op.Asked }) {
			r.Unknown += " An inspect was redirected, but each node must answer it from its own copy."
		}
	}
	return r
}

// witness is one operation's account of a key's value.
type witness struct {
	op    int
	value history.Value
}

// compareCopies compares each node's last Inspect of a phase with the others, and with some reads.
func compareCopies(t *trial.Trial, phase history.Phase, reads map[string][]int) (r trial.Report, inspected history.NodeSet) {
	last := map[history.ID]int{}
	for i := trial.OpsFrom(t.History, t.Healed); i < len(t.Ops); i++ {
		if op := &t.Ops[i]; op.Phase == phase && op.F == history.Inspect && op.Outcome == history.OK {
			last[op.Node] = i
			inspected |= history.SetOf(op.Node)
		}
	}
	inspections := slices.Sorted(maps.Values(last))
	states := make([]map[string]history.Value, len(inspections))
	keys := map[string]bool{}
	for key := range reads {
		keys[key] = true
	}
	for n, i := range inspections {
		if n > 0 && t.Ops[i].Result.Equal(t.Ops[inspections[0]].Result) {
			states[n] = states[0]
			continue
		}
		var ok bool
		if states[n], ok = replicaState(t.Ops[i].Result); !ok {
			return trial.Report{Unknown: fmt.Sprintf("%v's state is not a list of [key value] pairs: %s.", t.Ops[i].Node, trial.Brief(t.Ops[i].Result))}, inspected
		}
		for key := range states[n] {
			keys[key] = true
		}
	}
	var witnesses []witness
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		witnesses = witnesses[:0]
		for n, state := range states {
			witnesses = append(witnesses, witness{inspections[n], state[key]})
		}
		for _, read := range reads[key] {
			witnesses = append(witnesses, witness{read, t.Ops[read].Result})
		}
		if i := slices.IndexFunc(witnesses, func(w witness) bool { return !trial.SameState(w.value, witnesses[0].value) }); i > 0 {
			r.Findings = append(r.Findings, divergence(t, key, witnesses[0], witnesses[i]))
		}
	}
	r.Summary = fmt.Sprintf("%s ended with the same values for %s.", trial.Count(inspected.Len(), "replica"), trial.Count(len(keys), "key"))
	return r, inspected
}

func divergence(t *trial.Trial, key string, first, second witness) history.Finding {
	a, b := &t.Ops[first.op], &t.Ops[second.op]
	other := fmt.Sprintf("%v holds", b.Node)
	if b.F == history.Read {
		other = fmt.Sprintf("the final read from %v returned", b.Node)
	}
	return history.Finding{
		Kind: "diverged", Subject: "key " + key, Key: key, At: max(a.Completed, b.Completed),
		Ops: []int{first.op, second.op}, Nodes: history.SetOf(a.Node, b.Node),
		Text: fmt.Sprintf("At %s, after the final heal and a quiet period, %v holds %s for key %s, but %s %s.",
			trial.At(a.Completed), a.Node, trial.Brief(first.value), key, other, trial.Brief(second.value)),
	}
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
