package place

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
)

// This file records what actions ask for and what they get. It stands between
// an action and the ledger, and takes nothing from the ledger on trust.

// observed is what the witness knows of a run.
type observed struct {
	changed bool // it has changed files since its code last returned
	awaited bool // it has asked for wait_stable before its briefcase was stable
}

// witness is a context that records each use of a file.
type witness struct{ context }

func (w witness) Read(file string) (string, bool) {
	content, ok := w.context.Read(file)
	var found int32
	if ok {
		found = fingerprint(content)
	}
	w.run.recordFile(history.FileRead, file, found)
	return content, ok
}

func (w witness) Write(file, content string) {
	w.run.changed = true
	w.run.recordFile(history.FileChange, file, fingerprint(content))
	w.context.Write(file, content)
}

func (w witness) Remove(file string) {
	w.run.changed = true
	w.run.recordFile(history.FileChange, file, 0)
	w.context.Remove(file)
}

// observe runs one stretch of an action's code.
func (r *Run) observe(action agent.Action) agent.Next {
	if r.awaited {
		r.record(history.ActionResume, "")
	}
	next := action(witness{context{r}})
	r.awaited = next.Op == agent.OpWaitStable && r.job.Optimistic
	return next
}

func (r *Run) recordBegin(kind history.EventKind, name string) {
	if !r.job.Quiet {
		e := event(kind, r.entry.Work)
		e.Text, e.Seq = name, briefcasePrint(r.job.Briefcase, r.briefcase)
		r.place.env.Record(e)
	}
}

func (r *Run) recordFile(kind history.EventKind, file string, content int32) {
	if !r.job.Quiet {
		e := event(kind, r.entry.Work)
		e.Text, e.Seq = printable(file), content
		r.place.env.Record(e)
	}
}

func (r *Run) recordDue() {
	if r.changed && !r.job.Tentative {
		r.changed = false
		r.record(history.FilesDue, "")
	}
}

func (p *Place) recordCommitting(e *entry, to history.WorkState) {
	if e.Work.State == history.Tentative && to == history.Committed && len(e.Changes) > 0 {
		p.env.Record(event(history.FilesCommit, e.Work))
	}
}

// recordPack records that b has been packed.
func (p *Place) recordPack(packed Packed, b *agent.Briefcase) {
	e := packed.Event(history.AgentPack)
	e.Seq, e.Prior = briefcasePrint(packed, b), int64(fingerprint(packed.State))
	if len(b.RallyPoint) > 0 {
		e.Peer, e.Members = b.RallyPoint[0], history.SetOf(b.RallyPoint...)
	}
	p.env.Record(e)
}

// stored reads back all that the disk holds under a prefix.
func (p *Place) stored(prefix string) []history.Stored {
	var all []history.Stored
	for _, key := range p.env.Disk().Keys(prefix) {
		name := printable(strings.TrimPrefix(key, prefix))
		all = append(all, history.Stored{Name: name, Fingerprint: fingerprint(p.env.Disk().Get(key))})
	}
	return all
}

// printable returns a name that survives JSON.
func printable(name string) string {
	if utf8.ValidString(name) {
		return name
	}
	return strconv.Quote(name)
}
