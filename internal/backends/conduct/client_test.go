package conduct_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// clerk answers the examiner at once, and other clients as a test says.
type clerk struct {
	self   nodes.ID
	env    nodes.Env
	answer func(self nodes.ID, now time.Duration) (nodes.Reply, bool)
}

func (c *clerk) Start(env nodes.Env) {
	if c.env = env; c.self == 2 {
		env.Record(history.Event{Kind: history.Lead})
	}
}

func (c *clerk) Receive(from nodes.ID, m nodes.Message) {
	reply, speaks := nodes.Reply{Outcome: history.OK}, true
	if from != history.Examiner {
		reply, speaks = c.answer(c.self, c.env.Now())
	}
	if reply.Seq = m.(nodes.Request).Seq; speaks {
		c.env.Send(from, reply)
	}
}

func conductClerks(t *testing.T, plan history.Plan, answer func(nodes.ID, time.Duration) (nodes.Reply, bool)) *history.History {
	t.Helper()
	plan.NoProbeUpdate = true
	plan.Nodes, plan.Duration, plan.Contract.Timeout, plan.Contract.Bound = 2, 3*time.Second, time.Second, 2500*time.Millisecond
	system := nodes.System{New: func(c nodes.Config) nodes.Node { return &clerk{self: c.Self, answer: answer} }}
	h, err := sim.Run(t.Context(), &plan, system, workloads.Ledger(), sim.Options{})
	if err != nil || !h.Complete {
		t.Fatal(err)
	}
	return h
}

// An operation that may have taken effect must never be recorded as one that did not.
func TestHowAnOperationEnds(t *testing.T) {
	always := func(reply nodes.Reply) func(nodes.ID, time.Duration) (nodes.Reply, bool) {
		return func(nodes.ID, time.Duration) (nodes.Reply, bool) { return reply, true }
	}
	never := func(nodes.ID, time.Duration) (nodes.Reply, bool) { return nodes.Reply{}, false }
	onlySecond := func(self nodes.ID, _ time.Duration) (nodes.Reply, bool) {
		return nodes.Reply{Outcome: history.OK}, self == 2
	}
	for name, test := range map[string]struct {
		resend   bool
		patience int
		answer   func(nodes.ID, time.Duration) (nodes.Reply, bool)
		want     string
	}{
		"refused":                     {answer: always(nodes.Reply{Outcome: history.Fail, Error: "full"}), want: "fail at n1 after 1: full"},
		"an error with no class":      {answer: always(nodes.Reply{Error: "reset"}), want: "info at n1 after 1: reset"},
		"an outcome that is none":     {answer: always(nodes.Reply{Outcome: "maybe"}), want: "info at n1 after 1: "},
		"a redirect to no node":       {answer: always(nodes.Reply{Redirect: 7}), want: "info at n1 after 1: "},
		"redirects in a circle":       {answer: always(nodes.Reply{Redirect: 1}), want: "info at n1 after 1: timed out"},
		"silence, and no resending":   {answer: onlySecond, want: "info at n1 after 1: timed out"},
		"silence, and another node":   {resend: true, answer: onlySecond, want: "ok at n2 after 2: "},
		"silence, until it gives up":  {resend: true, patience: 2, answer: never, want: "info at n2 after 2: timed out"},
		"silence, until the very end": {resend: true, answer: never, want: "info at n2 after 6: " + history.Overdue},
		"a redirect": {answer: func(self nodes.ID, _ time.Duration) (nodes.Reply, bool) {
			return map[nodes.ID]nodes.Reply{1: {Redirect: 2}, 2: {Outcome: history.OK}}[self], true
		}, want: "ok at n2 after 1: "},
	} {
		plan := history.Plan{Contract: history.Contract{Resend: test.resend}, Clients: []history.Client{{ID: -1, Node: 1, Ops: 1, Patience: test.patience}}}
		h := conductClerks(t, plan, test.answer)
		op := h.Ops[plan.Nodes+2] // after a probe of each node
		if got := fmt.Sprintf("%s at %v after %d: %s", op.Outcome, op.Node, op.Tries, op.Error); got != test.want || h.WorkloadOps() != 1 {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestFaultsOverlapAndAllEndAtTheHeal(t *testing.T) {
	second := func(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
	h := conductClerks(t, history.Plan{Faults: []history.Fault{
		{Kind: history.Pause, At: second(0.2), For: time.Hour, Order: []history.ID{1, 2}, Primary: true},
		{Kind: history.Kill, At: second(0.5), For: second(1), Order: []history.ID{2}},
		{Kind: history.Kill, At: second(1), For: second(1), Order: []history.ID{2}},
		{Kind: history.Partition, At: second(2), For: time.Hour, Shape: history.Isolate, Order: []history.ID{1}, Flap: second(0.4)},
		{Kind: history.Kill, At: second(2), Mark: "never", Within: time.Hour},
	}}, nil)
	var got string
	for _, w := range h.Windows {
		got += fmt.Sprintf("%v %.1f-%.1f; ", w, w.Began.Seconds(), w.Ended.Seconds())
	}
	for _, e := range h.Events {
		if e.At > 0 && e.Kind != history.Lead {
			got += fmt.Sprintf("%v %s %.1f; ", e.Node, e.Kind, e.At.Seconds())
		}
	}
	want := "pause n2 0.2-0.5; kill n2 0.5-1.5; kill n2 1.0-2.0; partition {n1} | {n2} 2.0-2.4; partition {n1} | {n2} 2.8-3.0; n2 down 0.5; n2 up 2.0; "
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestASeededKillOfAServerWaitsForTheLastToServe(t *testing.T) {
	kills := []history.Fault{
		{Kind: history.Kill, At: 100 * time.Millisecond, For: time.Millisecond, Order: []history.ID{1}},
		{Kind: history.Kill, At: 500 * time.Millisecond, For: time.Millisecond, Order: []history.ID{2}},
	}
	for want, kinds := range map[time.Duration][]history.FaultKind{500 * time.Millisecond: nil, 2 * time.Second: {history.Kill}} {
		plan := history.Plan{Faults: kills, Kinds: kinds, File: &history.SystemFile{}, Contract: history.Contract{MaxDown: 1}, Clients: []history.Client{
			{ID: -1, At: time.Second, Node: 1, Ops: 1}, {ID: -2, At: 2 * time.Second, Node: 1, Ops: 1},
		}}
		h := conductClerks(t, plan, func(_ nodes.ID, now time.Duration) (nodes.Reply, bool) {
			if now < 1500*time.Millisecond {
				return nodes.Reply{Outcome: history.Fail, Error: "still loading"}, true
			}
			return nodes.Reply{Outcome: history.OK}, true
		})
		if got := h.Windows[1].Asked.Round(time.Millisecond); got < want || got > want+100*time.Millisecond {
			t.Errorf("with the kinds %v the second kill came at %v, want %v", kinds, got, want)
		}
	}
}
