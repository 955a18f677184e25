package sim

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// What both backends must do is tested in package conformance. This is what only the simulator promises.

// ticker sends the time to every node twenty times a second, records what it gets, and answers every request.
type ticker struct {
	env    nodes.Env
	config nodes.Config
	onTick func(nodes.Env)
	mute   bool
}

func (n *ticker) Start(env nodes.Env) { n.env = env; n.tick() }

func (n *ticker) tick() {
	for peer := range n.config.Peers().All() {
		n.env.Send(peer, n.env.Now())
	}
	if n.env.After(50*time.Millisecond, n.tick); n.onTick != nil && n.config.Self == 2 && n.env.Now() > time.Second {
		n.onTick(n.env)
	}
}

func (n *ticker) Receive(from nodes.ID, m nodes.Message) {
	switch m := m.(type) {
	case nodes.Request:
		if !n.mute {
			n.env.Send(from, nodes.Reply{Seq: m.Seq, Outcome: history.OK})
		}
	case time.Duration:
		n.env.Record(history.Event{Kind: "tick", Peer: from, Prior: int64(n.env.Now() - m)})
	}
}

func runTickers(ctx context.Context, model ticker, faults ...history.Fault) (*history.History, error) {
	plan := &history.Plan{
		Seed: 1, Nodes: 3, Duration: 4 * time.Second, Rate: 1, Faults: faults,
		Contract: history.Contract{Timeout: time.Second, Bound: time.Second, Quiet: time.Second},
	}
	system := nodes.System{New: func(c nodes.Config) nodes.Node { n := model; n.config = c; return &n }}
	return Run(ctx, plan, system, workloads.Register(), Options{})
}

func mustRunTickers(t *testing.T, model ticker, faults ...history.Fault) *history.History {
	t.Helper()
	h, err := runTickers(t.Context(), model, faults...)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func transits(h *history.History, from, to history.ID) []time.Duration {
	var all []time.Duration
	for _, e := range h.Events {
		if e.Kind == "tick" && e.Peer == from && e.Node == to && e.At < 4*time.Second {
			all = append(all, time.Duration(e.Prior))
		}
	}
	return all
}

func TestAFaultLeavesOtherLinksAsTheyWere(t *testing.T) {
	calm := mustRunTickers(t, ticker{})
	struck := mustRunTickers(t, ticker{}, history.Fault{Kind: history.Kill, At: time.Second, For: time.Second, Order: []history.ID{3}})
	if len(transits(calm, 1, 2)) < 70 || !slices.Equal(transits(calm, 1, 2), transits(struck, 1, 2)) {
		t.Error("a kill of n3 changed the link from n1 to n2")
	}
	if calm.Digest == struck.Digest || calm.Digest != mustRunTickers(t, ticker{}).Digest {
		t.Error("the digest does not follow the events")
	}
}

func TestDelayAndLossEndWithTheirWindow(t *testing.T) {
	for _, f := range []history.Fault{{Kind: history.Delay, Amount: 1500 * time.Millisecond}, {Kind: history.Loss, Rate: 0.95}} {
		f.At, f.For, f.Order = time.Second, time.Second, []history.ID{1}
		h := mustRunTickers(t, ticker{}, f)
		if got := transits(h, 1, 2); slices.Max(got) < 500*time.Millisecond || len(got) != len(transits(mustRunTickers(t, ticker{}), 1, 2)) {
			t.Errorf("%s: %d ticks came, in at most %v", f.Kind, len(got), slices.Max(got))
		}
		for _, e := range h.Events {
			if e.Kind == "tick" && e.At > h.Windows[0].Ended+50*time.Millisecond && time.Duration(e.Prior) > 50*time.Millisecond {
				t.Fatalf("%s ended at %v, but a tick at %v had taken %v", f.Kind, h.Windows[0].Ended, e.At, time.Duration(e.Prior))
			}
		}
	}
}

func TestNodesThatMisbehaveAreEvidenceNotHangs(t *testing.T) {
	var spin func(env nodes.Env)
	spin = func(env nodes.Env) { env.After(0, func() { spin(env) }) }
	for name, test := range map[string]struct {
		onTick func(nodes.Env)
		kind   history.EventKind
		text   string
	}{
		"a timer that sets itself": {spin, history.Livelock, "events in one simulated second"},
		"a handler that never returns": {func(env nodes.Env) {
			for {
				env.Logf("again")
			}
		}, history.Livelock, "events in one simulated second"},
		"a panic":             {func(nodes.Env) { panic("broken invariant") }, history.Crash, "sim_test.go"},
		"a send to no node":   {func(env nodes.Env) { env.Send(9, 0) }, history.Crash, "n9 in a cluster of 3"},
		"a tick for a client": {func(env nodes.Env) { env.Send(-1, 0) }, history.Crash, "a client with a Reply"},
	} {
		h := mustRunTickers(t, ticker{onTick: test.onTick})
		if !slices.ContainsFunc(h.Events, func(e history.Event) bool {
			return e.Kind == test.kind && e.Node == 2 && strings.Contains(e.Text, test.text)
		}) {
			t.Errorf("%s left no %s of n2's that says %q", name, test.kind, test.text)
		}
	}
}

func TestAClusterThatNeverFormsIsAnError(t *testing.T) {
	h, err := runTickers(t.Context(), ticker{mute: true}, history.Fault{Kind: history.KillAll})
	if err == nil || !strings.Contains(err.Error(), "did not form: n1 did not answer") || h.Complete || len(h.Windows) > 0 {
		t.Errorf("got %v, with %d faults", err, len(h.Windows))
	}
}

func TestAnInterruptKeepsTheHistorySoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	h, err := runTickers(ctx, ticker{onTick: func(nodes.Env) { cancel() }})
	if !errors.Is(err, context.Canceled) || h.Complete || h.Ended < time.Second || h.Ended > 3*time.Second {
		t.Errorf("got %v at %v", err, h.Ended)
	}
}

func TestAKillIsNoCrashThoughTheNodeWrapsItsPanics(t *testing.T) {
	wraps := ticker{onTick: func(env nodes.Env) {
		defer func() {
			if cause := recover(); cause != nil {
				panic(fmt.Sprint("in a tick: ", cause))
			}
		}()
		env.Disk().Sync()
	}}
	h := mustRunTickers(t, wraps, history.Fault{Kind: history.Kill, At: time.Second, For: time.Second, Order: []history.ID{2}, Mark: nodes.MarkSync, Within: time.Second})
	if len(h.Windows) != 1 || h.Windows[0].Mark != nodes.MarkSync {
		t.Fatalf("the kill did not land at the sync: %+v", h.Windows)
	}
	if i := slices.IndexFunc(h.Events, func(e history.Event) bool { return e.Kind == history.Crash }); i >= 0 {
		t.Errorf("it was taken for a crash: %s", h.Events[i].Text)
	}
}
