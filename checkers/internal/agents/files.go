package agents

import (
	"fmt"
	"maps"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// fileAudit replays the changes that actions asked for, as far as they count.
// A change is named by its FileChange event, and noEvent is a file never written.
type fileAudit struct {
	*agentIndex
	hosts [history.MaxNodes + 1]hostFiles
	// commits holds, for each event at which tentative changes came to count, their run.
	commits  map[int]int64
	findings []history.Finding
}

type hostFiles struct {
	files map[string]*file
	// pending holds each run's latest change to each file, until it counts.
	pending map[int64]map[string]int
}

type file struct {
	// may holds the changes that it may show. There are several only after a kill
	// that may have come before a sync, or after it.
	may     []int
	changes []int // all that were asked for
	wrong   bool  // it has had its finding
}

// checkFiles holds each read by an action, and the files that the places read
// back from their disks at the end, against the changes that count: those of
// code that has returned or, where work is tentative, those of committed runs.
func checkFiles(t *trial.Trial) trial.Report {
	a := fileAudit{agentIndex: indexAgents(t)}
	places, unknown := a.places()
	if unknown != "" {
		return trial.Report{} // checkAgentWork says so
	}
	a.findCommits(places)
	reads, kept := a.replay(), 0
	for node, place := range places {
		a.inspect(history.ID(node), place.Files)
		kept += len(place.Files)
	}
	r := trial.Report{Findings: a.findings}
	if reads+kept > 0 {
		r.Summary = fmt.Sprintf("%s and %s on disk show just the changes that count.", trial.Count(reads, "read"), trial.Count(kept, "file"))
	}
	return r
}

// findCommits dates the commits of runs that changed files. The ledger says whether
// a run is committed, as a kill can come between the sync and the StepCommit.
func (a *fileAudit) findCommits(places []history.Place) {
	if a.recovers {
		return
	}
	begun := map[int64]int{}
	for _, i := range a.contents {
		if e := a.event(i); e.Kind == history.FileChange || e.Kind == history.FilesCommit {
			begun[e.Prior] = i
		}
	}
	a.commits = map[int]int64{}
	for _, place := range places {
		for _, w := range place.Ledger {
			i, changed := begun[w.Run]
			if !changed || w.State != history.Committed {
				continue
			}
			if r := a.runs[w.Run]; r != nil && r.commit != noEvent {
				i = r.commit
			}
			a.commits[i] = w.Run
		}
	}
}

func (a *fileAudit) replay() (reads int) {
	for i := range a.Events {
		e := a.event(i)
		if !e.Node.IsNode() || e.Node > history.MaxNodes {
			continue
		}
		switch h := &a.hosts[e.Node]; e.Kind {
		case history.FileRead:
			reads++
			a.read(i)
		case history.FileChange:
			h.change(e, i)
			a.commitAt(i)
		case history.FilesCommit, history.StepCommit:
			a.commitAt(i)
		case history.FilesDue:
			if a.recovers {
				h.apply(e.Prior)
			}
		case history.Up:
			if a.recovers {
				h.doubt()
			}
		}
	}
	return reads
}

func (a *fileAudit) commitAt(i int) {
	if run, commits := a.commits[i]; commits {
		a.hosts[a.event(i).Node].apply(run)
	}
}

func (h *hostFiles) file(name string) *file {
	if h.files == nil {
		h.files, h.pending = map[string]*file{}, map[int64]map[string]int{}
	}
	if h.files[name] == nil {
		h.files[name] = &file{may: []int{noEvent}}
	}
	return h.files[name]
}

func (h *hostFiles) change(e *history.Event, i int) {
	f := h.file(e.Text)
	f.changes = append(f.changes, i)
	if h.pending[e.Prior] == nil {
		h.pending[e.Prior] = map[string]int{}
	}
	h.pending[e.Prior][e.Text] = i
}

func (h *hostFiles) apply(run int64) {
	for name, change := range h.pending[run] {
		f := h.files[name]
		f.may = append(f.may[:0], change)
	}
	delete(h.pending, run)
}

// doubt lets the changes that a kill has interrupted count or not, until a read tells.
func (h *hostFiles) doubt() {
	for _, changes := range h.pending {
		for name, change := range changes {
			f := h.files[name]
			f.may = append(f.may, change)
			slices.Sort(f.may)
		}
	}
	clear(h.pending)
}

func (a *fileAudit) content(change int) int32 {
	if change == noEvent {
		return 0
	}
	return a.event(change).Seq
}

func (a *fileAudit) read(i int) {
	e := a.event(i)
	h := &a.hosts[e.Node]
	f := h.file(e.Text)
	if own, changed := h.pending[e.Prior][e.Text]; !changed {
		a.see(e.Node, e.Text, e.Seq, i)
	} else if a.content(own) != e.Seq && !f.wrong {
		a.report(e.Node, e.Text, e.Seq, i, own)
	}
}

func (a *fileAudit) inspect(node history.ID, files []history.Stored) {
	if !node.IsNode() || node > history.MaxNodes {
		return
	}
	h, found := &a.hosts[node], make(map[string]int32, len(files))
	for _, stored := range files {
		h.file(stored.Name)
		found[stored.Name] = stored.Fingerprint
	}
	for _, name := range slices.Sorted(maps.Keys(h.files)) {
		a.see(node, name, found[name], noEvent)
	}
}

// see judges what a read found in a file, or else the final inspection.
func (a *fileAudit) see(node history.ID, name string, content int32, read int) {
	f := a.hosts[node].files[name]
	if i := slices.IndexFunc(f.may, func(change int) bool { return a.content(change) == content }); i >= 0 {
		f.may = f.may[i : i+1]
	} else if !f.wrong {
		a.report(node, name, content, read, f.may[0])
	}
}

// report tells of a file that does not show the change that is due, and works out which it shows.
func (a *fileAudit) report(node history.ID, name string, content int32, read, due int) {
	h := &a.hosts[node]
	h.files[name].wrong = true
	shown := noEvent
	for _, change := range h.files[name].changes {
		if a.content(change) == content {
			shown = change
		}
	}
	kind, found, culprit := "lost change", "had content that no action wrote", due
	switch {
	case shown != noEvent && h.pending[a.event(shown).Prior][name] == shown:
		kind, found, culprit = "leaked change", "was "+a.tell(shown)+", which had not come to count", shown
	case shown != noEvent:
		found = "was " + a.tell(shown)
	case content == 0:
		found = "was missing"
	default:
		kind = "file from nowhere"
	}
	f := history.Finding{Kind: kind, Subject: fmt.Sprintf("file %q on %v", name, node), At: a.Ended, Nodes: history.SetOf(node)}
	seen := "At the end"
	if read != noEvent {
		e := a.event(read)
		f.At, seen = e.At, fmt.Sprintf("When agent %s read it at %s", e.Agent, trial.At(e.At))
	}
	if culprit != noEvent {
		f.Agent = a.event(culprit).Agent
	}
	f.Text = fmt.Sprintf("%s, the file %q on %v %s. It should have been %s.", seen, name, node, found, a.tell(due))
	f.Events = slices.DeleteFunc([]int{due, shown, read}, func(i int) bool { return i == noEvent })
	slices.Sort(f.Events)
	a.findings = append(a.findings, f)
}

// tell describes a file after a change, as in "as written by step 3 of a7 at 2.10s".
func (a *fileAudit) tell(change int) string {
	if change == noEvent {
		return "missing"
	}
	e, verb := a.event(change), "as written"
	if e.Seq == 0 {
		verb = "missing, as removed"
	}
	return fmt.Sprintf("%s by step %d of %s at %s", verb, e.Index, e.Agent, trial.At(e.At))
}
