package services

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// restart is a ViewRestore, with the events that bound what it must show.
// Each is an index into Events, or zero for none: no history begins with one of them.
type restart struct {
	restored  int
	installed int // the last View of the node's earlier lives
	named     int // the highest View, at any node, that had it as a member before it came up
}

// checkDisks holds what each restarted replica read from its disk against what
// its views had relied on. The next view change counts on that, though it takes
// more faults, and ill luck, for a lapse to lose an update.
func checkDisks(t *trial.Trial) trial.Report {
	var restarts []restart
	var now, atUp [history.MaxNodes + 1]restart
	var committed [history.MaxNodes + 1]int // each node's last Commit in its current view
	latest := map[int64]int{}               // for each view, the Commit of the highest update
	leave := func(node history.ID) {
		if last, view := committed[node], now[node].installed; last != 0 && view != 0 {
			if id := t.Events[view].Index; latest[id] == 0 || t.Events[latest[id]].Index < t.Events[last].Index {
				latest[id] = last
			}
		}
		committed[node] = 0
	}
	for i := range t.Events {
		e := &t.Events[i]
		if !e.Node.IsNode() || e.Node > history.MaxNodes {
			continue
		}
		switch e.Kind {
		case history.Commit:
			committed[e.Node] = i
		case history.View:
			leave(e.Node)
			now[e.Node].installed = i
			for member := range (e.Members & history.AllNodes(history.MaxNodes)).All() {
				if named := &now[member].named; *named == 0 || t.Events[*named].Index < e.Index {
					*named = i
				}
			}
		case history.Up:
			atUp[e.Node] = now[e.Node]
		case history.ViewRestore:
			atUp[e.Node].restored = i
			restarts = append(restarts, atUp[e.Node])
		}
	}
	for node := range history.AllNodes(history.MaxNodes).All() {
		leave(node)
	}

	var r trial.Report
	for _, back := range restarts {
		if f, lapsed := back.judge(t, latest); lapsed {
			r.Findings = append(r.Findings, f)
		}
	}
	return r
}

// judge counts a commit even if it came after the restart: the acknowledgement
// behind it was sent before, as a new incarnation is in no old view.
func (r restart) judge(t *trial.Trial, latest map[int64]int) (history.Finding, bool) {
	disk := &t.Events[r.restored]
	finding := func(kind string, relied int, text string) (history.Finding, bool) {
		return history.Finding{
			Kind: kind, Subject: disk.Node.String(), At: max(disk.At, t.Events[relied].At),
			Events: []int{relied, r.restored}, Nodes: history.SetOf(disk.Node, t.Events[relied].Node), Text: text,
		}, true
	}
	if view := t.Events[r.installed].Index; r.installed != 0 && latest[view] != 0 {
		if commit := &t.Events[latest[view]]; disk.Prior < view || disk.Prior == view && disk.Index < commit.Index {
			return finding("forgotten update", latest[view], fmt.Sprintf(
				"%v committed update %d at %s, which takes all of view %d to have it on disk. But the member %v came back at %s with view %d, and nothing past update %d.",
				commit.Node, commit.Index, trial.At(commit.At), view, disk.Node, trial.At(disk.At), disk.Prior, disk.Index))
		}
	}
	if view := &t.Events[r.named]; r.named != 0 && int64(disk.Hash) < view.Index {
		return finding("forgotten promise", r.named, fmt.Sprintf(
			"%v installed view %d at %s, which takes all its members to have noted that number. But %v came back at %s knowing of no view above %d.",
			view.Node, view.Index, trial.At(view.At), disk.Node, trial.At(disk.At), disk.Hash))
	}
	return history.Finding{}, false
}
