package agents_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
)

// agentStory writes the history of agents on four nodes, an event every 10 ms.
type agentStory struct {
	h      history.History
	now    time.Duration
	places [5]history.Place
	boots  [5]int64
	runs   int64
}

// storyCase is a briefcase, and storyRun a run of one.
type storyCase struct {
	agent        string
	step, source int64
}

type storyRun struct {
	storyCase
	id       int64
	node     history.ID
	recovery bool
}

// newAgentStory begins a story about a system with one rear guard, or else one that replicates stages.
func newAgentStory(guards bool) *agentStory {
	assumed := []history.Assumption{history.NoFalseSuspicion, history.BoundedCrashes}
	contract := history.Contract{MaxDown: 1, Recovery: 2 * time.Second, Bound: 10 * time.Second}
	contract.Promises = []history.Promise{
		{Check: history.ExactlyOnce}, {Check: history.PartitionSafety},
		{Check: history.Termination, RestsOn: []history.Assumption{history.BoundedCrashes}},
	}
	if guards {
		contract.Spared, contract.Promises = history.SetOf(1), nil
		for _, check := range []string{history.Actions, history.ExactlyOnce, history.Termination, history.PartitionSafety} {
			contract.Promises = append(contract.Promises, history.Promise{Check: check, RestsOn: assumed})
		}
	}
	s := &agentStory{h: history.History{Plan: history.Plan{Backend: history.Docker, Nodes: 4, Model: history.AgentModel, Contract: contract}}}
	for node := range history.AllNodes(4).All() {
		s.up(node)
	}
	return s
}

func (s *agentStory) add(e history.Event) {
	s.now += 10 * time.Millisecond
	e.At = s.now
	s.h.Events = append(s.h.Events, e)
}

func (s *agentStory) wait(d time.Duration) { s.now += d }

func (s *agentStory) up(node history.ID) {
	s.boots[node]++
	s.add(history.Event{Kind: history.Up, Node: node})
	s.add(history.Event{Kind: history.Boot, Node: node, Index: s.boots[node]})
}

// restart kills nodes and starts them again.
func (s *agentStory) restart(nodes ...history.ID) {
	for _, node := range nodes {
		s.add(history.Event{Kind: history.Down, Node: node})
		s.up(node)
	}
}

func (s *agentStory) opinion(kind history.EventKind, node, peer history.ID) {
	s.add(history.Event{Kind: kind, Node: node, Peer: peer, Index: s.boots[peer]})
}

func (s *agentStory) say(kind history.EventKind, node history.ID, b storyCase, e history.Event) {
	e.Kind, e.Node, e.Agent, e.Index, e.Hash = kind, node, b.agent, b.step, uint64(b.source)
	s.add(e)
}

func (s *agentStory) launch(name string, outcome history.Outcome) storyCase {
	b := storyCase{name, 1, 0}
	s.say(history.AgentLaunch, 1, b, history.Event{})
	s.h.Ops = append(s.h.Ops, history.Op{Call: history.Call{F: history.Launch, Key: name}, Node: 1, Outcome: outcome, Invoked: s.now, Completed: s.now + 1})
	return b
}

// offer sends a briefcase to a host and its guards, and only the guards take it.
func (s *agentStory) offer(b storyCase, from, host history.ID, guards ...history.ID) {
	group := history.SetOf(guards...) | history.SetOf(host)
	s.say(history.AgentMove, from, b, history.Event{Peer: host, Prior: s.boots[host], Members: group})
	for _, guard := range guards {
		s.say(history.AgentHold, guard, b, history.Event{Peer: host, Members: group, Text: "guard"})
	}
}

// hand is an offer that becomes stable.
func (s *agentStory) hand(b storyCase, from, host history.ID, guards ...history.ID) storyCase {
	s.offer(b, from, host, guards...)
	s.say(history.AgentStable, host, b, history.Event{})
	return b
}

func (s *agentStory) begin(kind history.EventKind, node history.ID, b storyCase) storyRun {
	s.runs++
	s.say(kind, node, b, history.Event{Prior: s.runs})
	return storyRun{b, s.runs, node, kind == history.RecoveryBegin}
}

func (s *agentStory) act(node history.ID, b storyCase) storyRun {
	return s.begin(history.ActionBegin, node, b)
}

func (s *agentStory) recover(node history.ID, b storyCase) storyRun {
	return s.begin(history.RecoveryBegin, node, b)
}

func (s *agentStory) crash(r storyRun) {
	s.say(history.ActionCrash, r.node, r.storyCase, history.Event{Prior: r.id, Text: history.InjectedCrash})
}

// finish ends a run that had one effect, and returns the next briefcase.
func (s *agentStory) finish(r storyRun, how string) storyCase {
	s.say(history.ActionEnd, r.node, r.storyCase, history.Event{Prior: r.id, Text: how, Seq: 1})
	state := history.Tentative
	if s.h.Plan.Contract.Spared != 0 {
		state = history.Committed
	}
	s.places[r.node].Ledger = append(s.places[r.node].Ledger, history.Work{
		Agent: r.agent, Step: r.step, Run: r.id, Source: r.source, Recovery: r.recovery, State: state, Effects: []string{"visited"},
	})
	return storyCase{r.agent, r.step + 1, r.id}
}

func (s *agentStory) entry(r storyRun) *history.Work {
	ledger := s.places[r.node].Ledger
	return &ledger[slices.IndexFunc(ledger, func(w history.Work) bool { return w.Run == r.id })]
}

// commit finishes a tentative run and commits it.
func (s *agentStory) commit(r storyRun, how string) storyCase {
	next := s.finish(r, how)
	s.entry(r).State = history.Committed
	s.say(history.StepCommit, r.node, r.storyCase, history.Event{Prior: r.id})
	return next
}

func (s *agentStory) end(b storyCase) { s.say(history.AgentEnd, 1, b, history.Event{}) }

// exit finishes a run as its agent's last.
func (s *agentStory) exit(r storyRun) { s.end(s.finish(r, "exit")) }

// second launches a1, and takes it to its second step: on n2, guarded by n3.
func (s *agentStory) second() storyCase {
	return s.hand(s.finish(s.act(1, s.launch("a1", history.OK)), "move"), 1, 2, 3)
}

// secondStage does the same for replicated stages, with members n2, n3 and n4.
func (s *agentStory) secondStage() storyCase {
	b := s.commit(s.act(1, s.launch("a1", history.OK)), "move")
	s.offer(b, 1, 2, 3, 4)
	return b
}

// split cuts n2 off from the rest while during runs.
func (s *agentStory) split(during func()) {
	from := s.now
	during()
	rest := history.SetOf(1, 3, 4)
	s.h.Windows = append(s.h.Windows, history.Window{
		Kind: history.Partition, Cuts: history.Cuts{history.SetOf(2), rest, history.SetOf(2), history.SetOf(2)},
		Asked: from, Began: from, Lifted: s.now + 1, Ended: s.now + 1,
	})
}

func (s *agentStory) close() *history.History {
	if s.h.Healed == 0 {
		s.h.Healed = s.now
	}
	s.now = max(s.now, s.h.Healed+s.h.Plan.Contract.Bound)
	for node := range history.AllNodes(4).All() {
		s.wait(time.Millisecond)
		op := history.Op{Client: history.Examiner, Asked: node, Node: node, Outcome: history.OK, Invoked: s.now, Completed: s.now + 1}
		probe, inspect := op, op
		probe.F, probe.Phase = history.Ping, history.Probe
		inspect.F, inspect.Phase, inspect.Result = history.Inspect, history.Final, s.places[node].Value()
		s.h.Ops = append(s.h.Ops, probe, inspect)
	}
	s.h.Ended, s.h.Complete = s.now+time.Second, true
	return &s.h
}

// agentTale is a story and its findings, each as "verdict check: kind".
type agentTale struct {
	name string
	tell func(*agentStory)
	want []string
}

func judgeAgentTales(t *testing.T, guards bool, tales []agentTale) {
	t.Helper()
	for _, tale := range tales {
		t.Run(tale.name, func(t *testing.T) {
			s := newAgentStory(guards)
			tale.tell(s)
			result := checkers.Judge(s.close(), checkers.Budget{})
			var got []string
			for _, f := range result.Findings {
				got = append(got, fmt.Sprintf("%s %s: %s", f.Verdict, f.Check, f.Kind))
				t.Log(f.Text, f.Excuse)
			}
			slices.Sort(got)
			if !slices.Equal(got, slices.Sorted(slices.Values(tale.want))) {
				t.Errorf("findings are %q, want %q", got, tale.want)
			}
			if len(tale.want) == 0 && result.Verdict != history.Passed {
				t.Errorf("verdict is %s: %+v", result.Verdict, result.Checks)
			}
		})
	}
}
