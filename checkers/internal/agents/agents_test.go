package agents_test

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
		{"an optimistic successor ends, and the action is recovered all the same", func(s *agentStory) {
			b := s.second()
			s.finish(s.begin(history.OptimisticBegin, 4, s.finish(s.act(2, b), "move")), "move")
			s.restart(2)
			s.exit(s.recover(3, b))
		}, []string{"fail actions: action and recovery both finished", "fail exactly-once: duplicated"}},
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

func TestAgentFindingsNameAgentStepHostsAndTimes(t *testing.T) {
	for want, tell := range map[string]func(*agentStory){
		"its action on n2 (begun at 0.15s) took effect at 0.19s, and so did its recovery on n3 (begun at 0.16s) at 0.22s. " +
			"The agent went on as two copies.": func(s *agentStory) { forkSecondStep(s, s.second()) },

		"its action on n2 (begun at 0.15s) took effect at 0.21s, and so did its recovery on n3 (begun at 0.20s) at 0.23s. " +
			"The agent went on as two copies. n2 had crashed at 0.17s, but the briefcase that it had sent got through.": func(s *agentStory) {
			b := s.second()
			late := s.finish(s.act(2, b), "exit")
			s.restart(2)
			r := s.recover(3, b)
			s.end(late)
			s.exit(r)
		},

		"n3 began a recovery at 0.16s, though the step had not failed: n2 was alive, and had begun the action at 0.15s.": func(s *agentStory) {
			b := s.second()
			s.act(2, b)
			s.exit(s.recover(3, b))
		},

		"the agent got no further: it never ended, and no place holds it. The step was with {n1 n2 n3}, and was last seen on n2 at 0.15s. " +
			"It depended on {n2 n3}, which had crashed by 0.19s.": func(s *agentStory) {
			s.act(2, s.second())
			s.restart(2, 3)
		},
	} {
		s := newAgentStory(true)
		tell(s)
		findings := checkers.Judge(s.close(), checkers.Budget{}).Findings
		if !slices.ContainsFunc(findings, func(f history.Finding) bool {
			return f.Text == "Agent a1, step 2: "+want && f.Agent == "a1" && f.Nodes.Has(2) && f.Nodes.Has(3)
		}) {
			t.Errorf("no finding says %q: %+v", want, findings)
		}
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

func TestAgentIsNotStuckBeforeTheBound(t *testing.T) {
	s := newAgentStory(true)
	s.second()
	s.places[3].Held = []history.Held{{Agent: "a1", Step: 2, Role: "guard"}}
	h := s.close()
	h.Plan.Contract.Bound += time.Hour
	if result := checkers.Judge(h, checkers.Budget{}); result.Verdict != history.Unknown || len(result.Findings) > 0 {
		t.Errorf("the verdict is %s, with %+v", result.Verdict, result.Findings)
	}
}
