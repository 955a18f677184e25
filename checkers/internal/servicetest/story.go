// Package servicetest writes the histories of a small replicated service, for the
// tests of more than one family. Each is judged through checkers.Judge, as a run is.
package servicetest

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
)

// Story writes the history of a ledger on three replicas, one record after another.
type Story struct {
	History history.History
	now     time.Duration
	Ledger  []history.Value // of key "k", as the story's replicas agree on it
	updates int64
	lives   [4]int64
	// What the end of the run shows, if not the ledger.
	FinalRead *history.Value
	Copies    map[history.ID]history.Value
	Silent    history.ID
}

func (s *Story) tick() time.Duration {
	s.now += 10 * time.Millisecond
	return s.now
}

// Wait lets time pass.
func (s *Story) Wait(d time.Duration) { s.now += d }

// Say records an event at a node.
func (s *Story) Say(node history.ID, e history.Event) {
	e.At, e.Node = s.tick(), node
	s.History.Events = append(s.History.Events, e)
}

// Up starts nodes, with the state that the replicas agree on.
func (s *Story) Up(nodes ...history.ID) {
	for _, node := range nodes {
		s.lives[node]++
		s.Say(node, history.Event{Kind: history.Up})
		s.Say(node, history.Event{Kind: history.Boot, Index: s.lives[node]})
		s.Say(node, history.Event{Kind: history.Restore, Index: s.updates})
	}
}

// Down kills nodes.
func (s *Story) Down(nodes ...history.ID) {
	for _, node := range nodes {
		s.Say(node, history.Event{Kind: history.Down})
	}
}

// Suspect has a node suspect its peer's latest incarnation, after a second of silence.
func (s *Story) Suspect(node, peer history.ID) {
	s.Wait(time.Second)
	s.Say(node, history.Event{Kind: history.Suspect, Peer: peer, Index: s.lives[peer], Prior: int64(time.Second)})
}

// View has the members install a view that follows prior.
func (s *Story) View(index, prior int64, members ...history.ID) {
	for _, node := range members {
		s.Say(node, history.Event{Kind: history.View, Index: index, Prior: prior, Members: history.SetOf(members...), Peer: members[0]})
	}
}

// Ask invokes an operation of a new client's, and returns its index.
func (s *Story) Ask(node history.ID, f string, arg history.Value) int {
	s.History.Ops = append(s.History.Ops, history.Op{
		Call: history.Call{F: f, Key: "k", Arg: arg}, Client: history.ClientID(len(s.History.Ops) + 1), Seq: 1, Asked: node, Node: node, Tries: 1, Invoked: s.tick(),
	})
	return len(s.History.Ops) - 1
}

// AskAppend invokes an append of n, and returns its index.
func (s *Story) AskAppend(node history.ID, n int64) int {
	return s.Ask(node, history.Append, history.Int(n))
}

// End completes an operation.
func (s *Story) End(op int, outcome history.Outcome) *history.Op {
	s.History.Ops[op].Outcome, s.History.Ops[op].Completed = outcome, s.tick()
	return &s.History.Ops[op]
}

func (s *Story) commitAs(update int64, op int, nodes ...history.ID) {
	for _, node := range nodes {
		s.Say(node, history.Event{Kind: history.Commit, Index: update, Client: s.History.Ops[op].Client, Seq: 1, Hash: uint64(op)})
	}
}

// Commit makes an append the next update, and part of the ledger.
func (s *Story) Commit(op int, nodes ...history.ID) {
	s.updates, s.Ledger = s.updates+1, append(s.Ledger, s.History.Ops[op].Arg)
	s.commitAs(s.updates, op, nodes...)
}

// Append is an append that goes well, at the first of the nodes.
func (s *Story) Append(n int64, nodes ...history.ID) {
	op := s.AskAppend(nodes[0], n)
	s.Commit(op, nodes...)
	s.End(op, history.OK)
}

// During puts a fault in force while something happens.
func (s *Story) During(w history.Window, happens func()) {
	w.Asked, w.Began = s.tick(), s.tick()
	s.History.Windows = append(s.History.Windows, w)
	at := len(s.History.Windows) - 1
	happens()
	s.History.Windows[at].Lifted, s.History.Windows[at].Ended = s.tick(), s.tick()
}

// Partitions: one that cuts n1 off, and one that leaves n2 as the bridge between n1 and n3.
var (
	N1Apart  = history.Window{Kind: history.Partition, Nodes: 0b001, Cuts: history.Cuts{0b110, 0b001, 0b001}}
	N1Bridge = history.Window{Kind: history.Partition, Nodes: 0b010, Cuts: history.Cuts{0b100, 0, 0b001}}
)

// ForkAround has n1 and the others drop each other, do something, and merge on the others' state.
func (s *Story) ForkAround(happens func()) {
	s.View(2, 1, 1)
	s.View(3, 1, 2, 3)
	happens()
	s.View(4, 3, 1, 2, 3)
	s.Say(1, history.Event{Kind: history.Restore, Index: s.updates, Peer: 2})
}

// BothSidesCommit loses the append that n1 makes by itself.
func (s *Story) BothSidesCommit() {
	lost := s.AskAppend(1, 90)
	s.commitAs(s.updates+1, lost, 1)
	s.End(lost, history.OK)
	s.Append(91, 2, 3)
}

func (s *Story) examine(phase history.Phase, node history.ID, f string, result history.Value) {
	op := s.End(s.Ask(node, f, history.Value{}), history.OK)
	if op.Client, op.Seq, op.Phase, op.Result = history.Examiner, int32(len(s.History.Ops)), phase, result; node == s.Silent {
		op.Outcome, op.Result, op.Error = history.Info, history.Value{}, history.Overdue
	}
}

func (s *Story) close() *history.History {
	s.History.Healed = s.tick()
	state := history.List(s.Ledger...)
	if s.FinalRead != nil {
		state = *s.FinalRead
	}
	for node := range history.AllNodes(3).All() {
		s.examine(history.Probe, node, history.Read, state)
	}
	s.examine(history.Final, 1, history.Read, state)
	for node := range history.AllNodes(3).All() {
		held, differs := s.Copies[node]
		if !differs {
			held = state
		}
		s.examine(history.Final, node, history.Inspect, history.List(history.List(history.Text("k"), held)))
	}
	s.History.Ended = s.now
	return &s.History
}

// CutShort ends the run before its final reads.
func CutShort(s *Story) { s.History.Complete = false }

// Overdue is an append whose client kept asking, and never had an answer.
func Overdue(s *Story) { s.End(s.AskAppend(1, 50), history.Info).Error = history.Overdue }

// Tale is a story, and what a check must make of it: "pass", "unknown",
// or the verdict and kind of each finding, as in "fail lost, excused duplicated".
type Tale = struct {
	Name, Want string
	Tell       func(*Story)
}

// Judge tells each tale after one append that went well, and holds the promise's check to what it wants.
func Judge(t *testing.T, promise history.Promise, tales []Tale) {
	for _, tale := range tales {
		t.Run(tale.Name, func(t *testing.T) {
			s := &Story{History: history.History{Complete: true, Plan: history.Plan{
				Backend: history.Sim, Nodes: 3, Model: history.LedgerModel,
				Contract: history.Contract{MaxDown: 1, Bound: 10 * time.Second, Timeout: time.Second},
			}}}
			if promise.Check != history.Health {
				s.History.Plan.Contract.Promises = []history.Promise{promise}
			}
			s.Up(1, 2, 3)
			s.View(1, 0, 1, 2, 3)
			s.Append(1, 1, 2, 3)
			tale.Tell(s)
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
			if strings.Join(got, ", ") != tale.Want || result.Verdict.Worse(check.Verdict) != result.Verdict {
				t.Errorf("got %q in a run judged %s, want %q\n%s\n%s", got, result.Verdict, tale.Want, check.Summary, strings.Join(texts, "\n"))
			}
		})
	}
}
