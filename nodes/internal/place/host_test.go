package place_test

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// host is the world of one place, n2 of five, with the backends' own disk.
type host struct {
	nodes.Env // what a place has no use for
	*place.Place
	t       *testing.T
	actions agent.Library

	disk    *disk.Disk
	now     time.Duration
	timers  []*timer
	events  []history.Event
	replies []nodes.Reply
	armed   string // the mark at which agents crash
}

type timer struct {
	due  time.Duration
	fire func()
}

func (t *timer) Stop() { t.fire = func() {} }

func newHost(t *testing.T, actions agent.Library) *host {
	h := &host{t: t, actions: actions, disk: disk.New(nil)}
	h.restart()
	return h
}

func (h *host) restart() {
	h.disk.Crash()
	h.timers = nil
	h.Place = place.Open(h, nodes.Config{Self: 2, Nodes: 5, Options: nodes.Options{"agent-size": "1"}}, h.actions)
}

func (h *host) Disk() nodes.Disk                 { return h.disk }
func (h *host) Record(e history.Event)           { h.events = append(h.events, e) }
func (h *host) Logf(string, ...any)              {}
func (h *host) AgentMark(point string) bool      { return point == h.armed }
func (h *host) Send(_ nodes.ID, m nodes.Message) { h.replies = append(h.replies, m.(nodes.Reply)) }

func (h *host) After(d time.Duration, f func()) nodes.Timer {
	t := &timer{h.now + d, f}
	h.timers = append(h.timers, t)
	slices.SortStableFunc(h.timers, func(a, b *timer) int { return cmp.Compare(a.due, b.due) })
	return t
}

func (h *host) wait(d time.Duration) {
	end := h.now + d
	for len(h.timers) > 0 && h.timers[0].due <= end {
		t := h.timers[0]
		h.timers, h.now = h.timers[1:], t.due
		t.fire()
	}
	h.now = end
}

func (h *host) launch(b agent.Briefcase) place.Packed {
	h.t.Helper()
	b.ID = "a1"
	first, err := h.Launch(nodes.Request{Call: b.Launch()}, 2)
	if err != nil {
		h.t.Fatal(err)
	}
	return first
}

// first returns the first step of an agent with one action.
func (h *host) first(action string) place.Packed {
	return h.launch(agent.Briefcase{Code: []string{action}})
}

// start begins a job. The result's Run is zero until it is done.
func (h *host) start(job place.Job) (*place.Run, *place.Result) {
	result := new(place.Result)
	job.Done = func(r place.Result) { *result = r }
	return h.Start(job), result
}

func (h *host) finish(job place.Job) place.Result {
	h.t.Helper()
	_, result := h.start(job)
	if h.wait(time.Minute); result.Run == 0 {
		h.t.Fatal("the run did not end")
	}
	return *result
}

// aside are the events that wantEvents passes over.
var aside = []history.EventKind{
	history.AgentLaunch, history.AgentPack, history.ActionResume,
	history.FileRead, history.FileChange, history.FilesDue, history.FilesCommit,
}

func (h *host) wantEvents(want ...history.EventKind) {
	h.t.Helper()
	var got []history.EventKind
	for _, e := range h.events {
		if !slices.Contains(aside, e.Kind) {
			got = append(got, e.Kind)
		}
	}
	if h.events = nil; !slices.Equal(got, want) {
		h.t.Errorf("the events are %v, want %v", got, want)
	}
}
