package conduct

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/workloads"
)

const (
	// maxDraws is how many calls a workload gets to come up with an update.
	maxDraws = 20
	// unusedKeys is how far past the plan's last key a probe goes. The built-in
	// workloads stray 2 keys ahead of a client's own, and 20 behind.
	unusedKeys = 23
)

// aim is where an update must succeed: through one of some nodes, and on a key, if that is set.
type aim struct {
	nodes history.NodeSet
	key   string
}

// probeUpdates shows that the system still takes updates: at each node that is
// known to take them for itself, or else at any, and on each key that may be
// stuck. It stops at the first that it does not take.
func (c *Conductor) probeUpdates(silent history.NodeSet, done func()) {
	live := c.all() &^ silent
	var aims []aim
	for node := range (c.writers() & live).All() {
		aims = append(aims, aim{nodes: history.SetOf(node)})
	}
	if len(aims) == 0 {
		aims = append(aims, aim{nodes: live})
	}
	// The keys come last, since the tries at the nodes may cast doubt on more.
	keyed := false
	var next func(taken bool)
	next = func(taken bool) {
		if taken && len(aims) == 0 && !keyed {
			keyed = true
			for _, key := range c.doubtfulKeys() {
				aims = append(aims, aim{live, key})
			}
		}
		if !taken || len(aims) == 0 {
			done()
			return
		}
		a := aims[0]
		aims = aims[1:]
		c.probeUpdate(a, next)
	}
	next(true)
}

// doubtfulKeys returns the keys on which an update failed, even a probing one, and none has
// succeeded since. A fault may have left one locked while a new key serves well.
func (c *Conductor) doubtfulKeys() []string {
	if !c.isService() {
		return nil
	}
	doubtful := map[string]bool{}
	for i := range c.h.Ops {
		switch op := &c.h.Ops[i]; {
		case op.Client == history.Examiner || op.F == history.Read || op.Error == history.Mismatch:
		case op.Outcome != history.OK:
			doubtful[op.Key] = true
		case len(doubtful) > 0:
			delete(doubtful, op.Key)
		}
	}
	return slices.Sorted(maps.Keys(doubtful))
}

// writers returns the nodes that saw every update through before the first
// fault, themselves or by a redirect. If only one did, it may have been a leader
// whose followers refuse, and which one leads now is not known.
func (c *Conductor) writers() history.NodeSet {
	firstFault := history.Forever
	if len(c.h.Windows) > 0 {
		firstFault = c.h.Windows[0].Asked
	}
	var took, failed history.NodeSet
	for i := 0; i < len(c.h.Ops) && c.h.Ops[i].Invoked < firstFault; i++ {
		switch op := &c.h.Ops[i]; {
		case op.Phase != history.Main || !c.isUpdate(op.Call) || op.Completed > firstFault || op.Error == history.DriverBusy:
		case op.Outcome == history.OK && op.Tries == 1:
			took |= history.SetOf(op.Asked)
		default:
			failed |= history.SetOf(op.Asked)
		}
	}
	if writers := took &^ failed; writers.Len() > 1 {
		return writers
	}
	return 0
}

// isUpdate reports whether a call changes something whatever the state is.
func (c *Conductor) isUpdate(call history.Call) bool {
	return !slices.Contains([]string{history.Read, history.CAS, history.Inspect, c.workload.Probe.F}, call.F)
}

// probeUpdate tries the nodes in turn until one takes an update, or the bound
// has run out. An update may not be sent twice unless the contract says so, and
// so each try is a new update, from a new client.
func (c *Conductor) probeUpdate(a aim, done func(taken bool)) {
	if c.plan.NoProbeUpdate || a.nodes == 0 {
		done(true)
		return
	}
	deadline, order := c.Now()+c.plan.Contract.Bound, slices.Collect(a.nodes.All())
	var try func(n int, pause time.Duration)
	try = func(n int, pause time.Duration) {
		cl, call := c.newProber(order[n%len(order)])
		if cl == nil {
			done(true)
			return
		}
		call.Key = cmp.Or(a.key, call.Key)
		if cl.giveUp = deadline; len(order) == 1 {
			cl.home = cl.Node
		}
		cl.then = func(outcome history.Outcome) {
			delete(c.present, cl.ID)
			switch {
			case outcome == history.OK || c.Now() >= deadline && (n+1 >= len(order) || c.plan.Contract.Resend):
				done(outcome == history.OK)
			case (n+1)%len(order) != 0:
				try(n+1, pause)
			case outcome == history.Fail: // a refusal costs the checks nothing, so many tries can rule out bad luck
				c.After(min(time.Duration(n)*time.Millisecond, 2*firstPause, deadline-c.Now()), func() { try(n+1, pause) })
			default:
				c.After(min(pause, deadline-c.Now()), func() { try(n+1, min(2*pause, longestPause)) })
			}
		}
		c.readBeforeOverwriting(call, a.nodes, func() {
			c.present[cl.ID] = cl
			cl.invoke(call, history.Probe)
		})
	}
	try(0, firstPause)
}

// newProber returns a client that the plan does not have, and an update that
// the workload would have it make. It returns nil if the workload has none.
func (c *Conductor) newProber(node history.ID) (*client, history.Call) {
	c.probers++
	planned := history.Client{ID: history.ClientID(c.probers), At: c.Now(), Node: node, Ops: maxDraws}
	for _, other := range c.plan.Clients {
		planned.ID, planned.Key = other.ID-history.ID(c.probers), max(planned.Key, other.Key+unusedKeys)
	}
	turn := workloads.Turn{Plan: c.plan, Client: planned, Rand: seeded.Stream(c.plan.Seed, "probes", c.probers)}
	call, drawn := c.drawUpdate(turn)
	if !drawn {
		return nil, call
	}
	planned.Ops = 1
	return c.newClient(planned), call
}

func (c *Conductor) drawUpdate(turn workloads.Turn) (call history.Call, drawn bool) {
	if turn.Seq = 1; c.workload.Update != nil {
		return c.workload.Update(turn), true
	}
	// A user's Next may know only the plan's clients. The result then says that no update was tried.
	defer func() { _ = recover() }()
	for ; (c.isService() || c.plan.Model == history.AgentModel) && turn.Seq <= maxDraws; turn.Seq++ {
		if call = c.workload.Next(turn); c.isUpdate(call) {
			return call, true
		}
	}
	return call, false
}

// readBeforeOverwriting keeps a probe from hiding the loss of a register's last
// value. That has been read if the last operation on the key was a probing update.
func (c *Conductor) readBeforeOverwriting(call history.Call, nodes history.NodeSet, then func()) {
	unread := false
	for i := len(c.h.Ops) - 1; i >= 0 && c.isService() && call.F != history.Append; i-- {
		if op := &c.h.Ops[i]; op.Key == call.Key && op.Client != history.Examiner {
			unread = op.Phase == history.Main
			break
		}
	}
	if !unread {
		then()
		return
	}
	c.examine(history.Probe, toEach(nodes, history.Call{F: history.Read, Key: call.Key}), c.plan.Contract.Bound, func(history.NodeSet) { then() })
}

// withProbedKeys adds a read of each key that a probe has updated, if the workload has final reads at all.
func (c *Conductor) withProbedKeys(reads []history.Call) []history.Call {
	reads = slices.Clip(reads)
	for i := len(c.h.Ops) - 1; c.workload.Final != nil && i >= 0 && c.h.Ops[i].Phase == history.Probe; i-- {
		op := &c.h.Ops[i]
		if op.Client != history.Examiner && !slices.ContainsFunc(reads, func(read history.Call) bool { return read.Key == op.Key }) {
			reads = append(reads, history.Call{F: history.Read, Key: op.Key})
		}
	}
	return reads
}
