package services

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// masksCrashes reports whether a service promises to go on without some of its nodes.
func masksCrashes(plan *history.Plan) bool {
	c := &plan.Contract
	return trial.IsService(plan) && (c.MajoritySuffices && c.MajorityServes > 0 || c.SurvivorServes > 0)
}

// spell is a time in which no fault was in force, except that the nodes outside well were down or paused.
type spell struct {
	from, to time.Duration
	well     history.NodeSet
}

// checkServing finds enough nodes that served nothing, though they were asked to
// and had the time. Without it, a service that only waits for the dead to come back,
// or for the next fault to shake it loose, would pass: every run ends with a heal.
func checkServing(t *trial.Trial) trial.Report {
	limit, kind := t.Plan.Contract.MajorityServes, "idle majority"
	enough := func(s spell) bool { return 2*s.well.Len() > t.Plan.Nodes }
	if t.Plan.Contract.SurvivorServes > 0 {
		limit, kind, enough = t.Plan.Contract.SurvivorServes, "idle survivor", holdsState(t.Events)
	}
	if t.Plan.Backend != history.Sim {
		limit *= 2 // a real machine adds stalls of its own, which no window records
	}
	for _, s := range findSpells(t.History, limit) {
		if !enough(s) {
			continue
		}
		ignored := s.ignored(t, limit)
		if len(ignored) == 0 {
			continue
		}
		return trial.Report{Findings: []history.Finding{{
			Kind: kind, Subject: s.well.String(), At: t.Ops[ignored[0]].Invoked, Ops: ignored[:min(len(ignored), 3)], Nodes: s.well,
			Text: fmt.Sprintf("%v served nothing from %s to %s, though running and connected. The service is promised to recover in %v, and got %s after that.",
				s.well, trial.At(s.from), trial.At(s.to), limit, trial.Count(len(ignored), "request")),
		}}}
	}
	return trial.Report{}
}

// holdsState returns a test, for spells in order of time, of whether one of the
// well nodes had installed a view since it last started.
func holdsState(events []history.Event) func(spell) bool {
	var warm history.NodeSet
	return func(s spell) bool {
		for ; len(events) > 0 && events[0].At <= s.from; events = events[1:] {
			switch e := &events[0]; e.Kind {
			case history.View:
				warm |= history.SetOf(e.Node)
			case history.Down:
				warm &^= history.SetOf(e.Node)
			}
		}
		return warm&s.well != 0
	}
}

// ignored returns the requests that came after the time allowed for recovery, and
// that their clients waited for in vain; or none, if anything was served.
func (s spell) ignored(t *trial.Trial, limit time.Duration) (ignored []int) {
	// A read that may be stale takes no majority to serve.
	ordered := trial.Promises(&t.Plan, history.Linearizable)
	needsMajority := func(op *history.Op) bool { return ordered || trial.Changes(&op.Call) }
	served := func(op *history.Op) bool { return needsMajority(op) && trial.Answered(op) && op.Completed <= s.to }
	patience := max(t.Plan.Contract.Timeout, limit/4) // one slow message can outlast a short time-out
	waited := func(op *history.Op) bool {
		return op.Invoked+patience <= s.to && (op.Outcome == history.Pending || op.Invoked+patience <= op.Completed)
	}
	first := trial.OpsFrom(t.History, s.from)
	for i := first; i < len(t.Ops) && t.Ops[i].Invoked < s.to; i++ {
		op := &t.Ops[i]
		if served(op) {
			return nil
		}
		if needsMajority(op) && s.well.Has(op.Asked) && op.Invoked >= s.from+limit && waited(op) {
			ignored = append(ignored, i)
		}
	}
	// It may have been working off a backlog.
	for i := first - 1; i >= 0 && len(ignored) > 0; i-- {
		if op := &t.Ops[i]; served(op) && op.Completed >= s.from+limit {
			return nil
		}
	}
	return ignored
}

// findSpells returns the spells, up to the final heal, that are longer than limit.
func findSpells(h *history.History, limit time.Duration) []spell {
	// An edge changes how many faults have stopped some nodes, or else how many leave it unclear who is well.
	type edge struct {
		at    time.Duration
		nodes history.NodeSet
		by    int
	}
	edges := []edge{{at: 0}, {at: h.Healed}}
	span := func(from, to time.Duration, nodes history.NodeSet) {
		edges = append(edges, edge{from, nodes, 1}, edge{max(from, to), nodes, -1})
	}
	for _, w := range h.Windows {
		if stops := w.Kind == history.Kill || w.Kind == history.KillAll || w.Kind == history.Pause; stops && w.Nodes != 0 {
			span(w.Asked, w.Began, 0)
			span(w.Began, w.Lifted, w.Nodes)
			span(w.Lifted, w.Ended, 0)
		} else {
			span(w.Asked, w.Ended+trial.Aftermath(h, w, limit), 0)
		}
	}
	slices.SortStableFunc(edges, func(a, b edge) int { return cmp.Compare(a.at, b.at) })
	var spells []spell
	var stopped [history.MaxNodes + 1]int
	unclear := 0
	for i, e := range edges[:len(edges)-1] {
		if e.nodes == 0 {
			unclear += e.by
		}
		s := spell{from: e.at, to: edges[i+1].at}
		for node := range history.AllNodes(min(h.Plan.Nodes, history.MaxNodes)).All() {
			if e.nodes.Has(node) {
				stopped[node] += e.by
			}
			if stopped[node] == 0 {
				s.well |= history.SetOf(node)
			}
		}
		if unclear == 0 && s.to <= h.Healed && s.to-s.from > limit && s.well != 0 {
			spells = append(spells, s)
		}
	}
	return spells
}
