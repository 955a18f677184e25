package checkers_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
)

func TestActionsAccepts(t *testing.T) {
	judgeAgentTales(t, true, []agentTale{
		{name: "no fault", tell: func(s *agentStory) { s.exit(s.act(2, s.second())) }},
		{name: "the host dies in the action", tell: func(s *agentStory) {
			b := s.second()
			s.act(2, b)
			s.restart(2)
			s.exit(s.recover(3, b))
		}},
		{name: "the host dies after all of the action's code", tell: func(s *agentStory) {
			b := s.second()
			s.offer(s.finish(s.act(2, b), "move"), 2, 4)
			s.restart(2)
			s.exit(s.recover(3, b))
		}},
		{name: "the host dies before the action begins", tell: func(s *agentStory) {
			b := s.second()
			s.restart(2)
			s.exit(s.recover(3, b))
		}},
		{name: "a kill is confirmed only after the recovery has begun", tell: func(s *agentStory) {
			b := s.second()
			s.act(2, b)
			s.h.Windows = append(s.h.Windows, history.Window{Kind: history.Kill, Nodes: history.SetOf(2), Asked: s.now})
			r := s.recover(3, b)
			s.restart(2)
			s.exit(r)
		}},
		{name: "a recovery fails and the next does not", tell: func(s *agentStory) {
			b := s.second()
			s.crash(s.act(2, b))
			s.crash(s.recover(3, b))
			s.exit(s.recover(4, b))
		}},
		{name: "every guard fails", tell: func(s *agentStory) {
			b := s.second()
			s.crash(s.act(2, b))
			s.crash(s.recover(3, b))
			s.say(history.AgentRally, 1, b, history.Event{})
			s.end(b)
		}},
		{name: "an optimistic successor never becomes stable", tell: func(s *agentStory) {
			b := s.second()
			s.begin(history.OptimisticBegin, 4, s.finish(s.act(2, b), "move"))
			s.restart(2)
			s.exit(s.act(4, s.finish(s.recover(3, b), "move")))
		}},
	})
}

// forkSecondStep lets the action and the recovery of a1's second step both succeed.
func forkSecondStep(s *agentStory, b storyCase) {
	action, recovery := s.act(2, b), s.recover(3, b)
	one, other := s.hand(s.finish(action, "checkpoint"), 2, 2), s.hand(s.finish(recovery, "checkpoint"), 3, 3)
	s.exit(s.act(2, one))
	s.exit(s.act(3, other))
}

func TestActionsRejects(t *testing.T) {
	judgeAgentTales(t, true, []agentTale{
		{"an action runs again after a crash", func(s *agentStory) {
			b := s.second()
			s.crash(s.act(2, b))
			s.exit(s.act(3, b))
		}, []string{"fail actions: repeated action"}},
		{"both finish, and the copies travel on", func(s *agentStory) { forkSecondStep(s, s.second()) },
			[]string{"fail actions: action and recovery both finished", "fail exactly-once: duplicated"}},
		{"the action is still running", func(s *agentStory) {
			b := s.second()
			s.act(2, b)
			s.exit(s.recover(3, b))
		}, []string{"fail actions: needless recovery"}},
		{"the host dies only after the recovery has begun", func(s *agentStory) {
			b := s.second()
			s.act(2, b)
			r := s.recover(3, b)
			s.restart(2)
			s.exit(r)
		}, []string{"fail actions: needless recovery"}},
		{"the host died before it was sent the briefcase, and came back", func(s *agentStory) {
			s.restart(2)
			s.exit(s.recover(3, s.second()))
		}, []string{"fail actions: needless recovery"}},
		{"the host dies after its successor has begun", func(s *agentStory) {
			b := s.second()
			next := s.act(4, s.finish(s.act(2, b), "move"))
			s.restart(2)
			s.crash(s.recover(3, b))
			s.exit(next)
		}, []string{"fail actions: needless recovery"}},
		{"a recovery that had not failed is run again", func(s *agentStory) {
			b := s.second()
			s.crash(s.act(2, b))
			s.finish(s.recover(3, b), "move")
			s.exit(s.recover(4, b))
		}, []string{"fail actions: recovered twice"}},
		{"a live guard never tried before the rally point", func(s *agentStory) {
			b := s.second()
			s.crash(s.act(2, b))
			s.say(history.AgentRally, 1, b, history.Event{})
			s.end(b)
		}, []string{"fail actions: needless rally"}},
		{"nobody recovers", func(s *agentStory) { s.crash(s.act(2, s.second())) },
			[]string{"fail actions: no recovery", "fail termination: lost agent"}},
	})
}

func TestAgentLedgers(t *testing.T) {
	judgeAgentTales(t, true, []agentTale{
		{"an effect is missing", func(s *agentStory) {
			s.exit(s.act(2, s.second()))
			s.places[2].Ledger = nil
		}, []string{"fail exactly-once: lost"}},
		{"an effect is there twice", func(s *agentStory) {
			r := s.act(2, s.second())
			s.exit(r)
			s.entry(r).Effects = []string{"visited", "visited"}
		}, []string{"fail exactly-once: duplicated"}},
		{"an entry is at the wrong place", func(s *agentStory) {
			s.exit(s.act(2, s.second()))
			s.places[4].Ledger = s.places[2].Ledger
		}, []string{"fail exactly-once: from nowhere"}},
	})
	judgeAgentTales(t, false, []agentTale{
		{name: "a loser is undone", tell: func(s *agentStory) {
			b := s.secondStage()
			loser := s.act(2, b)
			s.finish(loser, "exit")
			s.end(s.commit(s.act(3, b), "exit"))
			s.entry(loser).State = history.Undone
		}},
		{name: "a kill loses the event of a commit", tell: func(s *agentStory) {
			r := s.act(2, s.secondStage())
			s.exit(r)
			s.entry(r).State = history.Committed
		}},
		{"a loser is not undone", func(s *agentStory) {
			b := s.secondStage()
			s.finish(s.act(2, b), "exit")
			s.end(s.commit(s.act(3, b), "exit"))
		}, []string{"fail exactly-once: unsettled"}},
		{"a stage commits twice, and only the ledger says so", func(s *agentStory) {
			b := s.secondStage()
			loser := s.act(2, b)
			s.finish(loser, "exit")
			s.end(s.commit(s.act(3, b), "exit"))
			s.entry(loser).State = history.Committed
		}, []string{"fail exactly-once: duplicated"}},
		{"a commit does not last", func(s *agentStory) {
			s.end(s.commit(s.act(2, s.secondStage()), "exit"))
			s.places[2].Ledger = nil
		}, []string{"fail exactly-once: lost"}},
		{"the agent goes on from the loser", func(s *agentStory) {
			b := s.secondStage()
			loser := s.act(2, b)
			next := s.finish(loser, "move")
			s.entry(loser).State = history.Undone
			s.commit(s.act(3, b), "move")
			s.end(s.commit(s.act(4, next), "exit"))
		}, []string{"fail exactly-once: lost"}},
		{"a stage is skipped", func(s *agentStory) {
			b := s.secondStage()
			b.step++
			s.end(s.commit(s.act(2, b), "exit"))
		}, []string{"fail exactly-once: from nowhere"}},
		{"an agent that was refused runs", func(s *agentStory) {
			s.end(s.commit(s.act(1, s.launch("a1", history.Fail)), "exit"))
		}, []string{"fail exactly-once: from nowhere"}},
	})
}

func TestAgentTermination(t *testing.T) {
	guard := []history.Held{{Agent: "a1", Step: 2, Role: "guard"}}
	spawn := func(s *agentStory) storyCase {
		next := s.finish(s.act(2, s.second()), "spawn")
		s.say(history.AgentSpawn, 2, storyCase{"a1.2", 3, next.source}, history.Event{Peer: 4, Text: "a1"})
		return next
	}
	judgeAgentTales(t, true, []agentTale{
		{"stuck", func(s *agentStory) {
			s.second()
			s.places[3].Held = guard
		}, []string{"fail termination: stuck agent"}},
		{"a guard is left", func(s *agentStory) {
			s.exit(s.act(2, s.second()))
			s.places[3].Held = guard
		}, []string{"fail termination: left behind"}},
		{"the protocol ends an agent that had not exited", func(s *agentStory) { s.end(s.second()) },
			[]string{"fail termination: lost agent"}},
		{"late", func(s *agentStory) {
			r := s.act(2, s.second())
			s.h.Healed = s.now
			s.wait(11 * time.Second)
			s.exit(r)
		}, []string{"fail termination: late agent"}},
		{"half of a spawn", func(s *agentStory) { s.exit(s.act(2, spawn(s))) }, []string{"fail termination: lost agent"}},
		{name: "a spawn that never took effect", tell: func(s *agentStory) {
			spawn(s)
			s.restart(2)
			s.exit(s.recover(3, storyCase{"a1", 2, 1}))
		}},
	})
	judgeAgentTales(t, false, []agentTale{
		{name: "a launch that was not acknowledged comes to nothing", tell: func(s *agentStory) {
			s.end(s.commit(s.act(2, s.secondStage()), "exit"))
			s.act(1, s.launch("a2", history.Info))
		}},
		{"such a launch commits a stage, and then comes to nothing", func(s *agentStory) {
			s.commit(s.act(1, s.launch("a2", history.Info)), "move")
		}, []string{"fail termination: lost agent"}},
	})
}

func TestAgentSplits(t *testing.T) {
	judgeAgentTales(t, false, []agentTale{
		{"both sides commit", func(s *agentStory) {
			b := s.secondStage()
			s.split(func() {
				s.commit(s.act(2, b), "exit")
				s.end(s.commit(s.act(3, b), "exit"))
			})
		}, []string{"fail exactly-once: duplicated", "fail partition: step on both sides"}},
		{"one side commits twice", func(s *agentStory) {
			b := s.secondStage()
			s.split(func() {
				s.commit(s.act(4, b), "exit")
				s.end(s.commit(s.act(3, b), "exit"))
			})
		}, []string{"fail exactly-once: duplicated"}},
		{"one commit came before the split", func(s *agentStory) {
			b := s.secondStage()
			s.commit(s.act(2, b), "exit")
			s.wait(time.Second)
			s.split(func() { s.end(s.commit(s.act(3, b), "exit")) })
		}, []string{"fail exactly-once: duplicated"}},
	})
}

func TestFalseSuspicionExcusesOnlyItsOwnStep(t *testing.T) {
	fork := func(verdict string) []string {
		return []string{verdict + " actions: action and recovery both finished", verdict + " exactly-once: duplicated"}
	}
	judgeAgentTales(t, true, []agentTale{
		{"the guard suspects the host", func(s *agentStory) {
			b := s.second()
			s.split(func() {
				s.opinion(history.Suspect, 3, 2)
				forkSecondStep(s, b)
			})
		}, append(fork("excused"), "excused partition: step on both sides")},
		{"it has done so since before the step", func(s *agentStory) {
			s.opinion(history.Suspect, 3, 2)
			forkSecondStep(s, s.second())
		}, fork("excused")},
		{"it had taken that back", func(s *agentStory) {
			s.opinion(history.Suspect, 3, 2)
			s.opinion(history.Trust, 3, 2)
			forkSecondStep(s, s.second())
		}, fork("fail")},
		{"it has restarted since", func(s *agentStory) {
			s.opinion(history.Suspect, 3, 2)
			s.restart(3)
			forkSecondStep(s, s.second())
		}, fork("fail")},
		{"it does so afterwards", func(s *agentStory) {
			forkSecondStep(s, s.second())
			s.opinion(history.Suspect, 3, 2)
		}, fork("fail")},
		{"a bystander suspects the host", func(s *agentStory) {
			b := s.second()
			s.opinion(history.Suspect, 4, 2)
			forkSecondStep(s, b)
		}, fork("fail")},
		{"the guard suspects a bystander", func(s *agentStory) {
			b := s.second()
			s.opinion(history.Suspect, 3, 4)
			forkSecondStep(s, b)
		}, fork("fail")},
		{"the guard suspects an incarnation that is dead", func(s *agentStory) {
			s.restart(2)
			b := s.second()
			s.add(history.Event{Kind: history.Suspect, Node: 3, Peer: 2, Index: 1})
			forkSecondStep(s, b)
		}, fork("fail")},
		{"no suspicion explains a missing effect", func(s *agentStory) {
			b := s.second()
			s.opinion(history.Suspect, 3, 2)
			s.exit(s.act(2, b))
			s.places[2].Ledger = nil
		}, []string{"fail exactly-once: lost"}},
	})
}

func TestCrashesExcuseOnlyTheirOwnStep(t *testing.T) {
	lost := func(verdict string) []string {
		return []string{verdict + " actions: no recovery", verdict + " termination: lost agent"}
	}
	unguarded := func(s *agentStory) {
		s.act(2, s.hand(s.finish(s.act(1, s.launch("a1", history.OK)), "move"), 1, 2))
		s.restart(2)
	}
	judgeAgentTales(t, true, []agentTale{
		{"the host and its guard die", func(s *agentStory) {
			s.act(2, s.second())
			s.restart(2, 3)
		}, lost("excused")},
		{"the host and a bystander die", func(s *agentStory) {
			s.act(2, s.second())
			s.restart(2, 4)
		}, lost("fail")},
		{"the guard dies long after it should have acted", func(s *agentStory) {
			s.act(2, s.second())
			s.restart(2)
			s.wait(5 * time.Second)
			s.restart(3, 4)
		}, lost("fail")},
		{"one crash is enough, as no guard was kept", unguarded, lost("fail")},
		{"no guard was kept, as it was falsely suspected", func(s *agentStory) {
			s.opinion(history.Suspect, 2, 3)
			s.act(2, s.hand(s.finish(s.act(2, s.second()), "checkpoint"), 2, 2))
			s.restart(2)
		}, lost("excused")},
		{"the origin dies in the first action", func(s *agentStory) {
			s.act(1, s.launch("a1", history.OK))
			s.restart(1)
		}, lost("excused")},
	})
	judgeAgentTales(t, false, []agentTale{
		{"a majority of a stage dies", func(s *agentStory) {
			s.secondStage()
			s.restart(2, 3)
		}, []string{"excused termination: lost agent"}},
		{"a minority of a stage dies, and a bystander", func(s *agentStory) {
			s.secondStage()
			s.restart(2, 1)
		}, []string{"fail termination: lost agent"}},
	})
}

func TestAgentFindingNamesAgentStepHostsAndTimes(t *testing.T) {
	s := newAgentStory(true)
	forkSecondStep(s, s.second())
	f := checkers.Judge(s.close(), checkers.Budget{}).Findings[0]
	want := "Agent a1, step 2: its action on n2 (begun at 0.15s) succeeded at 0.19s, " +
		"and its recovery on n3 (begun at 0.16s) at 0.22s. The agent went on from both."
	if f.Text != want || f.Agent != "a1" || f.Nodes != history.SetOf(2, 3) {
		t.Errorf("finding is %+v, want the text %q", f, want)
	}
}

func TestAgentsWithoutEvidenceDoNotPass(t *testing.T) {
	damage := map[string]func(*history.History){
		"a place is silent":     func(h *history.History) { h.Ops = h.Ops[:len(h.Ops)-1] },
		"a ledger is malformed": func(h *history.History) { h.Ops[len(h.Ops)-1].Result = history.Int(1) },
		"the run was cut short": func(h *history.History) { h.Complete = false },
	}
	for name, spoil := range damage {
		s := newAgentStory(true)
		s.exit(s.act(2, s.second()))
		h := s.close()
		spoil(h)
		for _, check := range checkers.Judge(h, checkers.Budget{}).Checks {
			if needs := check.Name == history.ExactlyOnce || check.Name == history.Termination; needs && check.Verdict != history.Unknown {
				t.Errorf("%s: %s is %s, want unknown", name, check.Name, check.Verdict)
			}
		}
	}
}

func TestAnAgentsOwnBugIsNoted(t *testing.T) {
	s := newAgentStory(true)
	b := s.second()
	s.crash(s.act(2, b))
	s.h.Events[len(s.h.Events)-1].Text = "panic: oops"
	s.exit(s.recover(3, b))
	notes := checkers.Judge(s.close(), checkers.Budget{}).Notes
	if !slices.ContainsFunc(notes, func(note string) bool { return strings.Contains(note, "panic: oops") }) {
		t.Errorf("notes are %q, and none tells of the panic", notes)
	}
}
