package agents

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

const triedAgain = "tried again"

// secondTry finds a pad that ran a step twice. With one try for the host and one
// for each guard, an agent that always crashes soon reaches its rally point.
func (x *agentIndex) secondTry(b *briefcase) (history.Finding, bool) {
	var tried history.NodeSet
	for _, r := range b.runs {
		if !tried.Has(r.node) {
			tried |= history.SetOf(r.node)
			continue
		}
		for _, first := range b.runs {
			if first.node == r.node && first.crash != noEvent && first.crash < r.begin {
				text := fmt.Sprintf("the agent crashed on %v at %s, and a pad has only one try at a step. But %v began another at %s, and the step had %s in all.",
					r.node, trial.At(x.time(first.crash)), r.node, trial.At(x.time(r.begin)), trial.Count(len(b.runs), "run"))
				return x.finding(triedAgain, b, r.begin, text, first, r), true
			}
		}
	}
	return history.Finding{}, false
}

// pacesRetries reports whether a system that tries a step until it succeeds promises to wait in between.
func pacesRetries(plan *history.Plan) bool { return isAgents(plan) && plan.Contract.RetryAfter > 0 }

// checkRetryPace finds a node that ran a step again too soon after the agent had crashed there.
func checkRetryPace(t *trial.Trial) trial.Report {
	x, least := indexAgents(t), t.Plan.Contract.RetryAfter
	if t.Plan.Backend != history.Sim {
		least /= 2 // an event is dated when it reaches the controller
	}
	var r trial.Report
	for _, a := range x.agents {
		for _, b := range a.briefcases {
			if f, found := x.earlyRetry(b, least); found {
				r.Findings = append(r.Findings, f)
			}
		}
	}
	return r
}

func (x *agentIndex) earlyRetry(b *briefcase, least time.Duration) (history.Finding, bool) {
	var latest [history.MaxNodes + 1]*agentRun
	for _, r := range b.runs {
		if history.SetOf(r.node) == 0 {
			continue
		}
		before := latest[r.node]
		if latest[r.node] = r; before == nil || before.crash == noEvent {
			continue
		}
		crashed, again := x.time(before.crash), x.time(r.begin)
		if again-crashed < least && x.recorderDied(before.crash) > again && !x.clockStruck(r.node, crashed, again) {
			text := fmt.Sprintf("the agent crashed on %v at %s, and was tried there again at %s. A node is promised to wait %v.",
				r.node, trial.At(crashed), trial.At(again), x.Plan.Contract.RetryAfter)
			return x.finding("early retry", b, r.begin, text, before, r), true
		}
	}
	return history.Finding{}, false
}

// clockStruck reports whether a node's timers may have run fast at some time between from and to.
func (x *agentIndex) clockStruck(node history.ID, from, to time.Duration) bool {
	return slices.ContainsFunc(x.Windows, func(w history.Window) bool {
		return w.Kind == history.Clock && w.Nodes.Has(node) && w.Asked <= to && from <= w.Ended
	})
}
