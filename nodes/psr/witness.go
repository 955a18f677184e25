package psr

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/service"
	"github.com/shakedown-testbed/shakedown/nodes/internal/vscast"
)

// One mechanism handles every recovery case of section 2.1, so nothing here
// changes what a replica does. This file tells the cases apart, from what a
// survivor knows, so that a hunt can show that it has met each of them.

// losses is what a survivor remembers of the members that it has seen fail.
type losses struct {
	viewStart int64                      // the last update before the current view
	executors history.NodeSet            // who has had an update delivered in this view
	lost      [history.MaxNodes + 1]loss // by node, its latest failure
}

// loss is the view that a node failed in.
type loss struct {
	view        int64
	primary     bool
	after, upTo int64 // the view's updates
}

func (l *loss) covers(u *service.Update) bool { return l.after < u.Index && u.Index <= l.upTo }

// witnessChange marks the cases that show when a view is installed.
func (r *replica) witnessChange(change vscast.Change) {
	old := change.Old
	for id := range change.Gone.All() {
		r.lost[id] = loss{view: old.ID, primary: id == old.Primary, after: r.viewStart, upTo: r.group.Last()}
	}
	backups := change.Gone &^ history.SetOf(old.Primary)
	if change.Gone.Has(old.Primary) {
		if r.leads() && len(r.submitted) == 0 && !r.leftUnstable(old.Primary) {
			r.env.Mark(markPrimary3)
		}
		if r.protocol == delegating && backups != 0 && r.sawHole(change) {
			r.env.Mark(markBackup21)
		}
	}
	if r.leads() {
		for id := range backups.All() {
			r.env.Mark(markBackup)
			if r.protocol == delegating && old.Primary == r.cfg.Self {
				r.witnessBackup(id)
			}
		}
	}
	r.viewStart, r.executors = r.group.Last(), 0
}

// leftUnstable reports whether an update that the old primary multicast is not
// known to be final. An executor answers before it tells the others that.
func (r *replica) leftUnstable(primary nodes.ID) bool {
	return slices.ContainsFunc(r.group.Unstable(), func(u *service.Update) bool {
		return r.protocol != delegating || u.Origin == primary
	})
}

// sawHole reports whether this backup was kept waiting by another's psn that
// no survivor has the update of.
func (r *replica) sawHole(change vscast.Change) bool {
	for _, g := range r.granted {
		if g.PSN > r.group.Last() {
			return g.PSN > r.group.Last()+1
		}
	}
	return change.Stranded
}

// witnessBackup marks how far a failed backup had got, as the primary saw it.
func (r *replica) witnessBackup(backup nodes.ID) {
	finished := r.executors.Has(backup)
	for _, u := range r.group.Unstable() {
		if u.Origin != backup {
			continue
		}
		if finished = false; slices.Contains(r.buffered, u.Index) {
			r.env.Mark(markBackup22)
		} else {
			r.env.Mark(markBackup3)
		}
	}
	if finished {
		r.env.Mark(markBackup4)
	}
}

// witnessFresh marks a request that a failed replica had and left no trace of.
// Either this replica forwarded it there, or the agent did: an agent stays with
// the replica that answered it last for as long as that one answers.
func (r *replica) witnessFresh(req *request) {
	if req.forwardedIn != 0 {
		for id := range history.AllNodes(r.cfg.Nodes).All() {
			if l := &r.lost[id]; l.primary && l.view == req.forwardedIn {
				r.env.Mark(markPrimary1)
			}
		}
		return
	}
	previous := r.group.Replies.Latest(req.Client)
	if previous == nil {
		return
	}
	switch l := &r.lost[previous.Origin]; {
	case !l.covers(previous):
	case l.primary:
		r.env.Mark(markPrimary1)
	case r.protocol == delegating:
		r.env.Mark(markBackup1)
	}
}

// witnessSaved marks a saved reply, and whether it stands in for a failed primary's.
func (r *replica) witnessSaved(saved *service.Update) {
	r.env.Mark(markSaved)
	for id := range history.AllNodes(r.cfg.Nodes).All() {
		if l := &r.lost[id]; l.primary && l.covers(saved) && (r.protocol != delegating || saved.Origin == id) {
			r.env.Mark(markPrimary2)
		}
	}
}
