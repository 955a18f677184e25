package agents_test

import (
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// pack gives a briefcase a content, and the rally points n1 and then n4.
func (s *agentStory) pack(b storyCase, content int32) storyCase {
	s.say(history.AgentPack, 2, b, history.Event{Seq: content, Prior: int64(content), Peer: 1, Members: history.SetOf(1, 4)})
	return b
}

// given says what was in the briefcase of the run that has just begun.
func (s *agentStory) given(r storyRun, content int32) storyRun {
	s.h.Events[len(s.h.Events)-1].Seq = content
	return r
}

func (s *agentStory) store(node history.ID, content int32) {
	s.add(history.Event{Kind: history.AgentStore, Node: node, Agent: "a1", Prior: int64(content)})
	s.places[node].Briefcases = []history.Stored{{Name: "a1", Fingerprint: content}}
}

var (
	wrongBriefcase = []string{"fail exactly-once: wrong briefcase"}
	notStored      = []string{"fail exactly-once: briefcase not stored"}
	wrongRally     = []string{"fail exactly-once: wrong rally point"}
)

func TestBriefcasesArriveAsTheyWerePacked(t *testing.T) {
	recovered := func(action, recovery int32) func(*agentStory) {
		return func(s *agentStory) {
			b := s.pack(s.second(), 5)
			s.crash(s.given(s.act(2, b), action))
			s.exit(s.given(s.recover(3, b), recovery))
		}
	}
	sent := func(host history.ID) func(*agentStory) {
		return func(s *agentStory) {
			b := s.finish(s.act(1, s.launch("a1", history.OK)), "move")
			s.h.Events[len(s.h.Events)-1].Peer = 2
			s.exit(s.given(s.act(host, s.pack(b, 5)), 5))
		}
	}
	judgeAgentTales(t, true, []agentTale{
		{"unchanged", recovered(5, 5), nil},
		{"changed on the way", recovered(6, 5), wrongBriefcase},
		{"the recovery sees the action's changes", recovered(5, 6), wrongBriefcase},
		{"on the host that was asked for", sent(2), nil},
		{"on another host", sent(3), []string{"fail exactly-once: wrong host"}},
	})
	replica := func(how string) func(*agentStory) {
		return func(s *agentStory) {
			b := s.commit(s.act(1, s.launch("a1", history.OK)), "move")
			s.h.Events[len(s.h.Events)-2].Peer = 2
			s.say(history.AgentMove, 3, s.pack(b, 5), history.Event{Peer: 3, Text: how})
			s.end(s.commit(s.given(s.act(3, b), 5), "exit"))
		}
	}
	judgeAgentTales(t, false, []agentTale{
		{"on a replica that took over", replica("take-over"), nil},
		{"on a replica that did not", replica("move"), []string{"fail exactly-once: wrong host"}},
		{"a recovery is committed", func(s *agentStory) { s.end(s.commit(s.recover(3, s.secondStage()), "exit")) },
			[]string{"fail exactly-once: wrong action"}},
	})
}

func TestRallyPointsStoreWhatAgentsEndWith(t *testing.T) {
	// exits has a1 go from a briefcase with the content 4 to its last, with 5.
	exits := func(then func(*agentStory, storyCase)) func(*agentStory) {
		return func(s *agentStory) { then(s, s.pack(s.finish(s.given(s.act(2, s.pack(s.second(), 4)), 4), "exit"), 5)) }
	}
	endAt := func(s *agentStory, node history.ID, b storyCase) {
		s.store(node, 5)
		s.say(history.AgentEnd, node, b, history.Event{})
	}
	judgeAgentTales(t, true, []agentTale{
		{"stored", exits(func(s *agentStory, b storyCase) { endAt(s, 1, b) }), nil},
		{"never stored", exits(func(s *agentStory, b storyCase) { s.end(b) }), notStored},
		{"synced only after the end", exits(func(s *agentStory, b storyCase) { s.end(b); s.store(1, 5) }), notStored},
		{"gone later", exits(func(s *agentStory, b storyCase) { endAt(s, 1, b); s.places[1].Briefcases = nil }), notStored},
		{"stale", exits(func(s *agentStory, b storyCase) { s.store(1, 4); s.end(b) }), wrongBriefcase},
		{"overwritten later", exits(func(s *agentStory, b storyCase) { endAt(s, 1, b); s.store(1, 4) }), wrongBriefcase},
		{"also under another name", exits(func(s *agentStory, b storyCase) {
			endAt(s, 1, b)
			s.places[4].Briefcases = []history.Stored{{Name: "a2", Fingerprint: 5}}
		}), wrongBriefcase},
		{"at no rally point", exits(func(s *agentStory, b storyCase) { endAt(s, 3, b) }), wrongRally},
		{"at the second for no reason", exits(func(s *agentStory, b storyCase) { endAt(s, 4, b) }), wrongRally},
		{"at the second, as the first died having stored it", exits(func(s *agentStory, b storyCase) {
			s.store(1, 5)
			s.add(history.Event{Kind: history.Down, Node: 1})
			s.opinion(history.Suspect, 2, 1)
			s.up(1)
			endAt(s, 4, b)
		}), nil},
		{"after a retreat", func(s *agentStory) {
			b := s.pack(s.second(), 5)
			s.crash(s.given(s.act(2, b), 5))
			s.crash(s.given(s.recover(3, b), 5))
			s.store(1, 5)
			s.say(history.AgentRally, 1, b, history.Event{})
			s.end(b)
		}, nil},
	})
}

func TestOptimisticActionsWaitUntilStable(t *testing.T) {
	tell := func(kinds ...history.EventKind) func(*agentStory) {
		return func(s *agentStory) {
			b := s.finish(s.act(1, s.launch("a1", history.OK)), "move")
			r := s.begin(history.OptimisticBegin, 2, b)
			for _, kind := range kinds {
				s.say(kind, 2, b, history.Event{Prior: r.id})
			}
			s.exit(r)
		}
	}
	judgeAgentTales(t, true, []agentTale{
		{"it waits", tell(history.AgentStable, history.ActionResume), nil},
		{"it does not", tell(history.ActionResume, history.AgentStable), []string{"fail actions: hasty action"}},
	})
}

func TestTriesAreBounded(t *testing.T) {
	tries := func(nodes ...history.ID) func(*agentStory) {
		return func(s *agentStory) {
			b := s.second()
			r := s.act(2, b)
			for _, node := range nodes {
				s.crash(r)
				r = s.recover(node, b)
			}
			s.exit(r)
		}
	}
	again := []string{"fail actions: tried again"}
	judgeAgentTales(t, true, []agentTale{
		{"once on each pad", tries(3, 4), nil},
		{"twice on the host", tries(2), again},
		{"round and round", tries(3, 4, 3), again},
		{"twice, by guards that took each other for dead", func(s *agentStory) {
			b := s.second()
			s.crash(s.act(2, b))
			s.opinion(history.Suspect, 3, 2)
			s.crash(s.recover(3, b))
			s.exit(s.recover(3, b))
		}, []string{"excused actions: tried again"}},
	})

	retry := func(node history.ID, between func(*agentStory)) func(*agentStory) {
		return func(s *agentStory) {
			s.h.Plan.Backend, s.h.Plan.Contract.RetryAfter = history.Sim, time.Second
			b := s.secondStage()
			s.crash(s.act(2, b))
			between(s)
			s.end(s.commit(s.act(node, b), "exit"))
		}
	}
	soon := func(s *agentStory) { s.wait(900 * time.Millisecond) }
	judgeAgentTales(t, false, []agentTale{
		{"too soon", retry(2, soon), []string{"fail termination: early retry"}},
		{"in time", retry(2, func(s *agentStory) { s.wait(time.Second) }), nil},
		{"on another site", retry(3, soon), nil},
		{"after a restart", retry(2, func(s *agentStory) { s.restart(2) }), nil},
		{"by a fast clock", retry(2, func(s *agentStory) {
			s.h.Windows = append(s.h.Windows, history.Window{Kind: history.Clock, Nodes: history.SetOf(2), Ended: s.now})
		}), nil},
	})
}
