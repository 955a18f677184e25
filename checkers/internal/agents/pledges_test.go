package agents_test

import (
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
)

func TestRestartedMembersKeepTheirWord(t *testing.T) {
	// back has n2 count n3's word for ballot 5. Then a node comes back with a promise and a vote.
	back := func(word string, node history.ID, promised, voted int64) func(*agentStory) {
		return func(s *agentStory) {
			b := s.secondStage()
			r := s.act(2, b)
			s.say(history.StepBacked, 2, b, history.Event{Members: history.SetOf(2, 3), Prior: 5, Text: word})
			s.restart(node)
			s.say(history.PledgeRestore, node, b, history.Event{Prior: promised, Text: "promise"})
			s.say(history.PledgeRestore, node, b, history.Event{Prior: voted, Text: "vote"})
			s.end(s.commit(r, "exit"))
		}
	}
	forgotten := []string{"fail exactly-once: forgotten vote"}
	judgeAgentTales(t, false, []agentTale{
		{"it has its vote", back("vote", 3, 5, 5), nil},
		{"it has voted again since", back("vote", 3, 7, 7), nil},
		{"it has only its promise", back("vote", 3, 5, 0), forgotten},
		{"it has nothing", back("vote", 3, 0, 0), forgotten},
		{"it had only promised", back("promise", 3, 5, 0), nil},
		{"it has an older promise", back("promise", 3, 4, 4), forgotten},
		{"it was not counted", back("vote", 4, 0, 0), nil},
	})
}
