package agents_test

import (
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// waitLimit follows from the detector of guardWaits.
const waitLimit = 1250 * time.Millisecond

// guardWaits tells of a second step whose host, n2, dies. Its guard, n3, recovers it only once n2 is back.
func guardWaits(meanwhile func(s *agentStory, b storyCase, wait func())) func(*agentStory) {
	return func(s *agentStory) {
		s.h.Plan.Backend = history.Sim
		s.h.Plan.Contract.Heartbeat, s.h.Plan.Contract.Silence = 200*time.Millisecond, 800*time.Millisecond
		b := s.second()
		s.say(history.AgentPack, 1, b, history.Event{Peer: 1, Members: history.SetOf(1)})
		s.act(2, b)
		s.add(history.Event{Kind: history.Down, Node: 2})
		s.wait(time.Second)
		s.opinion(history.Suspect, 3, 2)
		meanwhile(s, b, func() { s.wait(waitLimit + 100*time.Millisecond) })
		s.up(2)
		s.opinion(history.Trust, 3, 2)
		s.exit(s.recover(3, s.hand(b, 3, 3)))
	}
}

func TestWaits(t *testing.T) {
	stalled := []string{"fail termination: stalled agent"}
	under := func(kind history.FaultKind, node history.ID) func(*agentStory) {
		return guardWaits(func(s *agentStory, _ storyCase, wait func()) { s.during(kind, history.SetOf(node), wait) })
	}
	after := func(first func(*agentStory)) func(*agentStory) {
		return guardWaits(func(s *agentStory, _ storyCase, wait func()) {
			first(s)
			wait()
		})
	}
	judgeAgentTales(t, true, []agentTale{
		{"the guard waits for the host to come back", after(func(*agentStory) {}), stalled},
		{"a pad that has no part in the step is frozen", under(history.Pause, 4), stalled},
		{"a pause of the guard is long over", after(func(s *agentStory) {
			s.during(history.Pause, history.SetOf(3), func() { s.wait(time.Second) })
		}), stalled},
		{"the host is back within the limit", guardWaits(func(s *agentStory, _ storyCase, _ func()) {
			s.wait(waitLimit - 100*time.Millisecond)
		}), nil},
		{"one suspicion leads to the wait for another", guardWaits(func(s *agentStory, _ storyCase, _ func()) {
			s.wait(time.Second)
			s.opinion(history.Suspect, 1, 2)
			s.wait(time.Second)
		}), nil},
		{"the guard is frozen", under(history.Pause, 3), nil},
		{"the guard's links are slow", under(history.Delay, 3), nil},
		{"the guard's packets are lost", under(history.Loss, 3), nil},
		{"the guard's clock is off", under(history.Clock, 3), nil},
		{"the pads are split", guardWaits(func(s *agentStory, _ storyCase, wait func()) { s.split(wait) }), nil},
		{"a live pad is suspected", after(func(s *agentStory) {
			s.during(history.Pause, history.SetOf(3), func() {
				s.wait(time.Second)
				s.opinion(history.Suspect, 1, 3)
			})
			s.opinion(history.Trust, 1, 3)
		}), nil},
		{"the crash bound is broken", after(func(s *agentStory) { s.restart(4) }), nil},
		{"the rally point is down", guardWaits(func(s *agentStory, b storyCase, wait func()) {
			s.h.Plan.Contract.MaxDown = 2
			s.h.Events = slices.DeleteFunc(s.h.Events, func(e history.Event) bool { return e.Kind == history.AgentPack })
			s.say(history.AgentPack, 1, b, history.Event{Peer: 4, Members: history.SetOf(4)})
			s.add(history.Event{Kind: history.Down, Node: 4})
			wait()
			s.up(4)
		}), nil},
		{"containers get more time", after(func(s *agentStory) { s.h.Plan.Backend = history.Docker }), nil},
		{"an older run does not give its detector's timing", after(func(s *agentStory) {
			s.h.Plan.Contract.Heartbeat, s.h.Plan.Contract.Silence = 0, 0
		}), nil},
		{"an older run does not name its rally points", after(func(s *agentStory) {
			s.h.Events = slices.DeleteFunc(s.h.Events, func(e history.Event) bool { return e.Kind == history.AgentPack })
		}), nil},
		{"the agent's own code takes the time", func(s *agentStory) {
			s.h.Plan.Contract.Heartbeat, s.h.Plan.Contract.Silence = 200*time.Millisecond, 800*time.Millisecond
			r := s.act(2, s.second())
			s.wait(10 * waitLimit)
			s.exit(r)
		}, nil},
	})
}
