package conduct

import (
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// backOff is the wait before a client tries again after an error or a second redirect.
const backOff = 50 * time.Millisecond

// client sends one request at a time and sees it through to an outcome.
type client struct {
	history.Client
	conductor *Conductor
	calls     *rand.Rand
	moves     *rand.Rand // made when first needed: most clients never move

	seq       int32
	op        int  // the index of its latest operation
	open      bool // that operation has no outcome yet
	redirects int  // since the last time-out
	then      func(history.Outcome)

	race    *race // if it has rivals
	linedUp bool  // it waits for them

	// The examiner and the probing clients give up at a time, and may be bound to one node.
	giveUp  time.Duration
	home    history.ID
	refusal string // the last error that it had, and sent its call again after

	// One timer serves many requests: when it fires early, it is set again.
	// That spares a timer for each request that is answered in time.
	due     time.Duration
	expired func() // what to do when due
	alarmAt time.Duration
	alarm   nodes.Timer

	onAlarm, onTimeout, onTurn func() // method values, made once
}

func (c *Conductor) newClient(planned history.Client) *client {
	cl := &client{Client: planned, conductor: c}
	cl.onAlarm, cl.onTimeout = cl.ring, cl.timeOut
	return cl
}

// ask makes one of the examiner's calls. They change nothing, so they are
// resent until they succeed, whatever the system's contract says of resending.
func (cl *client) ask(q question, phase history.Phase, within time.Duration, then func(history.Outcome)) {
	cl.Node, cl.home, cl.then, cl.refusal = q.node, q.node, then, ""
	cl.giveUp = cl.conductor.Now() + within
	cl.invoke(q.call, phase)
}

func (cl *client) invoke(call history.Call, phase history.Phase) {
	c := cl.conductor
	cl.seq++
	cl.op, cl.open, cl.redirects = len(c.h.Ops), true, 0
	op := extend(c, &c.h.Ops)
	*op = history.Op{}
	op.Client, op.Seq, op.Phase, op.Asked, op.Tries, op.Invoked = cl.ID, cl.seq, phase, cl.Node, 1, c.stamp()
	op.Call = call
	cl.send()
}

func (cl *client) send() {
	c := cl.conductor
	op := &c.h.Ops[cl.op]
	op.Node = cl.Node
	request := nodes.Request{Client: cl.ID, Seq: cl.seq, Call: op.Call, Last: int(cl.seq) >= cl.Ops, Floor: c.floor()}
	cl.wait(c.plan.Contract.Timeout, cl.onTimeout)
	c.cluster.Send(cl.Node, request)
}

func (cl *client) receive(from history.ID, reply nodes.Reply) {
	c := cl.conductor
	definite := reply.Outcome == history.OK || reply.Outcome == history.Fail && cl.ID != history.Examiner
	switch {
	case definite:
		c.h.Ops[cl.op].Node = from
		cl.complete(reply)
	case from != cl.Node:
		// It has already given up on that node.
	case reply.Outcome == history.Pending && history.AllNodes(c.plan.Nodes).Has(reply.Redirect):
		cl.redirect(reply.Redirect)
	case cl.ID == history.Examiner:
		// It has many questions, and a driver that fails most would hold up each for long.
		cl.refusal = reply.Error
		cl.wait(min(time.Duration(c.h.Ops[cl.op].Tries)*backOff/200, backOff), cl.onTimeout)
	case cl.resends():
		cl.refusal = reply.Error
		cl.wait(backOff, cl.onTimeout)
	default:
		// An answer that nobody classified may have taken effect.
		cl.complete(nodes.Reply{Outcome: history.Info, Error: reply.Error})
	}
}

func (cl *client) redirect(to history.ID) {
	cl.Node = to
	switch cl.redirects++; {
	case cl.redirects == 1:
		cl.send()
	case cl.redirects <= cl.conductor.plan.Nodes:
		cl.wait(backOff, cl.send)
	default: // the nodes point at each other
		cl.wait(backOff, cl.onTimeout)
	}
}

func (cl *client) resends() bool {
	return cl.conductor.plan.Contract.Resend || cl.ID == history.Examiner
}

func (cl *client) timeOut() {
	c := cl.conductor
	op := &c.h.Ops[cl.op]
	switch {
	case !cl.resends() || cl.Patience > 0 && int(op.Tries) >= cl.Patience:
		cl.complete(nodes.Reply{Outcome: history.Info, Error: "timed out"})
	case cl.giveUp != 0 && c.Now() >= cl.giveUp:
		why := history.Overdue
		if cl.refusal != "" {
			why += "; its last refusal: " + cl.refusal
		}
		cl.complete(nodes.Reply{Outcome: history.Info, Error: why})
	default:
		op.Tries++
		cl.redirects = 0
		cl.moveOn()
		cl.send()
	}
}

// moveOn takes the client to another node. It cannot know which are alive.
func (cl *client) moveOn() {
	plan := cl.conductor.plan
	switch {
	case cl.home != 0:
		cl.Node = cl.home
	case plan.Nodes > 1:
		if cl.moves == nil {
			cl.moves = seeded.Stream(plan.Seed, "moves", cl.ID.Number())
		}
		cl.Node = history.ID((int(cl.Node)+cl.moves.IntN(plan.Nodes-1))%plan.Nodes + 1)
	}
}

func (cl *client) complete(reply nodes.Reply) {
	c := cl.conductor
	op := &c.h.Ops[cl.op]
	op.Outcome, op.Result, op.Error, op.Completed = reply.Outcome, reply.Result, reply.Error, c.stamp()
	cl.open = false
	cl.then(reply.Outcome)
}

// wait calls f after d, unless the operation ends or wait is called again.
func (cl *client) wait(d time.Duration, f func()) {
	cluster := cl.conductor.cluster
	cl.due, cl.expired = cluster.Now()+d, f
	if cl.alarm != nil && cl.alarmAt <= cl.due {
		return
	}
	if cl.alarm != nil {
		cl.alarm.Stop()
	}
	cl.alarmAt, cl.alarm = cl.due, cluster.After(d, cl.onAlarm)
}

func (cl *client) ring() {
	cl.alarm = nil
	if !cl.open || cl.conductor.done {
		return
	}
	if left := cl.due - cl.conductor.cluster.Now(); left > 0 {
		cl.wait(left, cl.expired)
		return
	}
	cl.expired()
}
