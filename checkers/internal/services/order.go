package services

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// orderAudit follows the replicas' Commit events.
type orderAudit struct {
	*trial.Trial
	findings []history.Finding

	firstAt  numbered                    // for each update, the first event that committed it
	firstOf  []int                       // for each operation, likewise, plus one
	position [history.MaxNodes + 1]int64 // each node's last update
	disputed map[dispute]bool
}

// dispute names a disagreement, so that all the replicas on one side of it give one finding.
type dispute struct {
	kind  string
	index int64
	op    int
}

// numbered maps update numbers to event indexes. Updates count from 1, so a
// slice serves any honest protocol; a map takes the numbers that do not fit.
type numbered struct {
	dense  []int // the event's index plus one
	sparse map[int64]int
}

// claim gives the number to the event unless another has it, and returns the holder.
func (n *numbered) claim(number int64, event int) int {
	if number >= 0 && number < int64(len(n.dense)) {
		if n.dense[number] == 0 {
			n.dense[number] = event + 1
		}
		return n.dense[number] - 1
	}
	if _, taken := n.sparse[number]; !taken {
		n.sparse[number] = event
	}
	return n.sparse[number]
}

// checkAgreedOrder covers three properties of the generic replication problem:
// agreed order (one i-th update everywhere), update integrity (at most once,
// and only if sent) and response integrity (no reply without an update).
func checkAgreedOrder(t *trial.Trial) trial.Report {
	a := orderAudit{
		Trial:    t,
		firstAt:  numbered{dense: make([]int, 2*len(t.Ops)+1), sparse: map[int64]int{}},
		firstOf:  make([]int, len(t.Ops)),
		disputed: map[dispute]bool{},
	}
	var updates int
	for i := range t.Events {
		e := &t.Events[i]
		if !e.Node.IsNode() || e.Node > history.MaxNodes {
			continue
		}
		switch e.Kind {
		case history.Commit:
			if a.commit(i) {
				updates++
			}
		case history.Restore:
			a.position[e.Node] = e.Index
		case history.Up:
			a.position[e.Node] = 0
		}
	}
	for i := range t.Ops {
		if op := &t.Ops[i]; op.Outcome == history.OK && a.firstOf[i] == 0 && trial.Changes(&op.Call) {
			a.findings = append(a.findings, history.Finding{
				Kind: "reply without update", Subject: op.Client.String(), Key: op.Key, At: op.Completed,
				Ops: []int{i}, Nodes: history.SetOf(op.Node),
				Text: fmt.Sprintf("%v acknowledged %s at %s, but no replica ever committed it.", op.Node, trial.NameOp(op), trial.At(op.Completed)),
			})
		}
	}
	return trial.Report{
		Findings: a.findings,
		Summary:  fmt.Sprintf("All replicas committed %s in one order, and each reply had one behind it.", trial.Count(updates, "update")),
	}
}

// commit audits Events[i], and reports whether it is the first with its number.
func (a *orderAudit) commit(i int) bool {
	e := &a.Events[i]
	if last := a.position[e.Node]; e.Index != last+1 {
		a.report("out of sequence", fmt.Sprintf("%v committed update %d at %s, when its state held the updates up to %d.",
			e.Node, e.Index, trial.At(e.At), last), i)
	}
	a.position[e.Node] = e.Index

	first := a.firstAt.claim(e.Index, i)
	if other := &a.Events[first]; first != i {
		switch {
		case other.Client != e.Client || other.Seq != e.Seq:
			a.report("different update", fmt.Sprintf("%v committed %s as update %d at %s, but %v had committed %s as that update at %s.",
				e.Node, a.nameUpdate(e), e.Index, trial.At(e.At), other.Node, a.nameUpdate(other), trial.At(other.At)), first, i)
		case other.Hash != e.Hash:
			a.report("different effect", fmt.Sprintf("%v at %s and %v at %s both committed %s as update %d, but with different effects.",
				other.Node, trial.At(other.At), e.Node, trial.At(e.At), a.nameUpdate(e), e.Index), first, i)
			return false
		default:
			return false // a copy of an event that has been audited
		}
	}
	if e.Client != 0 {
		a.auditSource(i)
	}
	return first == i
}

// auditSource holds a commit against the operation that it claims to be.
func (a *orderAudit) auditSource(i int) {
	e := &a.Events[i]
	index := a.OpOf(e)
	if index < 0 || a.Ops[index].Invoked > e.At {
		a.report("update from nowhere", fmt.Sprintf("%v committed request %d of %v as update %d at %s, but no such request had been sent.",
			e.Node, e.Seq, e.Client, e.Index, trial.At(e.At)), i)
		return
	}
	op := &a.Ops[index]
	if a.firstOf[index] == 0 {
		a.firstOf[index] = i + 1
	}
	earlier := a.firstOf[index] - 1
	switch other := &a.Events[earlier]; {
	case other.Index != e.Index:
		a.report("committed twice", fmt.Sprintf("%v committed %s as update %d at %s, but %v had committed it as update %d at %s.",
			e.Node, trial.NameOp(op), e.Index, trial.At(e.At), other.Node, other.Index, trial.At(other.At)), earlier, i)
	case op.Outcome == history.Fail && !trial.Answered(op) && trial.Changes(&op.Call):
		a.report("failed but committed", fmt.Sprintf("%v committed %s as update %d at %s, though %v told the client that it had failed.",
			e.Node, trial.NameOp(op), e.Index, trial.At(e.At), op.Node), i)
	}
}

// report adds a finding that showed at the last of the given events.
func (a *orderAudit) report(kind, text string, events ...int) {
	last := &a.Events[events[len(events)-1]]
	key := dispute{kind, last.Index, a.OpOf(last)}
	if a.disputed[key] {
		return
	}
	a.disputed[key] = true
	f := history.Finding{Kind: kind, Subject: fmt.Sprintf("update %d", last.Index), Text: text, At: last.At, Events: events}
	for _, i := range events {
		e := &a.Events[i]
		f.Nodes |= history.SetOf(e.Node)
		if op := a.OpOf(e); op >= 0 && (len(f.Ops) == 0 || f.Ops[0] != op) {
			f.Ops = append(f.Ops, op)
		}
	}
	if kind == "different effect" && len(f.Ops) == 1 {
		f.Key = a.Ops[f.Ops[0]].Key
	}
	a.findings = append(a.findings, f)
}

func (a *orderAudit) nameUpdate(e *history.Event) string {
	if op := a.OpOf(e); op >= 0 {
		return trial.NameOp(&a.Ops[op])
	}
	if e.Client == 0 {
		return "an empty update"
	}
	return fmt.Sprintf("request %d of %v", e.Seq, e.Client)
}
