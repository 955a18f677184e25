package agents_test

import (
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
)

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
		{"another agent forks on other hosts meanwhile", func(s *agentStory) {
			b := s.second()
			other := s.hand(s.finish(s.act(1, s.launch("a2", history.OK)), "move"), 1, 4, 1)
			s.opinion(history.Suspect, 3, 2)
			s.act(2, b)
			s.exit(s.recover(3, b))
			action, recovery := s.act(4, other), s.recover(1, other)
			s.exit(action)
			s.exit(recovery)
		}, append(fork("fail"), "excused actions: needless recovery")},
		{"a later step of the same agent forks on other hosts", func(s *agentStory) {
			b := s.second()
			s.opinion(history.Suspect, 3, 2)
			s.act(2, b)
			third := s.hand(s.finish(s.recover(3, b), "move"), 3, 4, 3)
			action, recovery := s.act(4, third), s.recover(3, third)
			s.exit(action)
			s.exit(recovery)
		}, append(fork("fail"), "excused actions: needless recovery")},
		{"a later step forks on the same hosts, once the suspicion is over", func(s *agentStory) {
			b := s.second()
			s.opinion(history.Suspect, 3, 2)
			s.act(2, b)
			r := s.recover(3, b)
			s.opinion(history.Trust, 3, 2)
			forkSecondStep(s, s.hand(s.finish(r, "move"), 3, 2, 3))
		}, append(fork("fail"), "excused actions: needless recovery")},
		{"in a spawn, the host of one twin passes over the other's", func(s *agentStory) {
			parent := s.finish(s.act(1, s.launch("a1", history.OK)), "spawn")
			child := storyCase{"a1.1", 2, parent.source}
			s.hand(parent, 1, 4, 1)
			s.offer(child, 1, 2, 1)
			s.opinion(history.Suspect, 4, 2)
			s.exit(s.recover(1, child))
			s.exit(s.act(4, parent))
		}, []string{"excused actions: needless recovery"}},
		{"no suspicion explains an action that runs twice", func(s *agentStory) {
			b := s.second()
			s.opinion(history.Suspect, 3, 2)
			s.act(2, b)
			s.exit(s.act(3, b))
		}, []string{"fail actions: repeated action"}},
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
	pauseThenKill := func(s *agentStory, paused history.ID) {
		s.h.Windows = append(s.h.Windows, history.Window{
			Kind: history.Pause, Nodes: history.SetOf(paused), Asked: s.now, Ended: s.now + 5*time.Second,
		})
		s.wait(5 * time.Second)
		s.restart(2, 3)
	}
	dieLate := func(paused history.ID) func(*agentStory) {
		return func(s *agentStory) {
			s.second()
			pauseThenKill(s, paused)
		}
	}
	sendToTheDead := func(s *agentStory, dead ...history.ID) {
		b := s.finish(s.act(1, s.launch("a1", history.OK)), "move")
		s.say(history.AgentMove, 1, b, history.Event{Peer: dead[0], Members: history.SetOf(dead...)})
		for _, node := range dead {
			s.up(node)
		}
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
		{"both die in a long action", func(s *agentStory) {
			s.act(2, s.second())
			s.wait(5 * time.Second)
			s.restart(2, 3)
		}, lost("excused")},
		{"both die while a pause holds the step up", dieLate(2), []string{"excused termination: lost agent"}},
		{"both die long after the step stalled, and a bystander was paused", dieLate(4), []string{"fail termination: lost agent"}},
		{"both die while the next host is paused", func(s *agentStory) {
			s.offer(s.finish(s.act(2, s.second()), "move"), 2, 4)
			pauseThenKill(s, 4)
		}, lost("excused")},
		{"another agent is lost meanwhile, with a live guard", func(s *agentStory) {
			s.act(2, s.second())
			s.act(3, s.hand(s.finish(s.act(1, s.launch("a2", history.OK)), "move"), 1, 3, 4))
			s.restart(2, 3)
		}, append(lost("excused"), lost("fail")...)},
		{"the holders of an earlier step die", func(s *agentStory) {
			s.crash(s.act(4, s.hand(s.finish(s.act(2, s.second()), "move"), 2, 4, 1)))
			s.restart(2, 3)
		}, lost("fail")},
		{"it is sent to two nodes that have long been down", func(s *agentStory) {
			s.add(history.Event{Kind: history.Down, Node: 2})
			s.add(history.Event{Kind: history.Down, Node: 3})
			s.wait(5 * time.Second)
			sendToTheDead(s, 2, 3)
		}, []string{"excused termination: lost agent"}},
		{"it is sent to one alone, and the other has long been back", func(s *agentStory) {
			s.add(history.Event{Kind: history.Down, Node: 2})
			s.restart(3)
			s.wait(5 * time.Second)
			sendToTheDead(s, 2)
		}, []string{"fail termination: lost agent"}},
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

func TestTheExcuseIsTheSuspicionThatLedToTheRecovery(t *testing.T) {
	s := newAgentStory(true)
	b := s.second()
	s.opinion(history.Suspect, 3, 2)
	s.opinion(history.Suspect, 2, 3)
	forkSecondStep(s, b)
	const want = "n3 suspected n2 at 0.15s while n2 was alive. No fault accounts for that, but a busy machine may."
	if excuse := checkers.Judge(s.close(), checkers.Budget{}).Findings[0].Excuse; excuse == nil || excuse.Text != want {
		t.Errorf("the excuse is %+v, want %q", excuse, want)
	}
}

func TestAnExcuseCoversOnlyWhatFollowsFromIt(t *testing.T) {
	held := func(s *agentStory, node history.ID) {
		s.places[node].Held = []history.Held{{Agent: "a1", Step: 2, Role: "guard"}}
	}
	judgeAgentTales(t, true, []agentTale{
		{"a suspicion loses no agent unless a holder dies", func(s *agentStory) {
			b := s.second()
			s.opinion(history.Suspect, 3, 2)
			s.crash(s.act(2, b))
		}, []string{"fail actions: no recovery", "fail termination: lost agent"}},
		{"it leaves no guard behind", func(s *agentStory) {
			b := s.second()
			s.opinion(history.Suspect, 2, 3)
			s.exit(s.act(2, b))
			held(s, 3)
		}, []string{"fail termination: left behind"}},
		{"it holds up no agent for good", func(s *agentStory) {
			s.second()
			s.opinion(history.Suspect, 3, 2)
			held(s, 3)
		}, []string{"fail termination: stuck agent"}},
		{"a dead host's briefcase gets through once its recovering guard has died too", func(s *agentStory) {
			b := s.second()
			late := s.finish(s.act(2, b), "move")
			s.offer(late, 2, 4)
			s.restart(2)
			s.recover(3, b)
			s.restart(3)
			s.exit(s.act(4, late))
		}, []string{"excused actions: needless recovery"}},
	})
}

func TestAgentFailuresCountAgainstAStagesBound(t *testing.T) {
	// crash has members of the second stage crash, as a fault makes them or by themselves.
	crash := func(s *agentStory, b storyCase, injected bool, nodes ...history.ID) {
		for _, node := range nodes {
			if injected {
				s.h.Windows = append(s.h.Windows, history.Window{Kind: history.AgentCrash, Nodes: history.SetOf(node), Asked: s.now, Ended: s.now})
			}
			s.say(history.MemberCrash, node, b, history.Event{Text: "replica"})
		}
	}
	lost := func(verdict string) []string { return []string{verdict + " termination: lost agent"} }
	judgeAgentTales(t, false, []agentTale{
		{"two of three", func(s *agentStory) { crash(s, s.secondStage(), true, 2, 3) }, lost("excused")},
		{"one of three", func(s *agentStory) { crash(s, s.secondStage(), true, 2) }, lost("fail")},
		{"one, and the site of another", func(s *agentStory) { crash(s, s.secondStage(), true, 2); s.restart(3) }, lost("excused")},
		{"one, and its own site", func(s *agentStory) { crash(s, s.secondStage(), true, 2); s.restart(2) }, lost("fail")},
		{"two that no fault struck", func(s *agentStory) { crash(s, s.secondStage(), false, 2, 3) }, lost("fail")},
		{"two, of which one came back", func(s *agentStory) {
			b := s.secondStage()
			crash(s, b, true, 2, 3)
			s.say(history.AgentHold, 3, b, history.Event{Text: "replica"})
		}, lost("fail")},
		{"the survivor's work is never decided", func(s *agentStory) {
			s.h.Plan.Contract.Promises[0].RestsOn = []history.Assumption{history.BoundedCrashes}
			b := s.secondStage()
			s.finish(s.act(2, b), "move")
			crash(s, b, true, 3, 4)
		}, append(lost("excused"), "excused exactly-once: unsettled")},
		{"no crash makes a stage commit twice", func(s *agentStory) {
			s.h.Plan.Contract.Promises[0].RestsOn = []history.Assumption{history.BoundedCrashes}
			b := s.secondStage()
			s.commit(s.act(2, b), "exit")
			crash(s, b, true, 2, 3)
			s.end(s.commit(s.act(4, b), "exit"))
		}, []string{"fail exactly-once: duplicated"}},
	})
}

func TestTheSummaryAdmitsEffectsOfAFailedRun(t *testing.T) {
	s := newAgentStory(true)
	b := s.second()
	s.finish(s.act(2, b), "move")
	s.restart(2)
	s.exit(s.recover(3, b))
	result := checkers.Judge(s.close(), checkers.Budget{})
	if got := result.Checks[1]; got.Verdict != history.Passed || strings.Contains(got.Summary, "done once") || !strings.Contains(got.Summary, "step 2 of agent a1 took effect on {n2 n3}") {
		t.Errorf("the check is %+v", got)
	}
}

// A pad that knows no incarnation of the next host gives it up early if its clock is fast.
func TestAFastClockShortensTheSilenceOfAStranger(t *testing.T) {
	judgeAgentTales(t, true, []agentTale{{"the host has been up for less than a time-out", func(s *agentStory) {
		s.h.Plan.Faults = []history.Fault{{Kind: history.Clock, Rate: 3}}
		s.h.Windows = []history.Window{{Kind: history.Clock, Nodes: history.SetOf(3), Ended: time.Second}}
		s.wait(300 * time.Millisecond)
		s.add(history.Event{Kind: history.Suspect, Node: 3, Peer: 2, Prior: int64(time.Second)})
		b := s.second()
		s.act(2, b)
		s.exit(s.recover(3, b))
	}, []string{"excused actions: needless recovery"}}})
}
