package agents

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkAgentsEnd is the agents' share of termination: every agent ends within
// the bound, and no place is left holding anything of it.
func checkAgentsEnd(t *trial.Trial) trial.Report {
	x := indexAgents(t)
	places, unknown := x.places()
	if !t.Complete {
		return trial.Report{Unknown: unknown}
	}
	remains := map[string][]remnant{}
	agents := slices.Clip(x.agents)
	for node, place := range places {
		for _, held := range place.Held {
			if x.named[held.Agent] == nil && remains[held.Agent] == nil {
				agents = append(agents, &traveller{name: held.Agent})
			}
			remains[held.Agent] = append(remains[held.Agent], remnant{history.ID(node), held})
		}
	}
	r := trial.Report{Unknown: unknown}
	ended := 0
	for _, a := range agents {
		end, left := x.endOf(a), remains[a.name]
		switch {
		case end == noEvent && len(left) > 0 && t.Ended < t.Healed+t.Plan.Contract.Bound:
			r.Unknown = fmt.Sprintf("The run ended while agent %s still had time to finish.", a.name)
		case end == noEvent && x.owed(a):
			r.Findings = append(r.Findings, x.unended(a, left))
		case len(left) > 0:
			r.Findings = append(r.Findings, x.leftBehind(a, left))
		case end == noEvent:
		case x.time(end) > t.Healed+t.Plan.Contract.Bound:
			text := fmt.Sprintf("it ended at %s, more than %v after the final heal at %s.",
				trial.At(x.time(end)), t.Plan.Contract.Bound, trial.At(t.Healed))
			r.Findings = append(r.Findings, x.finding("late agent", x.briefcases[keyOf(x.event(end))], end, text))
		default:
			ended++
		}
	}
	r.Summary = fmt.Sprintf("%s ended, and left nothing behind.", trial.Count(ended, "agent"))
	return r
}

// remnant is something that a node still holds at the end.
type remnant struct {
	node history.ID
	history.Held
}

// endOf returns an agent's first AgentEnd that follows from its own exit or
// from the rally point. A protocol cannot end an agent just by saying so.
func (x *agentIndex) endOf(a *traveller) int {
	for _, i := range a.ends {
		b := x.briefcases[keyOf(x.event(i))]
		if x.exited(b) || b.rally != noEvent {
			return i
		}
	}
	return noEvent
}

// exited reports whether b is what its agent's exit left. An exit that also spawns names no next host.
func (x *agentIndex) exited(b *briefcase) bool {
	last := x.runs[b.source]
	if last == nil || last.input.agent != b.agent || last.end == noEvent {
		return false
	}
	end := x.event(last.end)
	return end.Text == "exit" || end.Text == "spawn" && end.Peer == 0
}

// owed reports whether an agent must end: its launch was acknowledged, it has
// done work that stands, or the run that spawned it has.
func (x *agentIndex) owed(a *traveller) bool {
	return a.launch != nil && a.launch.Outcome == history.OK || slices.ContainsFunc(a.briefcases, func(b *briefcase) bool {
		return x.reached(b) || len(x.winners(b)) > 0
	})
}

// reached reports whether the work that led to a briefcase stands.
func (x *agentIndex) reached(b *briefcase) bool {
	source := x.runs[b.source]
	return source != nil && x.done(source) != noEvent
}

// unended reports an agent at the furthest step that it reached.
func (x *agentIndex) unended(a *traveller, left []remnant) history.Finding {
	kind, fate := "lost agent", "it never ended, and no place holds it"
	if len(left) > 0 {
		kind, fate = "stuck agent", fmt.Sprintf("%v after the final heal at %s it had not ended, and was held by %s",
			x.Plan.Contract.Bound, trial.At(x.Healed), listRemnants(left))
	}
	if len(a.briefcases) == 0 {
		return history.Finding{
			Kind: kind, Agent: a.name, Subject: "agent " + a.name, At: a.launch.Completed, Nodes: history.SetOf(a.launch.Node),
			Text: fmt.Sprintf("Agent %s never began, though %v acknowledged its launch at %s: %s.", a.name, a.launch.Node, trial.At(a.launch.Completed), fate),
		}
	}
	front := a.briefcases[0]
	for _, b := range a.briefcases {
		if b.step >= front.step && x.reached(b) {
			front = b
		}
	}
	last := front.events[len(front.events)-1]
	text := fmt.Sprintf("the agent got no further: %s. The step was with %v, and was last seen on %v at %s.",
		fate, x.holders(front), x.event(last).Node, trial.At(x.time(last)))
	f := x.finding(kind, front, last, text, front.runs...)
	f.Check, f.Nodes = history.Termination, f.Nodes|x.holders(front)
	if wiped := x.wipedOut(front, f); wiped != nil {
		f.At = max(f.At, wiped.at)
		f.Text += fmt.Sprintf(" It depended on %v, which had crashed by %s.", wiped.dead, trial.At(wiped.at))
	}
	return f
}

// leftBehind reports what remains of an agent that has ended, or never began.
func (x *agentIndex) leftBehind(a *traveller, left []remnant) history.Finding {
	first := left[0]
	text := fmt.Sprintf("the agent is gone, but at %s it was still held by %s.", trial.At(x.Ended), listRemnants(left))
	for _, b := range slices.Backward(a.briefcases) {
		for _, i := range slices.Backward(b.events) {
			if b.step == first.Step && x.event(i).Node == first.node {
				return x.finding(leftBehind, b, i, text)
			}
		}
	}
	return history.Finding{
		Kind: leftBehind, Agent: a.name, Subject: "agent " + a.name, At: x.Ended, Nodes: history.SetOf(first.node),
		Text: fmt.Sprintf("Agent %s, step %d: %s", a.name, first.Step, text),
	}
}

func listRemnants(left []remnant) string {
	parts := make([]string, len(left))
	for i, r := range left {
		parts[i] = fmt.Sprintf("%v (%s, step %d)", r.node, r.Role, r.Step)
	}
	return strings.Join(parts, ", ")
}

// holders returns the nodes that held a briefcase, ran it, or were meant to.
func (x *agentIndex) holders(b *briefcase) history.NodeSet {
	var nodes history.NodeSet
	for _, i := range b.events {
		nodes |= x.event(i).Members | history.SetOf(x.event(i).Node)
	}
	return nodes
}
