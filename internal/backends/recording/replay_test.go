package recording_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/recording"
	"github.com/shakedown-testbed/shakedown/internal/dev/simtape"
	"github.com/shakedown-testbed/shakedown/nodes"
)

const ms = time.Millisecond

// record returns a run of gossip under every kind of fault that a node can feel. Its n2 panics once.
func record(tb testing.TB) *history.History {
	at := func(node history.ID) []history.ID { return []history.ID{node} }
	plan := &history.Plan{
		System: simtape.Gossip.Name, Backend: history.Sim, Seed: 7, Nodes: 3, Duration: 2 * time.Second,
		Clients: []history.Client{{ID: history.ClientID(1), Node: 2, Ops: 5, Think: 50 * ms}, {ID: history.ClientID(2), At: 1500 * ms, Node: 2, Ops: 1}},
		Faults: []history.Fault{
			{Kind: history.AgentCrash, At: 100 * ms, Mark: "gossip.round", Within: time.Minute, Order: at(1)},
			{Kind: history.Kill, At: 200 * ms, For: 100 * ms, Mark: nodes.MarkSync, Within: time.Minute, Order: at(3)},
			{Kind: history.Kill, At: 300 * ms, For: 100 * ms, Mark: "gossip.round", Within: time.Minute, Order: at(1)},
			{Kind: history.Partition, At: 700 * ms, For: 300 * ms, Shape: history.Isolate, Order: at(2)},
			{Kind: history.Pause, At: 1100 * ms, For: 200 * ms, Order: at(1)},
			{Kind: history.Clock, At: 1700 * ms, For: 200 * ms, Amount: -time.Hour, Order: at(3)},
		},
	}
	plan.Contract, _ = simtape.Gossip.Contract(nodes.Config{})
	return simtape.Run(tb, plan, simtape.Gossip, simtape.Pings)
}

func replay(t *testing.T, h *history.History, system nodes.System) recording.Outcome {
	t.Helper()
	outcome, err := recording.Replay(t.Context(), h, system)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func TestHarmlessChangesReplayExactly(t *testing.T) {
	h := record(t)
	reordered := simtape.Gossip
	reordered.Messages = []nodes.Message{"new", reordered.Messages[1], reordered.Messages[0]}
	for _, change := range []string{"", "log", "recover"} {
		t.Setenv(simtape.Change, change)
		for _, system := range []nodes.System{simtape.Gossip, reordered} {
			if o := replay(t, h, system); o.Divergence != nil || o.Shortfall != "" || o.Inputs < 150 {
				t.Errorf("with the change %q: %+v, %+v", change, o, o.Divergence)
			}
		}
	}
}

func TestChangedCodeDiverges(t *testing.T) {
	h := record(t)
	for change, want := range map[string]recording.Divergence{
		"event":   {Handling: "timer 1", Recorded: "records Event{Kind:round Index:1 ", Replayed: "Index:2 ", Difference: `Index is "2", and was "1"`, Source: "gossip.go:"},
		"message": {Recorded: "sends n1 rumour{", Replayed: "Round:2}", Difference: "Round is", Source: "gossip.go:"},
		"reply":   {Handling: "receives from examiner Request{", Recorded: "sends examiner Reply{", Difference: "Result is"},
		"silence": {Recorded: "sends examiner Reply{", Replayed: "returns"},
		"mark":    {Recorded: "reaches the mark gossip.round", Replayed: "syncs"},
		"clock":   {Recorded: "reaches the mark", Replayed: "reads its clock"},
		"disk":    {Recorded: `syncs "rounds"`, Replayed: `syncs "rounds"`},
		"timer":   {Recorded: "sets a timer for 100ms", Replayed: "sets a timer for 101ms"},
		"stop":    {Recorded: "is woken by its timer 2", Replayed: "has stopped that timer"},
		"leak":    {Recorded: "pending: 1", Replayed: "pending: 2"},
		"panic":   {Replayed: "panics: anew", Source: "gossip.go:"},
		"mend":    {Handling: "F:panic", Recorded: "panics: as asked", Replayed: "sends c2 Reply{"},
	} {
		t.Setenv(simtape.Change, change)
		d := replay(t, h, simtape.Gossip).Divergence
		if d == nil || d.Node != 2 || d.Incarnation != 1 || d.Input < 2 {
			t.Errorf("the change %q gave %+v", change, d)
			continue
		}
		for _, pair := range [][2]string{
			{d.Handling, want.Handling}, {d.Recorded, want.Recorded}, {d.Replayed, want.Replayed}, {d.Difference, want.Difference}, {d.Source, want.Source},
		} {
			if !strings.Contains(pair[0], pair[1]) {
				t.Errorf("the change %q gave %q, want %q in it", change, pair[0], pair[1])
			}
		}
	}
}

func TestTypeOfMessageThatIsGone(t *testing.T) {
	system := simtape.Gossip
	system.Messages = system.Messages[1:]
	if d := replay(t, record(t), system).Divergence; d == nil || !strings.Contains(d.Recorded, "this build cannot read") {
		t.Errorf("the replay gave %+v", d)
	}
}

func TestHandlerThatNeverReturnsCanBeInterrupted(t *testing.T) {
	h := record(t)
	t.Setenv(simtape.Change, "spin")
	ctx, cancel := context.WithTimeout(t.Context(), 100*ms)
	defer cancel()
	if _, err := recording.Replay(ctx, h, simtape.Gossip); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("the replay gave %v", err)
	}
}

func TestHistoryMustFitItsRecording(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(*history.History)
		want  string
	}{
		"event": {func(h *history.History) {
			h.Events[slices.IndexFunc(h.Events, func(e history.Event) bool { return e.Kind == "round" })].Hash++
		}, "differs from the history at event"},
		"answer": {func(h *history.History) { h.Ops[4].Result = history.Int(-1) }, "1 of its answers"},
		"empty":  {func(h *history.History) { h.Recording.Data = nil }, "damaged: it lacks"},
		"torn":   {func(h *history.History) { h.Recording.Data = h.Recording.Data[:len(h.Recording.Data)-1] }, "damaged: the piece"},
		"newer":  {func(h *history.History) { h.Recording.Format++ }, "use the build that made it"},
	} {
		h := record(t)
		c.spoil(h)
		if _, err := recording.Replay(t.Context(), h, simtape.Gossip); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: the replay gave %v, want %q", name, err, c.want)
		}
	}
}

func TestCrashThatIsNoPanicIsNotRepeated(t *testing.T) {
	h := record(t)
	h.Events = append(h.Events, history.Event{At: h.Ended, Node: 2, Kind: history.Crash, Text: "fatal error: stack overflow\nmore"})
	if o := replay(t, h, simtape.Gossip); o.Divergence != nil || !strings.Contains(o.Shortfall, "(fatal error: stack overflow)") {
		t.Errorf("the replay gave %+v", o)
	}
}

// A tape may end after any entry. The simulator's pieces are of one entry each.
func TestRecordingMayBeCutAnywhere(t *testing.T) {
	h := record(t)
	whole, cuts := h.Recording.Data, 0
	h.Recording.Cut = true
	for size := range 3000 {
		h.Recording.Data = whole[:size]
		o, err := recording.Replay(t.Context(), h, simtape.Gossip)
		if err != nil && strings.Contains(err.Error(), "the piece before byte") {
			continue
		}
		if cuts++; err != nil || o.Divergence != nil || !strings.Contains(o.Shortfall, "reached its limit") {
			t.Fatalf("cut at byte %d: %+v, %+v, %v", size, o, o.Divergence, err)
		}
	}
	if cuts < 50 {
		t.Errorf("only %d cuts fell between pieces", cuts)
	}
}

func TestMessages(t *testing.T) {
	h := record(t)
	messages, err := recording.Messages(h, simtape.Gossip, []time.Duration{800 * ms})
	if err != nil {
		t.Fatal(err)
	}
	var prompt, held, lost int
	for i, m := range messages {
		if m.Kind != "rumour" || !strings.Contains(m.Text, "Round:") || m.From == m.To ||
			m.Sent < 200*ms || m.Sent > time.Second || m.Arrived <= m.Sent || i > 0 && m.Sent < messages[i-1].Sent {
			t.Fatalf("message %d is %+v", i, m)
		}
		switch {
		case m.Arrived == history.Forever:
			lost++
		case m.Arrived >= time.Second && (m.From == 2 || m.To == 2):
			held++
		case m.Arrived-m.Sent < 50*ms:
			prompt++
		}
	}
	if prompt == 0 || held == 0 || lost == 0 || prompt+held+lost != len(messages) {
		t.Errorf("of %d messages, %d came promptly, %d were held and %d lost", len(messages), prompt, held, lost)
	}
}

func FuzzDamage(f *testing.F) {
	h := record(f)
	for i := range uint(400) {
		f.Add(i*i*37+i, []byte{byte(i * 101)})
	}
	f.Fuzz(func(t *testing.T, at uint, garbage []byte) {
		spoilt := *h
		spoilt.Recording = new(*h.Recording)
		data := slices.Clone(h.Recording.Data)
		copy(data[at%uint(len(data)):], garbage)
		spoilt.Recording.Data = data
		if _, err := recording.Replay(t.Context(), &spoilt, simtape.Gossip); err != nil && !strings.Contains(err.Error(), "damaged") {
			t.Error(err)
		}
		_, _ = recording.Messages(&spoilt, simtape.Gossip, []time.Duration{time.Second})
	})
}
