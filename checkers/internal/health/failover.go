package health

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// A fault stalls a system if it lasts at least minStall, and none of at least minStalled updates gets through.
const (
	minStall   = 2 * time.Second
	minStalled = 5
)

// reign is a node's time as the leader, until the next reign.
type reign struct {
	node history.ID
	from time.Duration
}

// findReigns begins with the one at time zero: who led while the cluster formed is no failover.
func findReigns(t *trial.Trial) []reign {
	var reigns []reign
	for _, i := range t.Incidents() {
		switch e := &t.Events[i]; {
		case e.Kind != history.Lead:
		case e.At < 0:
			reigns = []reign{{e.Node, e.At}}
		case len(reigns) == 0 || reigns[len(reigns)-1].node != e.Node:
			reigns = append(reigns, reign{e.Node, e.At})
		}
	}
	return reigns
}

// soleWriter returns the node that answered every update although others were asked too, if there is one.
func soleWriter(t *trial.Trial) (writer history.ID) {
	e, others := trial.Index(t, gather), history.NodeSet(0)
	for i := range t.Ops {
		op := &t.Ops[i]
		if op.Phase != history.Main || !e.changes(op) {
			continue
		}
		if others |= history.SetOf(op.Asked); op.Outcome != history.OK {
			continue
		}
		if writer != 0 && op.Node != writer {
			return 0
		}
		writer = op.Node
	}
	if others.Len() < 2 || e.updates.ok < handful {
		return 0
	}
	return writer
}

// victims returns the nodes that a fault took out of touch with a majority, or with all others of two.
func victims(w history.Window, nodes int) (out history.NodeSet) {
	if w.Kind == history.Kill || w.Kind == history.Pause {
		return w.Nodes
	}
	all := history.AllNodes(nodes)
	for node := range all.All() {
		reached := 0
		for peer := range all.All() {
			if !w.Cuts.Blocks(node, peer) && !w.Cuts.Blocks(peer, node) {
				reached++
			}
		}
		if 2*reached <= nodes {
			out |= history.SetOf(node)
		}
	}
	return out
}

// warnNoFailover warns of faults that never made the system do what they are there to test.
func warnNoFailover(t *trial.Trial) history.Warning {
	tests := func(w history.Window) bool {
		return w.Kind == history.Kill || w.Kind == history.Pause || w.Kind == history.Partition
	}
	if t.Plan.Nodes < 2 || t.Plan.Contract.FixedLeader || t.Plan.Model == history.AgentModel || !slices.ContainsFunc(t.Windows, tests) {
		return history.Warning{}
	}
	longest := make([]history.Window, t.Plan.Nodes+1) // by the node that it took out
	spared := history.AllNodes(t.Plan.Nodes)
	for _, w := range t.Windows {
		for node := range (victims(w, t.Plan.Nodes) & history.AllNodes(t.Plan.Nodes)).All() {
			if spared &^= history.SetOf(node); length(t.History, w) >= length(t.History, longest[node]) {
				longest[node] = w
			}
		}
	}
	var leader history.ID
	switch reigns := trial.Index(t, findReigns); len(reigns) {
	case 0:
		leader = soleWriter(t)
	case 1:
		leader = reigns[0].node
	default:
		return history.Warning{}
	}
	stall := slices.IndexFunc(longest, func(w history.Window) bool { return stalls(t, w) })
	switch {
	case spared.Has(leader):
		return gap("no failover", "No fault took out the leader, %v, so no failover was tested.%s", leader, leaderRemedy(t))
	case leader != 0 && int(leader) < len(longest):
		return gap("no failover", "The leader, %v, never changed, though faults took it out for up to %.1fs, so no failover was tested. %s",
			leader, length(t.History, longest[leader]).Seconds(), failoverRemedy(&t.Plan, length(t.History, longest[leader])))
	case stall >= 0:
		w := longest[stall]
		return gap("no failover", "No update succeeded in the %.1fs of the fault %v, so no failover may have been tested. %s",
			length(t.History, w).Seconds(), w, failoverRemedy(&t.Plan, length(t.History, w)))
	case t.Plan.File != nil && spared != 0:
		return gap("no failover", "No leader is known and no fault took out %v, so no failover may have been tested.%s", spared, leaderRemedy(t))
	}
	return history.Warning{}
}

// stalls reports whether a fault, with no other beside it, kept the nodes that it left alone from taking any update.
func stalls(t *trial.Trial, w history.Window) bool {
	beside := func(other history.Window) bool {
		return other.Asked != w.Asked && other.Asked < w.Lifted && w.Began < other.Ended
	}
	if length(t.History, w) < minStall || slices.ContainsFunc(t.Windows, beside) {
		return false
	}
	e, out, stalled := trial.Index(t, gather), victims(w, t.Plan.Nodes), 0
	for i := trial.OpsFrom(t.History, w.Began); i < len(t.Ops) && t.Ops[i].Invoked < w.Lifted; i++ {
		switch op := &t.Ops[i]; {
		case !e.changes(op):
		case op.Outcome == history.OK && op.Completed <= w.Lifted && !out.Has(op.Node):
			return false
		case !out.Has(op.Asked):
			stalled++
		}
	}
	return stalled >= minStalled
}

func failoverRemedy(plan *history.Plan, longest time.Duration) string {
	switch declared := plan.Contract.Failover; {
	case longest < declared:
		return fmt.Sprintf("Its failover is %v: raise --duration, or lengthen the fault.", declared)
	case plan.File == nil:
		return "If it takes longer to fail over, give that time as Failover in its contract; if it has no failover, set FixedLeader."
	}
	return "If it takes longer to fail over, give that time as `failover` in the system file; if it has no failover, `none`."
}

func leaderRemedy(t *trial.Trial) string {
	if t.Plan.File != nil && len(trial.Index(t, findReigns)) == 0 {
		return " If the system has a leader, let the driver name it: `leader: true`."
	}
	return " Run more seeds."
}
