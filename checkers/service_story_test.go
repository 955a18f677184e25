package checkers_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
)

// serviceStory writes the history of a ledger on three replicas, one record after another.
type serviceStory struct {
	h       history.History
	now     time.Duration
	ledger  []history.Value // of key "k", as the story's replicas agree on it
	updates int64
	lives   [4]int64
	// What the end of the run shows, if not the ledger.
	finalRead *history.Value
	copies    map[history.ID]history.Value
	silent    history.ID
}

func (s *serviceStory) tick() time.Duration {
	s.now += 10 * time.Millisecond
	return s.now
}

func (s *serviceStory) wait(d time.Duration) { s.now += d }

func (s *serviceStory) say(node history.ID, e history.Event) {
	e.At, e.Node = s.tick(), node
	s.h.Events = append(s.h.Events, e)
}

func (s *serviceStory) up(nodes ...history.ID) {
	for _, node := range nodes {
		s.lives[node]++
		s.say(node, history.Event{Kind: history.Up})
		s.say(node, history.Event{Kind: history.Boot, Index: s.lives[node]})
		s.say(node, history.Event{Kind: history.Restore, Index: s.updates})
	}
}

func (s *serviceStory) down(nodes ...history.ID) {
	for _, node := range nodes {
		s.say(node, history.Event{Kind: history.Down})
	}
}

func (s *serviceStory) suspect(node, peer history.ID) {
	s.say(node, history.Event{Kind: history.Suspect, Peer: peer, Index: s.lives[peer], Prior: int64(time.Second)})
}

func (s *serviceStory) view(index, prior int64, members ...history.ID) {
	for _, node := range members {
		s.say(node, history.Event{Kind: history.View, Index: index, Prior: prior, Members: history.SetOf(members...), Peer: members[0]})
	}
}

// ask invokes an operation of a new client's, and returns its index.
func (s *serviceStory) ask(node history.ID, f string, arg history.Value) int {
	s.h.Ops = append(s.h.Ops, history.Op{
		Call: history.Call{F: f, Key: "k", Arg: arg}, Client: history.ClientID(len(s.h.Ops) + 1), Seq: 1, Asked: node, Node: node, Tries: 1, Invoked: s.tick(),
	})
	return len(s.h.Ops) - 1
}

func (s *serviceStory) askAppend(node history.ID, n int64) int {
	return s.ask(node, history.Append, history.Int(n))
}

func (s *serviceStory) end(op int, outcome history.Outcome) *history.Op {
	s.h.Ops[op].Outcome, s.h.Ops[op].Completed = outcome, s.tick()
	return &s.h.Ops[op]
}

func (s *serviceStory) commitAs(update int64, op int, nodes ...history.ID) {
	for _, node := range nodes {
		s.say(node, history.Event{Kind: history.Commit, Index: update, Client: s.h.Ops[op].Client, Seq: 1, Hash: uint64(op)})
	}
}

// commit makes an append the next update, and part of the ledger.
func (s *serviceStory) commit(op int, nodes ...history.ID) {
	s.updates, s.ledger = s.updates+1, append(s.ledger, s.h.Ops[op].Arg)
	s.commitAs(s.updates, op, nodes...)
}

// append is an append that goes well, at the first of the nodes.
func (s *serviceStory) append(n int64, nodes ...history.ID) {
	op := s.askAppend(nodes[0], n)
	s.commit(op, nodes...)
	s.end(op, history.OK)
}

// during puts a fault in force while something happens.
func (s *serviceStory) during(w history.Window, happens func()) {
	w.Asked, w.Began = s.tick(), s.tick()
	s.h.Windows = append(s.h.Windows, w)
	at := len(s.h.Windows) - 1
	happens()
	s.h.Windows[at].Lifted, s.h.Windows[at].Ended = s.tick(), s.tick()
}

var (
	n1Apart  = history.Window{Kind: history.Partition, Nodes: 0b001, Cuts: history.Cuts{0b110, 0b001, 0b001}}
	n1Bridge = history.Window{Kind: history.Partition, Nodes: 0b010, Cuts: history.Cuts{0b100, 0, 0b001}}
)

// forkAround has n1 and the others drop each other, do something, and merge on the others' state.
func (s *serviceStory) forkAround(happens func()) {
	s.view(2, 1, 1)
	s.view(3, 1, 2, 3)
	happens()
	s.view(4, 3, 1, 2, 3)
	s.say(1, history.Event{Kind: history.Restore, Index: s.updates, Peer: 2})
}

// bothSidesCommit loses the append that n1 makes by itself.
func (s *serviceStory) bothSidesCommit() {
	lost := s.askAppend(1, 90)
	s.commitAs(s.updates+1, lost, 1)
	s.end(lost, history.OK)
	s.append(91, 2, 3)
}

func (s *serviceStory) examine(phase history.Phase, node history.ID, f string, result history.Value) {
	op := s.end(s.ask(node, f, history.Value{}), history.OK)
	if op.Client, op.Seq, op.Phase, op.Result = history.Examiner, int32(len(s.h.Ops)), phase, result; node == s.silent {
		op.Outcome, op.Result, op.Error = history.Info, history.Value{}, history.Overdue
	}
}

func (s *serviceStory) close() *history.History {
	s.h.Healed = s.tick()
	state := history.List(s.ledger...)
	if s.finalRead != nil {
		state = *s.finalRead
	}
	for node := range history.AllNodes(3).All() {
		s.examine(history.Probe, node, history.Read, state)
	}
	s.examine(history.Final, 1, history.Read, state)
	for node := range history.AllNodes(3).All() {
		held, differs := s.copies[node]
		if !differs {
			held = state
		}
		s.examine(history.Final, node, history.Inspect, history.List(history.List(history.Text("k"), held)))
	}
	s.h.Ended = s.now
	return &s.h
}

func ints(ns ...int64) *history.Value {
	var items []history.Value
	for _, n := range ns {
		items = append(items, history.Int(n))
	}
	return new(history.List(items...))
}

// serviceTale is a story, and what a check must make of it: "pass", "unknown",
// or the verdict and kind of each finding, as in "fail lost, excused duplicated".
type serviceTale struct {
	name, want string
	tell       func(*serviceStory)
}

func judgeServiceTales(t *testing.T, promise history.Promise, tales []serviceTale) {
	for _, tale := range tales {
		t.Run(tale.name, func(t *testing.T) {
			s := &serviceStory{h: history.History{Complete: true, Plan: history.Plan{
				Backend: history.Sim, Nodes: 3, Model: history.LedgerModel,
				Contract: history.Contract{MaxDown: 1, Bound: 10 * time.Second, Timeout: time.Second},
			}}}
			if promise.Check != history.Health {
				s.h.Plan.Contract.Promises = []history.Promise{promise}
			}
			s.up(1, 2, 3)
			s.view(1, 0, 1, 2, 3)
			s.append(1, 1, 2, 3)
			tale.tell(s)
			result := checkers.Judge(s.close(), checkers.Budget{})

			var got, texts []string
			for _, f := range result.Findings {
				if f.Check == promise.Check {
					got, texts = append(got, string(f.Verdict)+" "+f.Kind), append(texts, f.Text)
				}
				if (f.Verdict == history.Excused) != (f.Excuse != nil) || len(f.Ops)+len(f.Events) == 0 {
					t.Errorf("a finding lacks its excuse or its evidence: %+v", f)
				}
			}
			check := result.Checks[slices.IndexFunc(result.Checks, func(c history.Check) bool { return c.Name == promise.Check })]
			if len(got) == 0 {
				got = []string{string(check.Verdict)}
			}
			if strings.Join(got, ", ") != tale.want || result.Verdict.Worse(check.Verdict) != result.Verdict {
				t.Errorf("got %q in a run judged %s, want %q\n%s\n%s", got, result.Verdict, tale.want, check.Summary, strings.Join(texts, "\n"))
			}
		})
	}
}
