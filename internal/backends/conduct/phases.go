package conduct

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

const (
	// formWithin is how long each node has to answer its first probe.
	formWithin = 30 * time.Second
	// drainPoll is how often the conductor looks whether all work has ended.
	drainPoll = 200 * time.Millisecond
	// settle lets the last call reach every replica before they are inspected.
	settle = 300 * time.Millisecond
)

// Start starts the nodes. The run then goes through its phases, in the order
// of this file, as the cluster calls back.
func (c *Conductor) Start() {
	started := join(c.plan.Nodes, c.form)
	for node := range c.all().All() {
		c.start(node, started)
	}
}

// form proves that every node serves before any fault begins.
func (c *Conductor) form() {
	c.examine(history.Setup, toEach(c.all(), c.workload.Probe), formWithin, func(silent history.NodeSet) {
		if silent != 0 {
			c.err, c.done = c.unformed(silent.First()), true
			return
		}
		c.setZero()
		c.planZero = c.Now()
		c.admitClients()
		c.scheduleFaults()
		if c.After(c.plan.Duration, c.endWorkload); c.AtZero != nil {
			c.AtZero()
		}
	})
}

func (c *Conductor) endWorkload() {
	if !c.over {
		c.over = true
		c.heal(c.afterHeal)
	}
}

// afterHeal sends the probing update at once if its work goes on after its
// answer, as an agent's does. That work then has the same bound as all other.
func (c *Conductor) afterHeal() {
	if c.h.Healed = c.stamp(); c.workload.Busy != nil {
		c.probing = true
		c.probeUpdate(aim{nodes: c.all()}, func(bool) { c.probing = false })
	}
	c.drain()
}

// drain waits, up to the bound, for the work that is still under way.
func (c *Conductor) drain() {
	if left := c.timeToWait(); left > 0 {
		c.After(min(left, drainPoll), c.drain)
		return
	}
	c.dismissClients()
	c.After(c.plan.Contract.Quiet, c.probe)
}

// timeToWait returns what is left of the bound, if work is under way.
func (c *Conductor) timeToWait() time.Duration {
	switch {
	case c.probing: // it keeps to the bound by itself
		return drainPoll
	case len(c.present) == 0 && (c.workload.Busy == nil || !c.workload.Busy(c.History())):
		return 0
	}
	return c.h.Healed + c.plan.Contract.Bound - c.Now()
}

func (c *Conductor) probe() {
	// Work can come back in the quiet period, as from the disk of a node that has just restarted.
	if c.timeToWait() > 0 {
		c.drain()
		return
	}
	c.examine(history.Probe, toEach(c.all(), c.workload.Probe), c.plan.Contract.Bound, func(silent history.NodeSet) {
		switch {
		case c.workload.Busy != nil:
			c.readFinal(c.finalReads(), silent)
		case c.isService():
			reads := c.finalReads() // now, while the history has no Inspect for a workload to take for an update
			c.inspectAtRest(func() { c.probeUpdates(silent, func() { c.readFinal(c.withProbedKeys(reads), silent) }) })
		default:
			c.probeUpdates(silent, func() { c.readFinal(c.finalReads(), silent) })
		}
	})
}

// inspectAtRest looks at the replicas before any further update, which would
// bring up to date one that had stayed behind for good. A Go node's contract
// says by when they agree. Of a server that is only a guess, so it has the bound.
func (c *Conductor) inspectAtRest(done func()) {
	if !c.workload.Inspect || !c.promises(history.Converged) || c.plan.NoProbeUpdate {
		done()
		return
	}
	var patience time.Duration
	if c.plan.File != nil {
		patience = c.plan.Contract.Bound
	}
	c.After(settle, func() {
		c.insist(history.Probe, []history.Call{{F: history.Inspect}}, c.all(), patience, c.statesSettled(), done)
	})
}

func (c *Conductor) finalReads() []history.Call {
	if c.workload.Final == nil {
		return nil
	}
	return c.workload.Final(c.History())
}

func (c *Conductor) readFinal(calls []history.Call, silent history.NodeSet) {
	c.insist(history.Final, calls, c.all()&^silent, c.plan.Contract.Bound, c.readsSettled(), func() { c.After(settle, c.inspect) })
}

func (c *Conductor) inspect() {
	var calls []history.Call
	if c.workload.Inspect {
		calls = []history.Call{{F: history.Inspect}}
	}
	c.insist(history.Final, calls, c.all(), c.plan.Contract.Bound, c.statesSettled(), func() { c.h.Complete, c.done = true, true })
}

// unformed says why a node did not answer its first probe, with the likeliest
// cause first: its driver, a crash, a refusal, or else the end of its log.
func (c *Conductor) unformed(silent history.ID) error {
	probe := c.h.Ops[len(c.h.Ops)-1]
	for _, e := range slices.Backward(c.h.Events) {
		if e.Kind == history.DriverBroke && e.At > probe.Invoked {
			return fmt.Errorf("the cluster cannot be tested, as its driver keeps breaking: %s", e.Text)
		}
	}
	what := fmt.Sprintf("the cluster did not form: %v did not answer within %v%s", silent, formWithin, strings.TrimPrefix(probe.Error, history.Overdue))
	for _, e := range c.h.Events {
		if e.Kind == history.Crash {
			return fmt.Errorf("%s; %v crashed: %s", what, e.Node, e.Text)
		}
	}
	if probe.Error != history.Overdue {
		what += ". Every node must serve a read, or redirect it to one that does"
	}
	var lines []string
	for _, line := range c.h.Logs {
		if line.Node == silent {
			lines = append(lines, line.Text)
		}
	}
	if len(lines) == 0 {
		return errors.New(what)
	}
	return fmt.Errorf("%s\nIts log ends:\n  %s", what, strings.Join(lines[max(0, len(lines)-10):], "\n  "))
}
