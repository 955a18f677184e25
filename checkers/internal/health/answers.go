package health

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkAnswers is the clients' share of termination: once all faults have
// ended, every request that is still being resent gets a definite answer, and
// so does a fresh request to each node.
func checkAnswers(t *trial.Trial) trial.Report {
	var r trial.Report
	var waiting []int
	var probed history.NodeSet
	bound := t.Plan.Contract.Bound
	for i := range t.Ops {
		op := &t.Ops[i]
		if op.Phase == history.Probe {
			probed |= history.SetOf(op.Asked)
		}
		switch {
		case op.Phase == history.Main:
			if op.Error == history.Overdue {
				waiting = append(waiting, i)
			}
		case op.Phase != history.Setup && op.Outcome != history.OK && op.Outcome != history.Pending:
			r.Findings = append(r.Findings, history.Finding{
				Kind: "silent node", Subject: op.Asked.String(), At: op.Completed,
				Ops: []int{i}, Nodes: history.SetOf(op.Asked),
				Text: fmt.Sprintf("%v did not answer a fresh %s sent at %s within %v, though all faults had ended at %s.",
					op.Asked, op.F, trial.At(op.Invoked), bound, trial.At(t.Healed)),
			})
		}
	}
	if len(waiting) > 0 {
		first := &t.Ops[waiting[0]]
		text := fmt.Sprintf("%s, sent %s since %s, had no answer %v after the final heal at %s.",
			trial.NameOp(first), trial.Count(int(first.Tries), "time"), trial.At(first.Invoked), bound, trial.At(t.Healed))
		if len(waiting) > 1 {
			text += fmt.Sprintf(" The same goes for %s.", trial.Count(len(waiting)-1, "other request"))
		}
		r.Findings = append(r.Findings, history.Finding{
			Kind: "unanswered", Subject: first.Client.String(), Text: text, At: first.Completed,
			Ops: waiting, Nodes: history.SetOf(first.Node),
		})
	}
	if missing := history.AllNodes(t.Plan.Nodes) &^ probed; !t.Complete {
		r.Unknown = trial.Unfinished
	} else if missing != 0 {
		r.Unknown = fmt.Sprintf("No probe was sent to %v.", missing)
	}
	r.Summary = fmt.Sprintf("Every waiting request, and a fresh one to each node, was answered within %v.", bound)
	return r
}
