package health

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkAnswers is the clients' share of termination: once all faults have
// ended, every request that is still being resent gets a definite answer, so
// does a fresh read at each node, and a fresh update succeeds.
func checkAnswers(t *trial.Trial) trial.Report {
	var r trial.Report
	var waiting []int
	var probed history.NodeSet
	bound := t.Plan.Contract.Bound
	for i := range t.Ops {
		op := &t.Ops[i]
		if op.Phase == history.Probe && !isProbingUpdate(op) {
			probed |= history.SetOf(op.Asked)
		}
		switch {
		case op.Phase == history.Main:
			if op.Error == history.Overdue {
				waiting = append(waiting, i)
			}
		case op.Phase != history.Setup && !isProbingUpdate(op) && op.Outcome != history.OK && op.Outcome != history.Pending:
			blame(t, &r, history.Finding{
				Kind: "silent node", Subject: op.Asked.String(), At: op.Completed,
				Ops: []int{i}, Nodes: history.SetOf(op.Asked),
				Text: fmt.Sprintf("%v did not answer a fresh %s sent at %s within %v, though all faults had ended at %s.%s",
					op.Asked, op.F, trial.At(op.Invoked), bound, trial.At(t.Healed), lastRefusal(op)),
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
	taken, turnedDown := probingUpdates(t)
	if t.Complete && len(turnedDown) > 0 {
		if f := noUpdate(t, turnedDown); math.Pow(usualFailure(t), float64(len(turnedDown))) > badLuck {
			r.Unknown = f.Text + " But so many fail with no fault that this may be chance."
		} else {
			blame(t, &r, f)
		}
	}
	if missing := history.AllNodes(t.Plan.Nodes) &^ probed; !t.Complete {
		r.Unknown = trial.Unfinished
	} else if missing != 0 {
		r.Unknown = fmt.Sprintf("No probe was sent to %v.", missing)
	}
	r.Summary = fmt.Sprintf("Every waiting request, and a fresh one to each node, was answered within %v.", bound)
	if taken && len(turnedDown) == 0 {
		r.Summary += " A fresh update succeeded."
	}
	return r
}

// blame adds a finding about operations that had no answer, unless the driver was the cause.
func blame(t *trial.Trial, r *trial.Report, f history.Finding) {
	if cause := driverAtFault(t, t.Ops[f.Ops[0]].Invoked, f.At); cause != "" {
		r.Unknown = cause
	} else {
		r.Findings = append(r.Findings, f)
	}
}

func lastRefusal(op *history.Op) string {
	if op.Error == "" || op.Error == history.Overdue {
		return ""
	}
	return fmt.Sprintf(" The last error: %.160q.", strings.TrimPrefix(op.Error, history.Overdue+"; its last refusal: "))
}

func isProbingUpdate(op *history.Op) bool {
	return op.Phase == history.Probe && op.Client != history.Examiner && trial.Changes(&op.Call)
}

// probingUpdates reports whether any succeeded, and returns those that came after the last that did.
func probingUpdates(t *trial.Trial) (taken bool, turnedDown []int) {
	for i := trial.OpsFrom(t.History, t.Healed); i < len(t.Ops); i++ {
		switch op := &t.Ops[i]; {
		case !isProbingUpdate(op):
		case op.Outcome == history.OK:
			taken, turnedDown = true, nil
		default:
			turnedDown = append(turnedDown, i)
		}
	}
	return taken, turnedDown
}

// badLuck is the chance below which a streak of failed updates is taken for no accident.
const badLuck = 1e-6

// usualFailure returns the share of updates that failed before the first fault, while some still succeeded.
// In a run with no fault the probing ones give a share too, from the first that succeeded: an outage may have ended there.
// If the workload hardly ever succeeded, there is no telling that, and they count with its updates.
func usualFailure(t *trial.Trial) (share float64) {
	e := trial.Index(t, gather)
	var workload, probes tally
	var probed float64
	add := func(y *tally, op *history.Op, share *float64) {
		if y.add(op, op.Error == history.Mismatch); op.Outcome == history.OK {
			*share = float64(y.unanswered()) / float64(y.sent)
		}
	}
	for i := 0; i < len(t.Ops) && (len(t.Windows) == 0 || t.Ops[i].Invoked < t.Windows[0].Asked); i++ {
		switch op := &t.Ops[i]; {
		case op.Error == history.DriverBusy:
		case op.Phase == history.Main && e.changes(op), isProbingUpdate(op) && e.updates.ok < handful:
			add(&workload, op, &share)
		case isProbingUpdate(op) && (probes.ok > 0 || op.Outcome == history.OK):
			add(&probes, op, &probed)
		}
	}
	return max(share, probed)
}

func noUpdate(t *trial.Trial, updates []int) history.Finding {
	first, last := &t.Ops[updates[0]], &t.Ops[updates[len(updates)-1]]
	f := history.Finding{Kind: "no update", At: last.Completed, Ops: slices.Compact([]int{updates[0], updates[len(updates)-1]})}
	for _, i := range updates {
		f.Nodes |= history.SetOf(t.Ops[i].Asked, t.Ops[i].Node)
	}
	who := "No node took an update"
	switch taken, _ := probingUpdates(t); {
	case taken && len(updates) > 1 && !slices.ContainsFunc(updates, func(i int) bool { return t.Ops[i].Key != first.Key }):
		f.Subject, f.Key, who = "key "+first.Key, first.Key, "Other keys took updates, but key "+first.Key+" took none"
	case !slices.ContainsFunc(updates, func(i int) bool { return t.Ops[i].Asked != first.Asked }):
		f.Subject, who = first.Asked.String(), "No update succeeded through "+first.Asked.String()
	}
	f.Text = fmt.Sprintf("%s from %s to %s, though all faults had ended at %s.%s",
		who, trial.At(first.Invoked), trial.At(last.Completed), trial.At(t.Healed), lastRefusal(last))
	return f
}

// warnNoRecovery warns of a system that may not have come back, where termination does not say so.
func warnNoRecovery(t *trial.Trial) history.Warning {
	if !trial.Promises(&t.Plan, history.Termination) {
		r := checkAnswers(t)
		if len(r.Findings) > 0 {
			return warning("no recovery", "%s Only the promise %s would make that a failure.", r.Findings[0].Text, history.Termination)
		}
	}
	taken, turnedDown := probingUpdates(t)
	if taken || len(turnedDown) > 0 || len(t.Windows) == 0 {
		return history.Warning{}
	}
	e := trial.Index(t, gather)
	calm := slices.MaxFunc(t.Windows, func(a, b history.Window) int { return cmp.Compare(a.Ended, b.Ended) }).Ended
	if e.updates.sent == 0 || slices.ContainsFunc(t.Ops, func(op history.Op) bool { return op.Outcome == history.OK && op.Completed > calm && e.changes(&op) }) {
		return history.Warning{}
	}
	if len(checkAnswers(t).Findings) > 0 {
		return history.Warning{} // a probe needs a node that answers
	}
	return gap("no recovery", "No update succeeded after the last fault, and none was sent as a probe, so the system may take no more. A workload gives that probe as its Update.")
}
