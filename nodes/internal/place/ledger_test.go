package place_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// office is a host with an action that edits files in two stretches, a second apart.
type office struct {
	*host
	seen string
}

func newOffice(t *testing.T) *office {
	o := &office{}
	look := func(c agent.Context) agent.Next {
		var files []string
		for _, name := range []string{"draft", "final", "empty"} {
			if content, ok := c.Read(name); ok {
				files = append(files, name+"="+content)
			}
		}
		o.seen = strings.Join(files, " ")
		return agent.Exit()
	}
	o.host = newHost(t, agent.Library{"look": look, "edit": func(c agent.Context) agent.Next {
		c.Write("draft", "text")
		c.Effect("drafted")
		return agent.Work(time.Second, func(c agent.Context) agent.Next {
			draft, _ := c.Read("draft")
			c.Write("final", draft)
			c.Write("empty", "")
			c.Remove("draft")
			c.Effect("finished")
			return look(c)
		})
	}})
	return o
}

// wantAfterAKill checks what lasts: the files, as another agent sees them, and the ledger.
func (o *office) wantAfterAKill(files, ledger string) {
	o.t.Helper()
	o.restart()
	o.finish(place.Job{Briefcase: o.first("look"), Quiet: true})
	var entries []string
	for _, w := range o.Ledger() {
		entries = append(entries, fmt.Sprint(w.State, " ", w.Effects))
	}
	if got := strings.Join(entries, ", "); o.seen != files || got != ledger {
		o.t.Errorf("the files are %q and the ledger %q, want %q and %q", o.seen, got, files, ledger)
	}
}

const edited = "final=text empty="

func TestWorkLastsAsItIsDone(t *testing.T) {
	o := newOffice(t)
	o.start(place.Job{Briefcase: o.first("edit")})
	o.wait(time.Millisecond)
	o.wantAfterAKill("draft=text", "committed [drafted]")

	// The new incarnation's run must not take the old one's number, and so its entry.
	o.finish(place.Job{Briefcase: o.first("edit")})
	o.wantAfterAKill(edited, "committed [drafted], committed [drafted finished]")
}

func TestTentativeWorkShowsOnlyOnceCommitted(t *testing.T) {
	o := newOffice(t)
	run := o.finish(place.Job{Briefcase: o.first("edit"), Tentative: true}).Run
	if o.seen != edited {
		t.Errorf("the run itself saw %q", o.seen)
	}
	o.wantAfterAKill("", "tentative [drafted finished]")
	o.Commit(run)
	o.Commit(run)
	o.wantAfterAKill(edited, "committed [drafted finished]")
	o.wantEvents(history.ActionBegin, history.ActionEnd, history.StepCommit)
	wantPanic(t, "it is committed", func() { o.Undo(run) })
}

func TestUndoneWorkNeverShows(t *testing.T) {
	o := newOffice(t)
	run := o.finish(place.Job{Briefcase: o.first("edit"), Tentative: true}).Run
	o.Undo(run)
	o.wantAfterAKill("", "undone [drafted finished]")
	o.wantEvents(history.ActionBegin, history.ActionEnd, history.StepUndo)
	wantPanic(t, "it is undone", func() { o.Commit(run) })
}

func TestTentativeWorkThatDoesNotFinishLeavesNothing(t *testing.T) {
	o := newOffice(t)
	run, result := o.start(place.Job{Briefcase: o.first("edit"), Tentative: true})
	o.wait(time.Millisecond)
	run.Abort()
	if o.wait(time.Minute); result.Run != 0 {
		t.Errorf("an aborted run ended with %+v", result)
	}
	o.armed = "ending"
	crashed := o.finish(place.Job{Briefcase: o.first("edit"), Tentative: true, EndMark: "ending"})
	o.wantEvents(history.ActionBegin, history.ActionAbort, history.ActionBegin, history.ActionCrash)
	o.wantAfterAKill("", "")
	wantPanic(t, "did not finish", func() { o.Commit(crashed.Run) })
}

func TestAnInspectionShowsTheLedgerAndWhatIsHeld(t *testing.T) {
	o := newOffice(t)
	run := o.finish(place.Job{Briefcase: o.launch(agent.Briefcase{Code: []string{"look"}, Recovery: []string{"edit"}}), Failure: "it broke"}).Run
	held := []history.Held{{Agent: "a9", Step: 4, Role: "guard"}}
	for _, f := range []string{history.Inspect, history.Ping, history.Write} {
		o.Answer(nodes.Request{Call: history.Call{F: f}}, func() []history.Held { return held })
	}
	want := history.Place{Held: held, Ledger: []history.Work{
		{Agent: "a1", Step: 1, Run: run, Recovery: true, State: history.Committed, Effects: []string{"drafted", "finished"}},
	}}
	written := o.contents(history.FileChange)
	want.Files = []history.Stored{{Name: "empty", Fingerprint: written["empty"]}, {Name: "final", Fingerprint: written["final"]}}
	if got, ok := o.replies[0].Result.AsPlace(); !ok || fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("the place showed %+v, want %+v", got, want)
	}
	if o.replies[1].Outcome != history.OK || o.replies[2].Outcome != history.Fail {
		t.Errorf("a ping and a write got %+v", o.replies[1:])
	}
}
