package checkers

import (
	"fmt"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// checkHealth is the check that no system can decline: nodes do not crash or
// spin, the failure detector is not wrong without cause, and the run tested
// something.
func checkHealth(t *trial) report {
	var r report
	for i := range t.h.Events {
		e := &t.h.Events[i]
		f := history.Finding{At: e.At}
		switch e.Kind {
		case history.Crash:
			reason, _, _ := strings.Cut(e.Text, "\n")
			f.Kind, f.Text = "crash", fmt.Sprintf("%v crashed at %s: %s", e.Node, at(e.At), reason)
		case history.Livelock:
			f.Kind, f.Text = "livelock", fmt.Sprintf("The nodes spun at %s, %v most of all: %s", at(e.At), e.Node, e.Text)
		case history.Suspect:
			// A real machine can stall a node for reasons of its own. The simulator never does.
			if t.h.Plan.Backend != history.Sim || !t.falseSuspicion(e) || t.silenced(e) {
				continue
			}
			f.Kind = "groundless suspicion"
			f.Text = strings.TrimSuffix(t.suspicionExcuse(i).Text, ".") + ", and no fault had come between them."
		default:
			continue
		}
		f.Subject, f.Events, f.Nodes = e.Node.String(), []int{i}, history.SetOf(e.Node, e.Peer)
		r.findings = append(r.findings, f)
	}

	var succeeded, updates, triedUpdates int
	for i := range t.h.Ops {
		op := &t.h.Ops[i]
		if op.Phase != history.Main {
			continue
		}
		if changes(&op.Call) {
			triedUpdates++
		}
		if op.Outcome == history.OK {
			succeeded++
			if changes(&op.Call) {
				updates++
			}
		}
	}
	switch {
	case !t.h.Complete:
		r.unknown = unfinished.unknown
	case succeeded == 0:
		r.unknown = "No operation of the workload succeeded, so the run proves nothing."
	case updates == 0 && triedUpdates > 0:
		r.unknown = "Only reads succeeded, so the run proves nothing."
	}
	r.summary = fmt.Sprintf("No node crashed or spun, and %s succeeded.", count(succeeded, "operation"))
	return r
}

// silenced reports whether a fault can account for the silence behind a suspicion.
func (t *trial) silenced(suspicion *history.Event) bool {
	// Look back twice the silence: a detector counts it in whole ticks, and a
	// delayed message holds up those behind it after the fault has ended.
	since := suspicion.At - 2*time.Duration(suspicion.Prior)
	pair := history.SetOf(suspicion.Node, suspicion.Peer)
	for _, w := range t.h.Windows {
		if w.Asked > suspicion.At || w.Ended < since || w.Kind == history.AgentCrash {
			continue
		}
		if w.Kind == history.Partition && w.Cuts.Blocks(suspicion.Peer, suspicion.Node) ||
			w.Kind != history.Partition && w.Nodes&pair != 0 {
			return true
		}
	}
	return false
}

// noteMissedFaults warns of a run that was gentler than it was meant to be.
func noteMissedFaults(t *trial) string {
	if len(t.h.Plan.Faults) == 0 || len(t.h.Windows) > 0 || !t.h.Complete {
		return ""
	}
	return "None of the planned faults began: no node reached their marks in time."
}
