package conduct

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// A question that is put again waits firstPause, and then twice as long each time, up to longestPause.
const (
	firstPause   = 100 * time.Millisecond
	longestPause = 3 * time.Second
)

// question is one call of the examiner's, at one node.
type question struct {
	node history.ID
	call history.Call
}

func toEach(nodes history.NodeSet, call history.Call) []question {
	return appendEach(nil, nodes, call)
}

func appendEach(questions []question, nodes history.NodeSet, call history.Call) []question {
	for node := range nodes.All() {
		questions = append(questions, question{node, call})
	}
	return questions
}

func (c *Conductor) all() history.NodeSet { return history.AllNodes(c.plan.Nodes) }

// Phase returns the phase of the examiner's latest call.
func (c *Conductor) Phase() history.Phase { return c.phase }

// examine asks the questions one by one, and gives each its own time limit. A
// node that leaves one unanswered is asked no more of them, and during set-up
// none is. It then calls done with the nodes that stayed silent.
func (c *Conductor) examine(phase history.Phase, questions []question, within time.Duration, done func(silent history.NodeSet)) {
	c.phase = phase
	var silent history.NodeSet
	var next func()
	var asked history.ID
	answered := func(outcome history.Outcome) {
		if outcome != history.OK {
			silent |= history.SetOf(asked)
		}
		next()
	}
	next = func() {
		for len(questions) > 0 && silent.Has(questions[0].node) {
			questions = questions[1:]
		}
		if len(questions) == 0 || phase == history.Setup && silent != 0 {
			done(silent)
			return
		}
		q := questions[0]
		questions, asked = questions[1:], q.node
		c.examiner.ask(q, phase, within, answered)
	}
	next()
}

// insist makes each call at each of the nodes. It makes a call again, at all of
// them, for as long as the answers to it are not settled, and a last time when
// its patience has run out. So a replica that is only late is not taken for one
// that has lost something. A nil settled accepts any answers.
func (c *Conductor) insist(phase history.Phase, calls []history.Call, nodes history.NodeSet, patience time.Duration, settled func(answers []*history.Op) bool, done func()) {
	deadline := c.Now() + patience
	var round func(calls []history.Call, pause time.Duration)
	round = func(calls []history.Call, pause time.Duration) {
		questions := make([]question, 0, len(calls)*nodes.Len())
		for _, call := range calls {
			questions = appendEach(questions, nodes, call)
		}
		first, last := len(c.h.Ops), c.Now() >= deadline
		c.examine(phase, questions, c.plan.Contract.Bound, func(silent history.NodeSet) {
			var again []history.Call
			if nodes &^= silent; settled != nil && !last {
				again = unsettled(c.h.Ops[first:], settled)
			}
			if len(again) == 0 || nodes == 0 {
				done()
				return
			}
			c.After(min(pause, deadline-c.Now()), func() { round(again, min(2*pause, longestPause)) })
		})
	}
	round(calls, firstPause)
}

// unsettled returns the calls of a round that must be made again. Those of one call lie together.
func unsettled(ops []history.Op, settled func([]*history.Op) bool) (calls []history.Call) {
	var answers []*history.Op
	for i := range ops {
		if ops[i].Outcome == history.OK {
			answers = append(answers, &ops[i])
		}
		if i+1 < len(ops) && ops[i+1].F == ops[i].F && ops[i+1].Key == ops[i].Key {
			continue
		}
		if len(answers) > 0 && !settled(answers) {
			calls = append(calls, ops[i].Call)
		}
		answers = answers[:0]
	}
	return calls
}
