package agents

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// rallies reports whether a system's agents end at a rally point, which stores their briefcases.
func rallies(plan *history.Plan) bool { return isAgents(plan) && recovers(plan) }

// shelf is where one rally point keeps one agent's briefcase.
type shelf struct {
	node  history.ID
	agent string
}

type rallyAudit struct {
	*agentIndex
	packs     packings
	stores    map[shelf][]int // the AgentStore events
	kept      map[shelf]int64 // the fingerprints read back at the end
	suspected history.NodeSet // by anybody, at any time
}

// checkRallyPoints holds each agent's end against its rally point's disk. The
// briefcase that it ended with must be durable by then, and still be there when the run is over.
func checkRallyPoints(t *trial.Trial) trial.Report {
	a := rallyAudit{agentIndex: indexAgents(t), packs: trial.Index(t, indexPackings), stores: map[shelf][]int{}, kept: map[shelf]int64{}}
	places, unknown := a.places()
	if unknown != "" || len(a.packs) == 0 {
		return trial.Report{} // checkAgentWork tells of the first
	}
	a.gather(places)
	var r trial.Report
	for _, agent := range a.agents {
		for _, end := range agent.ends {
			if kind, text := a.judgeEnd(end); kind != "" {
				r.Findings = append(r.Findings, a.finding(kind, a.briefcases[keyOf(a.event(end))], end, text))
				break
			}
		}
	}
	if len(r.Findings) == 0 {
		r.Findings = a.strays(places)
	}
	r.Summary = fmt.Sprintf("The rally points hold the %s that agents ended with.", trial.Count(len(a.kept), "briefcase"))
	return r
}

func (a *rallyAudit) gather(places []history.Place) {
	for _, i := range a.contents {
		if e := a.event(i); e.Kind == history.AgentStore {
			at := shelf{e.Node, e.Agent}
			a.stores[at] = append(a.stores[at], i)
		}
	}
	for node, place := range places {
		for _, stored := range place.Briefcases {
			a.kept[shelf{history.ID(node), stored.Name}] = int64(stored.Fingerprint)
		}
	}
	for _, i := range a.liveness {
		if e := a.event(i); e.Kind == history.Suspect {
			a.suspected |= history.SetOf(e.Peer)
		}
	}
}

// judgeEnd returns what is wrong with an AgentEnd, if anything.
func (a *rallyAudit) judgeEnd(end int) (kind, text string) {
	e := a.event(end)
	pack, known := a.packs[keyOf(e)]
	if !known {
		return "", "" // it follows from no run, which checkAgentWork reports
	}
	packed, at := a.event(pack), shelf{e.Node, e.Agent}
	before, _ := slices.BinarySearch(a.stores[at], end)
	ended := fmt.Sprintf("it ended on %v at %s", e.Node, trial.At(e.At))
	switch kept, still := a.kept[at]; {
	case packed.Members != 0 && !packed.Members.Has(e.Node):
		return "wrong rally point", fmt.Sprintf("%s, but its rally points are %v.", ended, packed.Members)
	case packed.Peer != 0 && packed.Peer != e.Node && !a.suspected.Has(packed.Peer):
		return "wrong rally point", fmt.Sprintf("%s, though nobody suspected %v, its first choice.", ended, packed.Peer)
	case before == 0:
		return "briefcase not stored", ended + ", and no sync there had stored its briefcase."
	case a.event(a.stores[at][before-1]).Prior != packed.Prior:
		return "wrong briefcase", fmt.Sprintf("%s, but what was stored there is not the briefcase that %v packed at %s.", ended, packed.Node, trial.At(packed.At))
	case !still:
		return "briefcase not stored", ended + ", but when the run was over its briefcase was gone from that disk."
	case !a.endsWith(e.Agent, kept):
		return "wrong briefcase", ended + ", but when the run was over that disk held another briefcase in its name."
	}
	return "", ""
}

// endsWith reports whether an agent has exited or retreated with some content.
// One that has forked may do so with several, and a kill may cut off the AgentEnd of any.
func (a *rallyAudit) endsWith(agent string, content int64) bool {
	retreats := func(i int) bool { return a.event(i).Kind == history.AgentMove && a.event(i).Text == "rally" }
	if a.named[agent] == nil {
		return false
	}
	for _, b := range slices.Backward(a.named[agent].briefcases) {
		pack, known := a.packs[b.briefcaseKey]
		if known && a.event(pack).Prior == content && (a.exited(b) || b.rally != noEvent || slices.ContainsFunc(b.events, retreats)) {
			return true
		}
	}
	return false
}

// strays finds stored briefcases that no agent ended with.
func (a *rallyAudit) strays(places []history.Place) (findings []history.Finding) {
	for node, place := range places {
		for _, stored := range place.Briefcases {
			if host := history.ID(node); !a.endsWith(stored.Name, int64(stored.Fingerprint)) {
				findings = append(findings, history.Finding{
					Kind: "wrong briefcase", Agent: stored.Name, Subject: "agent " + stored.Name, At: a.Ended, Nodes: history.SetOf(host),
					Text: fmt.Sprintf("Agent %s: the disk of %v holds a briefcase in its name, with which it neither exited nor retreated.", stored.Name, host),
				})
			}
		}
	}
	return findings
}
