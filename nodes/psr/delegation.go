package psr

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/slab"
	"github.com/shakedown-testbed/shakedown/nodes/internal/vscast"
)

// grant gives a backup the psn of a request that it forwarded.
type grant struct {
	View    int64
	PSN     int64
	Request nodes.Request
}

// delegation is the state of psr-d within one view.
type delegation struct {
	hasty    bool     // variant=published
	granted  []*grant // at a backup: psns that it has yet to execute, ascending
	buffered []int64  // at the primary: psns whose updates have yet to arrive
	grants   slab.Of[grant]
}

// delegate is the primary's part of phase 1. It executes the request as well,
// so its state is always that of the last psn granted.
func (r *replica) delegate(req *nodes.Request, backup nodes.ID) {
	psn := r.group.Last() + 1
	r.env.Send(backup, r.grants.New(grant{View: r.group.View().ID, PSN: psn, Request: *req}))
	r.env.Mark(markGranted)
	r.group.Reserve(&r.execute(req, psn, backup).Update)
	r.buffered = append(r.buffered, psn)
	r.env.Mark(markBuffered)
}

// noteCast takes an update out of the primary's buffer when its backup has multicast it.
func (r *replica) noteCast(m nodes.Message) {
	if len(r.buffered) == 0 {
		return
	}
	if cast, ok := m.(*vscast.Cast); ok && cast.View == r.group.View().ID {
		if i := slices.Index(r.buffered, cast.Update.Index); i >= 0 {
			r.buffered = slices.Delete(r.buffered, i, i+1)
		}
	}
}

func (r *replica) onGrant(m *grant) {
	if r.group.Serving() && m.View == r.group.View().ID {
		r.env.Mark(markPSNReceived)
		r.granted = append(r.granted, m)
	}
}

// executeGranted is the backup's part of phase 1, and phase 2.
func (r *replica) executeGranted() {
	for len(r.granted) > 0 && r.mayExecute(r.granted[0].PSN) {
		cast := r.execute(&r.granted[0].Request, r.granted[0].PSN, r.cfg.Self)
		r.granted = slices.Delete(r.granted, 0, 1)
		r.env.Mark(markExecuted)
		r.group.Multicast(cast)
	}
}

// mayExecute is all that the variants differ in. The paper has a backup process
// a request when the psn arrives. But update psn-1 may come from another backup,
// and so later, and the request then runs on a state that lacks it.
func (r *replica) mayExecute(psn int64) bool { return r.hasty || psn == r.group.Last()+1 }
