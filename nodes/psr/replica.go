package psr

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/service"
	"github.com/shakedown-testbed/shakedown/nodes/internal/slab"
	"github.com/shakedown-testbed/shakedown/nodes/internal/vscast"
)

// executeCost is the papers' time to process a request.
const executeCost = time.Millisecond

// forward hands a request to the primary. In psr-d it asks for a psn.
type forward struct {
	View    int64
	Request nodes.Request
}

// replica is the papers' service agent.
type replica struct {
	protocol protocol
	cfg      nodes.Config
	env      nodes.Env
	group    *vscast.Group

	// The requests that agents have made here and that are not answered, at
	// most one for each agent, oldest first.
	waiting   []request // nothing has been done about them in this view
	submitted []request // their updates are on the way
	floor     int32     // the highest Request.Floor seen

	forwards slab.Of[forward]

	turns      // psr-c
	delegation // psr-d
	losses     // for the marks of the recovery cases
}

type request struct {
	nodes.Request
	forwardedIn int64 // the view in which it last went to the primary, if any
}

func newReplica(p protocol, cfg nodes.Config) *replica {
	r := &replica{protocol: p, cfg: cfg}
	switch p {
	case centralized:
		r.lease, r.onExpiry = cfg.Options.Duration(leaseOption.Name), r.expire
	case delegating:
		r.hasty = cfg.Options[variantOption.Name] == published
	case forwarding:
	}
	return r
}

// Start implements nodes.Node.
func (r *replica) Start(env nodes.Env) {
	r.env = env
	r.group = vscast.Start(env, r.cfg, r)
}

// Receive implements nodes.Node.
func (r *replica) Receive(from nodes.ID, m nodes.Message) {
	if r.protocol == delegating {
		r.noteCast(m)
	}
	if !from.IsNode() || !r.group.Receive(from, m) {
		switch m := m.(type) {
		case nodes.Request:
			r.onRequest(&m)
		case *forward:
			r.onForward(from, m)
		case *grant:
			r.onGrant(m)
		}
	}
	if len(r.waiting)+len(r.granted) > 0 {
		r.work()
	}
}

func (r *replica) onRequest(req *nodes.Request) {
	if req.Call.F == history.Inspect {
		r.env.Send(req.Client, nodes.Reply{Seq: req.Seq, Outcome: history.OK, Result: r.group.State.Inspect()})
		return
	}
	r.env.Mark(markReceived)
	r.floor = max(r.floor, req.Floor)
	r.waiting, r.submitted = r.prune(r.waiting, req), r.prune(r.submitted, req)
	// A request that is sent again keeps its place.
	switch {
	case find(r.submitted, req.Client) >= 0:
		r.env.Mark(markOverlap)
	case find(r.waiting, req.Client) < 0:
		r.waiting = append(r.waiting, request{Request: *req})
	}
}

// prune drops the requests that nobody waits for, now that a later one has come.
func (r *replica) prune(queue []request, latest *nodes.Request) []request {
	for i := len(queue) - 1; i >= 0; i-- {
		if old := &queue[i]; old.Client.Number() < int(r.floor) || old.Client == latest.Client && old.Seq < latest.Seq {
			queue = slices.Delete(queue, i, i+1)
		}
	}
	return queue
}

// find returns the place of a client's request in a queue, or -1.
func find(queue []request, client nodes.ID) int {
	for i := range queue {
		if queue[i].Client == client {
			return i
		}
	}
	return -1
}

// work does all that has become possible. It runs after each message, outside
// the group's calls, so that those never nest.
func (r *replica) work() {
	if !r.group.Serving() {
		return
	}
	r.executeGranted()
	for len(r.waiting) > 0 {
		next := 0
		if r.protocol == centralized && r.leads() {
			if next = r.nextInTurn(); next < 0 {
				return
			}
		}
		req := r.waiting[next]
		r.waiting = slices.Delete(r.waiting, next, next+1)
		r.submit(&req)
	}
}

func (r *replica) leads() bool { return r.group.View().Primary == r.cfg.Self }

// submit starts a request on its way, unless the state shows that it has been.
func (r *replica) submit(req *request) {
	view := r.group.View()
	if r.protocol == centralized && !r.leads() {
		r.env.Send(req.Client, nodes.Reply{Seq: req.Seq, Redirect: view.Primary})
		return
	}
	if !r.group.Replies.Fresh(req.Client, req.Seq) {
		r.repeat(req)
		return
	}
	r.witnessFresh(req)
	if r.leads() {
		r.submitted = append(r.submitted, *req)
		if r.protocol == centralized {
			r.beginTurn(&req.Request)
		}
		r.lead(&req.Request, r.cfg.Self)
		return
	}
	req.forwardedIn = view.ID
	r.submitted = append(r.submitted, *req)
	r.env.Send(view.Primary, r.forwards.New(forward{View: view.ID, Request: req.Request}))
	if r.protocol == delegating {
		r.env.Mark(markAsked)
	} else {
		r.env.Mark(markForwarded)
	}
}

// repeat gives a request that has been executed its saved reply.
func (r *replica) repeat(req *request) {
	switch saved := r.group.Replies.Latest(req.Client); {
	case saved == nil || saved.Seq != req.Seq: // the agent has moved on
	case saved.Index > r.group.Delivered():
		// The update could still be lost, so its reply has to wait.
		r.env.Mark(markOverlap)
		r.submitted = append(r.submitted, *req)
	default:
		r.witnessSaved(saved)
		r.reply(saved)
	}
}

// onForward orders a backup's request. One that has its place already needs no
// answer: the backup is a member, and will deliver that update like any other.
func (r *replica) onForward(from nodes.ID, m *forward) {
	switch req := &m.Request; {
	case !r.group.Serving() || m.View != r.group.View().ID:
	case !r.group.Replies.Fresh(req.Client, req.Seq):
		r.env.Mark(markOverlap)
	case r.protocol == delegating:
		r.delegate(req, from)
	default:
		r.lead(req, from)
	}
}

// lead is the primary's phases 1 and 2.
func (r *replica) lead(req *nodes.Request, origin nodes.ID) {
	cast := r.execute(req, r.group.Last()+1, origin)
	r.env.Mark(markExecuted)
	r.group.Multicast(cast)
}

func (r *replica) execute(req *nodes.Request, psn int64, origin nodes.ID) *vscast.Cast {
	r.env.Spend(executeCost)
	cast := r.group.NewCast()
	u := &cast.Update
	r.group.State.ExecuteInto(&u.Effect, &req.Call, r.env.Rand())
	u.Index, u.Client, u.Seq, u.Floor, u.Origin = psn, req.Client, req.Seq, req.Floor, origin
	if r.protocol == delegating {
		r.env.Record(history.Event{
			Kind: history.Execute, Client: u.Client, Seq: u.Seq, Index: psn,
			Prior: int64(r.group.State.Hash(req.Call.Key)), Hash: u.Effect.Hash(),
		})
	}
	return cast
}

// Deliver implements vscast.Listener. It is phase 3.
func (r *replica) Deliver(u *service.Update) {
	r.executors |= history.SetOf(u.Origin)
	if i := find(r.submitted, u.Client); i >= 0 && r.submitted[i].Seq == u.Seq {
		r.submitted = slices.Delete(r.submitted, i, i+1)
		r.reply(u)
	}
	switch {
	case r.protocol == centralized:
		r.continueTurn(u)
	case r.protocol == forwarding && r.leads() && u.Origin != r.cfg.Self && r.group.Serving():
		// The forwarder has the response from the update, and needs only leave to give it.
		r.group.Tell(u.Origin, u)
	}
}

func (r *replica) reply(u *service.Update) {
	r.env.Send(u.Client, u.Effect.Reply(u.Seq))
	r.env.Mark(markReplied)
}

// Installed implements vscast.Listener. Every open request starts afresh: it
// is in the new view's state, and gets its saved reply, or it never will be.
func (r *replica) Installed(change vscast.Change) {
	r.witnessChange(change)
	r.waiting, r.submitted = append(r.submitted, r.waiting...), nil
	r.endTurn()
	r.granted, r.buffered = nil, nil
}
