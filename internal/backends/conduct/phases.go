package conduct

import (
	"fmt"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

const (
	// formWithin is how long each node has to answer its first probe.
	formWithin = 30 * time.Second
	// drainPoll is how often the conductor looks whether all work has ended.
	drainPoll = 200 * time.Millisecond
	// settle lets the last final read reach every replica before they are inspected.
	settle = 300 * time.Millisecond
)

// question is one call of the examiner's.
type question struct {
	node history.ID
	call history.Call
	// anyNode lets the examiner try other nodes when this one is silent.
	anyNode bool
}

// Start starts the nodes. The run then goes through its phases, in the order
// of this file, as the cluster calls back.
func (c *Conductor) Start() {
	started := join(c.plan.Nodes, c.form)
	for node := range history.AllNodes(c.plan.Nodes).All() {
		c.start(node, started)
	}
}

// form proves that every node serves before any fault begins.
func (c *Conductor) form() {
	c.examine(history.Setup, c.toEachNode(c.workload.Probe), formWithin, func(silent history.ID) {
		if silent != 0 {
			c.err = fmt.Errorf("the cluster did not form: %v did not answer within %v%s", silent, formWithin, c.lastWords(silent))
			c.done = true
			return
		}
		c.setZero()
		c.admitClients()
		c.scheduleFaults()
		c.after(c.plan.Duration, func() {
			c.over = true
			c.heal(func() {
				c.h.Healed = c.stamp()
				c.drain()
			})
		})
	})
}

// drain waits, up to the bound, for the work that is still under way.
func (c *Conductor) drain() {
	if left := c.timeToWait(); left > 0 {
		c.after(min(left, drainPoll), c.drain)
		return
	}
	c.dismissClients()
	c.after(c.plan.Contract.Quiet, c.probe)
}

// timeToWait returns what is left of the bound, if work is under way.
func (c *Conductor) timeToWait() time.Duration {
	if len(c.present) == 0 && (c.workload.Busy == nil || !c.workload.Busy(c.History())) {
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
	c.examine(history.Probe, c.toEachNode(c.workload.Probe), c.plan.Contract.Bound, func(history.ID) { c.readFinal() })
}

func (c *Conductor) readFinal() {
	var questions []question
	if c.workload.Final != nil {
		for i, call := range c.workload.Final(c.History()) {
			questions = append(questions, question{history.ID(i%c.plan.Nodes + 1), call, true})
		}
	}
	c.examine(history.Final, questions, c.plan.Contract.Bound, func(history.ID) { c.after(settle, c.inspect) })
}

func (c *Conductor) inspect() {
	var questions []question
	if c.workload.Inspect {
		questions = c.toEachNode(history.Call{F: history.Inspect})
	}
	c.examine(history.Final, questions, c.plan.Contract.Bound, func(history.ID) {
		c.h.Complete, c.done = true, true
	})
}

func (c *Conductor) toEachNode(call history.Call) []question {
	var questions []question
	for node := range history.AllNodes(c.plan.Nodes).All() {
		questions = append(questions, question{node: node, call: call})
	}
	return questions
}

// examine asks the questions one by one, and gives each its own time limit.
// It then calls done with the last node that stayed silent, if any did. It
// stops at a question that no node answers, and during set-up at any.
func (c *Conductor) examine(phase history.Phase, questions []question, within time.Duration, done func(silent history.ID)) {
	var silent history.ID
	var next func()
	next = func() {
		if len(questions) == 0 {
			done(silent)
			return
		}
		q := questions[0]
		questions = questions[1:]
		c.examiner.ask(q, phase, within, func(outcome history.Outcome) {
			if outcome != history.OK {
				silent = q.node
				if q.anyNode || phase == history.Setup {
					questions = nil
				}
			}
			next()
		})
	}
	next()
}

// lastWords returns the best clue to why a cluster did not form: a crash, or
// else the end of the silent node's log.
func (c *Conductor) lastWords(silent history.ID) string {
	for _, e := range c.h.Events {
		if e.Kind == history.Crash {
			return fmt.Sprintf("; %v crashed: %s", e.Node, e.Text)
		}
	}
	var lines []string
	for _, line := range c.h.Logs {
		if line.Node == silent {
			lines = append(lines, line.Text)
		}
	}
	if len(lines) == 0 {
		return ""
	}
	return "; its log ends:\n  " + strings.Join(lines[max(0, len(lines)-10):], "\n  ")
}
