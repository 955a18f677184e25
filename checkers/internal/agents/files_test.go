package agents_test

import (
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
)

// touch records an event about the one file of these stories, whose contents are small numbers.
func (s *agentStory) touch(kind history.EventKind, r storyRun, content int32) {
	s.say(kind, r.node, r.storyCase, history.Event{Prior: r.id, Text: "book", Seq: content})
}

// write changes the file for good, where work is not tentative.
func (s *agentStory) write(r storyRun, content int32) {
	s.touch(history.FileChange, r, content)
	s.touch(history.FilesDue, r, 0)
}

// leave says what the file holds at the end.
func (s *agentStory) leave(node history.ID, content int32) {
	s.places[node].Files = []history.Stored{{Name: "book", Fingerprint: content}}
}

// visitor is another agent, which reads the file on n1 and then changes it, unless to zero.
func (s *agentStory) visitor(name string, finds, writes int32) {
	r := s.act(1, s.launch(name, history.OK))
	if s.touch(history.FileRead, r, finds); writes != 0 {
		s.write(r, writes)
	}
	if s.h.Plan.Contract.Spared != 0 {
		s.exit(r)
		return
	}
	s.end(s.commit(r, "exit"))
}

var (
	lostChange   = []string{"fail exactly-once: lost change"}
	leakedChange = []string{"fail exactly-once: leaked change"}
)

func TestFilesThatLastAsTheyAreChanged(t *testing.T) {
	// cut has n2 die between a change and the word that it is made. Two more steps then read the file there.
	cut := func(first, second int32) func(*agentStory) {
		return func(s *agentStory) {
			b := s.second()
			r := s.act(2, b)
			s.write(r, 5)
			s.touch(history.FileChange, r, 6)
			s.restart(2)
			r = s.act(2, s.finish(s.recover(3, b), "move"))
			s.touch(history.FileRead, r, first)
			s.exit(r)
			s.leave(2, second)
		}
	}
	judgeAgentTales(t, true, []agentTale{
		{"each sees the last", func(s *agentStory) { s.visitor("a1", 0, 5); s.visitor("a2", 5, 6); s.leave(1, 6) }, nil},
		{"a read misses a change", func(s *agentStory) { s.visitor("a1", 0, 5); s.visitor("a2", 0, 6); s.leave(1, 6) }, lostChange},
		{"the disk has an older one", func(s *agentStory) { s.visitor("a1", 0, 5); s.visitor("a2", 5, 6); s.leave(1, 5) }, lostChange},
		{"a restart loses it", func(s *agentStory) { s.visitor("a1", 0, 5); s.restart(1) }, lostChange},
		{"nobody wrote it", func(s *agentStory) { s.visitor("a1", 0, 0); s.leave(3, 9) }, []string{"fail exactly-once: file from nowhere"}},
		{"a removed file is back", func(s *agentStory) {
			r := s.act(2, s.second())
			s.write(r, 5)
			s.write(r, 0)
			s.exit(r)
			s.leave(2, 5)
		}, lostChange},
		{"a failed action's change lasts", func(s *agentStory) {
			b := s.second()
			r := s.act(2, b)
			s.write(r, 5)
			s.crash(r)
			s.exit(s.recover(3, b))
			s.leave(2, 5)
		}, nil},
		{"a kill before the sync", cut(5, 5), nil},
		{"a kill after the sync", cut(6, 6), nil},
		{"a kill takes the change before too", cut(0, 0), lostChange},
		{"a change that a kill lost comes back", cut(5, 6), lostChange},
	})
}

func TestFilesThatAreTentative(t *testing.T) {
	// tentative has a1 finish a run on n1 that writes 5.
	tentative := func(s *agentStory) (storyRun, storyCase) {
		r := s.act(1, s.launch("a1", history.OK))
		s.touch(history.FileChange, r, 5)
		s.touch(history.FileRead, r, 5)
		return r, s.finish(r, "exit")
	}
	settle := func(s *agentStory, r storyRun, kinds ...history.EventKind) {
		s.entry(r).State = history.Committed
		for _, kind := range kinds {
			s.touch(kind, r, 0)
		}
	}
	// overtaken lets another agent read and write the file before a1 commits.
	overtaken := func(finds, left int32) func(*agentStory) {
		return func(s *agentStory) {
			r, next := tentative(s)
			s.visitor("a2", finds, 6)
			settle(s, r, history.FilesCommit, history.StepCommit)
			s.end(next)
			s.leave(1, left)
		}
	}
	undone := func(left bool) func(*agentStory) {
		return func(s *agentStory) {
			r, _ := tentative(s)
			s.entry(r).State = history.Undone
			s.end(s.commit(s.act(2, r.storyCase), "exit"))
			if left {
				s.leave(1, 5)
			}
		}
	}
	// cut has a kill come between a commit's sync and its event, after another that came before the sync.
	cut := func(finds int32) func(*agentStory) {
		return func(s *agentStory) {
			r, next := tentative(s)
			s.touch(history.FilesCommit, r, 0)
			s.restart(1)
			s.visitor("a2", 0, 6)
			settle(s, r, history.FilesCommit)
			s.restart(1)
			s.end(next)
			s.visitor("a3", finds, 7)
			s.leave(1, 7)
		}
	}
	judgeAgentTales(t, false, []agentTale{
		{"the later commit wins", overtaken(0, 5), nil},
		{"the later commit is not applied", overtaken(0, 6), lostChange},
		{"another agent sees tentative work", overtaken(5, 5), leakedChange},
		{"undone work leaves nothing", undone(false), nil},
		{"undone work is applied", undone(true), leakedChange},
		{"a commit without its event", cut(5), nil},
		{"a commit without its event, or its files", cut(6), lostChange},
		{"a commit is applied again", func(s *agentStory) {
			s.visitor("a1", 0, 5)
			s.visitor("a2", 5, 6)
			s.restart(1)
			s.leave(1, 5)
		}, lostChange},
		{"a run does not see its own change", func(s *agentStory) {
			r := s.act(1, s.launch("a1", history.OK))
			s.touch(history.FileChange, r, 5)
			s.touch(history.FileRead, r, 0)
			s.end(s.commit(r, "exit"))
			s.leave(1, 5)
		}, lostChange},
	})
}
