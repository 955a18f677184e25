package psr

import (
	"time"

	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/service"
)

// turns is how the primary of psr-c runs its agents one after the other. A
// turn lasts for an agent's whole visit, provided that each request follows the
// last reply within the lease. An agent that is slower joins the queue again,
// so one that thinks or has vanished holds up the rest only briefly.
type turns struct {
	lease    time.Duration
	holder   nodes.ID // whose turn it is, if anyone's
	running  int64    // the index of the holder's update, until it is delivered
	leaving  bool     // that update is the holder's last
	expiry   nodes.Timer
	onExpiry func()
}

// nextInTurn returns the place of the waiting request that may run now, or -1.
func (r *replica) nextInTurn() int {
	switch {
	case r.holder == 0:
		return 0
	case r.running != 0:
		return -1
	}
	return find(r.waiting, r.holder)
}

func (r *replica) beginTurn(req *nodes.Request) {
	r.endTurn()
	r.holder, r.running, r.leaving = req.Client, r.group.Last()+1, req.Last
}

func (r *replica) continueTurn(delivered *service.Update) {
	switch {
	case delivered.Index != r.running:
	case r.leaving:
		r.endTurn()
	default:
		r.running, r.expiry = 0, r.env.After(r.lease, r.onExpiry)
	}
}

func (r *replica) expire() {
	r.endTurn()
	if len(r.waiting) > 0 {
		r.env.Mark(markExpired)
	}
	r.work()
}

func (r *replica) endTurn() {
	if r.expiry != nil {
		r.expiry.Stop()
	}
	r.holder, r.running, r.expiry = 0, 0, nil
}
