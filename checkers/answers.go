package checkers

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
)

// checkAnswers is the clients' share of termination: once all faults have
// ended, every request that is still being resent gets a definite answer, and
// so does a fresh request to each node.
func checkAnswers(t *trial) report {
	var r report
	var waiting []int
	var probed history.NodeSet
	bound := t.h.Plan.Contract.Bound
	for i := range t.h.Ops {
		op := &t.h.Ops[i]
		if op.Phase == history.Probe {
			probed |= history.SetOf(op.Asked)
		}
		switch {
		case op.Phase == history.Main:
			if op.Error == history.Overdue {
				waiting = append(waiting, i)
			}
		case op.Phase != history.Setup && op.Outcome != history.OK && op.Outcome != history.Pending:
			r.findings = append(r.findings, history.Finding{
				Kind: "silent node", Subject: op.Asked.String(), At: op.Completed,
				Ops: []int{i}, Nodes: history.SetOf(op.Asked),
				Text: fmt.Sprintf("%v did not answer a fresh %s sent at %s within %v, though all faults had ended at %s.",
					op.Asked, op.F, at(op.Invoked), bound, at(t.h.Healed)),
			})
		}
	}
	if len(waiting) > 0 {
		first := &t.h.Ops[waiting[0]]
		text := fmt.Sprintf("%s, sent %s since %s, had no answer %v after the final heal at %s.",
			nameOp(first), count(int(first.Tries), "time"), at(first.Invoked), bound, at(t.h.Healed))
		if len(waiting) > 1 {
			text += fmt.Sprintf(" The same goes for %s.", count(len(waiting)-1, "other request"))
		}
		r.findings = append(r.findings, history.Finding{
			Kind: "unanswered", Subject: first.Client.String(), Text: text, At: first.Completed,
			Ops: waiting, Nodes: history.SetOf(first.Node),
		})
	}
	if missing := history.AllNodes(t.h.Plan.Nodes) &^ probed; !t.h.Complete {
		r.unknown = unfinished.unknown
	} else if missing != 0 {
		r.unknown = fmt.Sprintf("No probe was sent to %v.", missing)
	}
	r.summary = fmt.Sprintf("Every waiting request, and a fresh one to each node, was answered within %v.", bound)
	return r
}
