package agents_test

import (
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// stallLimit is what the stories promise. They are set in containers, where twice that is allowed.
const stallLimit = time.Second

// during keeps a fault in force while something happens.
func (s *agentStory) during(kind history.FaultKind, nodes history.NodeSet, happens func()) {
	from := s.now
	happens()
	s.h.Windows = append(s.h.Windows, history.Window{Kind: kind, Nodes: nodes, Asked: from, Began: from, Lifted: s.now + 1, Ended: s.now + 1})
}

// waitsOut tells of a second stage, on n2 with replicas on n3 and n4, that n2 finishes after a fault.
func waitsOut(fault func(s *agentStory, b storyCase, wait func())) func(*agentStory) {
	return func(s *agentStory) {
		s.h.Plan.Contract.MajorityServes = stallLimit
		b := s.secondStage()
		fault(s, b, func() { s.wait(5 * stallLimit) })
		s.end(s.commit(s.act(2, b), "exit"))
	}
}

func TestStalls(t *testing.T) {
	stalled := []string{"fail termination: stalled agent"}
	pause := func(s *agentStory, happens func()) { s.during(history.Pause, history.SetOf(2), happens) }
	judgeAgentTales(t, false, []agentTale{
		{"the replicas wait for a frozen primary", waitsOut(func(s *agentStory, _ storyCase, wait func()) {
			pause(s, wait)
		}), stalled},
		{"the majority waits for a partition to heal", waitsOut(func(s *agentStory, _ storyCase, wait func()) {
			s.split(wait)
		}), stalled},
		{"nothing is wrong, and nothing happens", waitsOut(func(_ *agentStory, _ storyCase, wait func()) {
			wait()
		}), stalled},
		{"a replica runs the stage, and nothing comes of it", waitsOut(func(s *agentStory, b storyCase, wait func()) {
			pause(s, func() {
				r := s.act(3, b)
				s.finish(r, "exit")
				s.entry(r).State = history.Undone
				wait()
			})
		}), stalled},
		{"the fault is over within the limit", waitsOut(func(s *agentStory, _ storyCase, _ func()) {
			pause(s, func() { s.wait(2*stallLimit - 100*time.Millisecond) })
		}), nil},
		{"a majority of the stage is frozen", waitsOut(func(s *agentStory, _ storyCase, wait func()) {
			s.during(history.Pause, history.SetOf(2, 3), wait)
		}), nil},
		{"one member is cut off and another frozen", waitsOut(func(s *agentStory, _ storyCase, wait func()) {
			s.split(func() { s.during(history.Pause, history.SetOf(3), wait) })
		}), nil},
		{"packets are being lost", waitsOut(func(s *agentStory, _ storyCase, wait func()) {
			s.during(history.Loss, history.SetOf(3), wait)
		}), nil},
		{"delayed messages are still under way", waitsOut(func(s *agentStory, _ storyCase, wait func()) {
			s.h.Plan.Faults = []history.Fault{{Kind: history.Delay, Amount: 4 * stallLimit}}
			s.during(history.Delay, history.SetOf(3), func() { s.wait(stallLimit) })
			wait()
		}), nil},
		{"the agent's own code takes the time", waitsOut(func(s *agentStory, b storyCase, wait func()) {
			pause(s, func() {
				r := s.act(3, b)
				wait()
				s.say(history.ActionAbort, 3, b, history.Event{Prior: r.id})
			})
		}), nil},
		{"the system makes no such promise", waitsOut(func(s *agentStory, _ storyCase, wait func()) {
			s.h.Plan.Contract.MajorityServes = 0
			pause(s, wait)
		}), nil},
		{"the majority has votes but no copy", func(s *agentStory) {
			s.h.Plan.Contract.MajorityServes = stallLimit
			b := s.launch("a1", history.OK)
			for node, role := range []string{2: "host", 3: "voter", 4: "voter"} {
				if role != "" {
					s.say(history.AgentHold, history.ID(node), b, history.Event{Peer: 2, Members: history.SetOf(2, 3, 4), Text: role})
				}
			}
			pause(s, func() { s.wait(5 * stallLimit) })
			s.end(s.commit(s.act(2, b), "exit"))
		}, nil},
		{"a replica takes over, and the agent goes on for long", func(s *agentStory) {
			s.h.Plan.Contract.MajorityServes = stallLimit
			b := s.secondStage()
			pause(s, func() {
				for range 5 {
					s.wait(stallLimit)
					b = s.commit(s.act(3, b), "move")
					s.offer(b, 3, 2, 3, 4)
				}
			})
			s.end(s.commit(s.act(2, b), "exit"))
		}, nil},
		{"the next stage has its majority elsewhere", func(s *agentStory) {
			s.h.Plan.Contract.MajorityServes = stallLimit
			b := s.commit(s.act(3, s.secondStage()), "move")
			s.say(history.AgentMove, 3, b, history.Event{Peer: 2, Members: history.SetOf(1, 2, 3)})
			s.during(history.Pause, history.SetOf(1, 2), func() { s.wait(5 * stallLimit) })
			s.end(s.commit(s.act(2, b), "exit"))
		}, nil},
	})
}
