package voting_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
)

// votingStory writes the history of five servers that agents update, a
// millisecond to each step.
type votingStory struct {
	h       history.History
	now     time.Duration
	updates int64
}

// votingAgent is an agent as the story knows it.
type votingAgent struct {
	name    string
	host    history.ID
	visited []history.ID
	ballot  int64
}

func (s *votingStory) tick() time.Duration {
	s.now += time.Millisecond
	return s.now
}

func (s *votingStory) say(node history.ID, e history.Event) {
	e.At, e.Node = s.tick(), node
	s.h.Events = append(s.h.Events, e)
}

// tour starts an agent, and has it queue at each of the servers.
func (s *votingStory) tour(name string, servers ...history.ID) *votingAgent {
	a := &votingAgent{name: name}
	s.visit(a, servers...)
	return a
}

func (s *votingStory) visit(a *votingAgent, servers ...history.ID) {
	for _, server := range servers {
		if a.host != 0 {
			s.leave(a, server)
		}
		a.host, a.visited = server, append(a.visited, server)
		s.say(server, history.Event{Kind: history.LockQueue, Agent: a.name})
	}
}

func (s *votingStory) leave(a *votingAgent, to history.ID) {
	s.say(a.host, history.Event{Kind: history.AgentMove, Agent: a.name, Peer: to})
}

// win has an agent take the lock. It claims to have been everywhere.
func (s *votingStory) win(a *votingAgent, ballot int64) *votingAgent {
	a.ballot = ballot
	s.say(a.host, history.Event{Kind: history.LockWon, Agent: a.name, Prior: ballot, Index: 5, Members: history.AllNodes(5), Text: "tie"})
	return a
}

// winner is an agent that has won the lock at the first three servers.
func (s *votingStory) winner(name string, ballot int64) *votingAgent {
	return s.win(s.tour(name, 1, 2, 3), ballot)
}

// accept has servers accept the batch of owner from the winner.
func (s *votingStory) accept(winner, owner *votingAgent, version int64, servers ...history.ID) {
	for _, server := range servers {
		s.say(server, history.Event{Kind: history.VersionAccept, Agent: owner.name, Index: version, Prior: winner.ballot})
	}
}

func (s *votingStory) commit(winner, owner *votingAgent, version int64) {
	s.say(winner.host, history.Event{Kind: history.VersionCommit, Agent: owner.name, Index: version, Prior: winner.ballot, Text: winner.name})
}

// carry has a winner commit its own batch, with the votes of the first three servers.
func (s *votingStory) carry(a *votingAgent, version int64) *votingAgent {
	s.accept(a, a, version, 1, 2, 3)
	s.commit(a, a, version)
	return a
}

func (s *votingStory) end(a *votingAgent) {
	s.say(a.host, history.Event{Kind: history.AgentEnd, Agent: a.name})
}

func (s *votingStory) drop(a *votingAgent, servers ...history.ID) {
	for _, server := range servers {
		s.say(server, history.Event{Kind: history.LockLeave, Agent: a.name})
	}
}

func (s *votingStory) restart(node history.ID, version, ballot int64) {
	s.say(node, history.Event{Kind: history.Down})
	s.say(node, history.Event{Kind: history.Up})
	s.say(node, history.Event{Kind: history.VoteRestore, Index: version, Prior: ballot})
}

// ask has a new client send a request on the key k, and returns its index.
func (s *votingStory) ask(node history.ID, f string, arg history.Value) int {
	s.h.Ops = append(s.h.Ops, history.Op{
		Call: history.Call{F: f, Key: "k", Arg: arg}, Client: history.ClientID(len(s.h.Ops) + 1), Seq: 1,
		Asked: node, Node: node, Tries: 1, Invoked: s.tick(),
	})
	return len(s.h.Ops) - 1
}

// order makes a request the next update, at the servers given.
func (s *votingStory) order(op int, servers ...history.ID) int {
	s.updates++
	for _, server := range servers {
		s.say(server, history.Event{Kind: history.Commit, Index: s.updates, Client: s.h.Ops[op].Client, Seq: 1, Agent: "a"})
	}
	return op
}

func (s *votingStory) answer(op int, result history.Value) {
	s.h.Ops[op].Outcome, s.h.Ops[op].Result, s.h.Ops[op].Completed = history.OK, result, s.tick()
}

func (s *votingStory) mismatch(op int) {
	s.h.Ops[op].Outcome, s.h.Ops[op].Error, s.h.Ops[op].Completed = history.Fail, history.Mismatch, s.tick()
}

// update is a request that n1 commits and answers.
func (s *votingStory) update(f string, arg, result history.Value) {
	s.answer(s.order(s.ask(1, f, arg), 1), result)
}

func (s *votingStory) write(n int64) { s.update(history.Write, history.Int(n), history.Value{}) }

func (s *votingStory) look(op int, copied int64) {
	s.say(s.h.Ops[op].Node, history.Event{Kind: history.LocalRead, Client: s.h.Ops[op].Client, Seq: 1, Index: copied})
}

// read is a local read from a copy that holds the first updates.
func (s *votingStory) read(node history.ID, copied int64, result history.Value) {
	op := s.ask(node, history.Read, history.Value{})
	s.look(op, copied)
	s.answer(op, result)
}

// split cuts n1 and n2 off from the rest.
func (s *votingStory) split(during func()) {
	few, many := history.SetOf(1, 2), history.SetOf(3, 4, 5)
	began := s.tick()
	during()
	ended := s.tick()
	s.h.Windows = append(s.h.Windows, history.Window{
		Kind: history.Partition, Cuts: history.Cuts{many, many, few, few, few}, Asked: began, Began: began, Lifted: ended, Ended: ended,
	})
}

// judgeVoting tells a story, and ends it with a quiet period and a probe of each node.
func judgeVoting(tell func(*votingStory)) history.Result {
	s := &votingStory{}
	s.h.Plan = history.Plan{Nodes: 5, Model: history.RegisterModel, Contract: history.Contract{
		Quiet: time.Second, Timeout: time.Second, MajorityServes: time.Second, MinorityIdle: true,
	}}
	for _, check := range []string{history.OneWinner, history.Visits, history.AgreedOrder, history.Termination, history.PartitionSafety} {
		s.h.Plan.Contract.Promises = append(s.h.Plan.Contract.Promises, history.Promise{Check: check})
	}
	s.h.Complete = true
	tell(s)
	if s.h.Healed == 0 {
		s.heal()
	}
	for node := range history.AllNodes(5).All() {
		op := s.ask(node, history.Read, history.Value{})
		s.h.Ops[op].Phase = history.Probe
		s.answer(op, history.Value{})
	}
	s.h.Ended = s.now
	return checkers.Judge(&s.h, checkers.Budget{})
}

func (s *votingStory) heal() {
	s.h.Healed = s.tick()
	s.now += s.h.Plan.Contract.Quiet
}

// votingTale is a story, and what one check must make of it.
type votingTale struct {
	name  string
	kinds string // of the findings, in order; none for a pass
	says  string // part of the first finding, or of the summary
	tell  func(*votingStory)
}

func judgeVotingTales(t *testing.T, check string, tales []votingTale) {
	t.Helper()
	for _, tale := range tales {
		t.Run(tale.name, func(t *testing.T) {
			result := judgeVoting(tale.tell)
			var kinds, texts []string
			for _, f := range result.Findings {
				if f.Check == check {
					kinds, texts = append(kinds, f.Kind), append(texts, f.Text)
				}
			}
			got := result.Checks[slices.IndexFunc(result.Checks, func(c history.Check) bool { return c.Name == check })]
			texts = append(texts, got.Summary)
			want := history.Failed
			if tale.kinds == "" {
				want = history.Passed
			}
			if got.Verdict != want || strings.Join(kinds, ", ") != tale.kinds || !strings.Contains(texts[0], tale.says) {
				t.Errorf("got %s %q: %q\nwant %s %q, saying %q", got.Verdict, kinds, texts, want, tale.kinds, tale.says)
			}
		})
	}
}
