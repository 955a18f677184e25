package conformance

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/internal/dev/dockertest"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/workloads"
)

func TestMain(m *testing.M) {
	dockertest.Main(m, func(name string) (nodes.System, bool) { return system, name == system.Name })
}

func TestSimulator(t *testing.T) {
	for _, s := range scenarios {
		for seed := range int64(2) {
			t.Run(fmt.Sprint(s.name, "/", seed), func(t *testing.T) {
				h, err := sim.Run(t.Context(), s.plan(history.Sim, seed), system, workload, sim.Options{Codec: true})
				if untried := s.judge(t, h, err); untried != nil {
					t.Errorf("the run never tried %q", untried)
				}
			})
		}
	}
}

func TestContainers(t *testing.T) {
	dockertest.Need(t)
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			run := func() (untried []string) {
				h, err := docker.Run(t.Context(), docker.Job{RunID: t.Name(), Plan: s.plan(history.Docker, 1), Workload: workload})
				untried = s.judge(t, h, err)
				if o := replay(t, h); o.Shortfall != "" {
					t.Errorf("the replay fell short: %s", o.Shortfall)
				}
				return untried
			}
			// A busy engine may not restart a node before the plan has ended. A breach is never given a second chance.
			if run() == nil || t.Failed() {
				return
			}
			s.duration *= 5
			if untried := run(); untried != nil {
				t.Errorf("two runs never tried %q", untried)
			}
		})
	}
}

// The second client makes its node panic.
var workload = workloads.Workload{
	Probe: history.Call{F: "echo"},
	Next: func(turn workloads.Turn) history.Call {
		if turn.Client.ID.Number() == 2 {
			return history.Call{F: "panic"}
		}
		return history.Call{F: "echo", Arg: history.List(history.Int(int64(turn.Seq)), history.Text("\xff"), history.Value{})}
	},
}

type scenario struct {
	name     string
	duration time.Duration
	lossy    bool
	panics   bool
	heralds  bool
	faults   []history.Fault
	check    func(*trace)
}

func (s scenario) plan(backend string, seed int64) *history.Plan {
	plan := &history.Plan{
		System: system.Name, Backend: backend, Seed: seed, Nodes: 3, Duration: s.duration, Faults: s.faults,
		Options:  map[string]string{"colour": "blue", "herald": fmt.Sprint(s.heralds)},
		Contract: history.Contract{Bound: time.Minute, Quiet: promptly, Timeout: time.Second, Lossy: s.lossy},
		Clients:  []history.Client{{ID: history.ClientID(1), Node: 2, Ops: 1000, Think: period}},
	}
	if s.panics {
		plan.Clients = append(plan.Clients, history.Client{ID: history.ClientID(2), At: 500 * ms, Node: 3, Ops: 1})
	}
	return plan
}

func (s scenario) judge(t *testing.T, h *history.History, err error) (untried []string) {
	if err != nil {
		t.Fatal(err)
	}
	if !h.Complete {
		t.Fatal("the run did not complete")
	}
	for _, e := range h.Events {
		if e.Kind == history.Crash && !s.panics {
			t.Fatalf("%v crashed: %s", e.Node, e.Text)
		}
	}
	tr := newTrace(t, h)
	tr.always()
	s.check(tr)
	return tr.untried
}

const ms = time.Millisecond

func node(id history.ID) []history.ID { return []history.ID{id} }

var scenarios = []scenario{
	{name: "cuts", duration: 7 * time.Second, check: checkCuts, faults: []history.Fault{
		{Kind: history.Partition, At: 200 * ms, For: 3500 * ms, Shape: history.Deaf, Order: node(1)},
		{Kind: history.Partition, At: 5000 * ms, For: 2000 * ms, Shape: history.Isolate, Order: node(2)},
	}},
	{name: "restart-unheard", duration: 10 * time.Second, check: checkRestart, faults: []history.Fault{
		{Kind: history.Partition, At: 200 * ms, For: time.Minute, Shape: history.OneWay, Order: node(2)},
		{Kind: history.Kill, At: 800 * ms, For: 500 * ms, Order: node(2)},
	}},
	{name: "marks", duration: 6 * time.Second, check: checkMarks, faults: []history.Fault{
		{Kind: history.Kill, At: 200 * ms, For: 300 * ms, Mark: mark, Within: time.Minute, Order: node(3)},
		{Kind: history.Pause, At: 200 * ms, For: 1500 * ms, Mark: mark, Within: time.Minute, Order: node(2)},
		{Kind: history.AgentCrash, At: 200 * ms, Times: 2, Mark: mark, Within: time.Minute, Order: node(1)},
		{Kind: history.Partition, At: 3500 * ms, For: 500 * ms, Mark: mark, Within: time.Minute, Shape: history.Isolate, Order: node(1)},
	}},
	{name: "torn-multicast", duration: 3 * time.Second, check: checkTornMulticast, faults: slices.Repeat([]history.Fault{
		{Kind: history.Kill, At: 400 * ms, For: 100 * ms, Mark: sentMark, Within: time.Minute, Order: node(3)},
	}, 12)},
	{name: "syncs", duration: 3 * time.Second, heralds: true, check: checkSyncs, faults: []history.Fault{
		{Kind: history.Kill, At: 200 * ms, For: 300 * ms, Mark: nodes.MarkSync, Within: time.Minute, Order: node(3)},
		{Kind: history.Kill, At: 1500 * ms, For: 300 * ms, Mark: nodes.MarkSynced, Within: time.Minute, Order: node(2)},
	}},
	{name: "kill-all-and-flap", duration: 6 * time.Second, check: checkKillAllAndFlap, faults: []history.Fault{
		{Kind: history.Partition, At: 200 * ms, For: 3000 * ms, Flap: 600 * ms, Shape: history.Link, Order: []history.ID{2, 3, 1}},
		{Kind: history.KillAll, At: 5500 * ms, For: 300 * ms},
	}},
	{name: "pause-and-panic", duration: 6 * time.Second, panics: true, check: checkPauseAndPanic, faults: []history.Fault{
		{Kind: history.Pause, At: 200 * ms, For: 1500 * ms, Order: node(1)},
		{Kind: history.Pause, At: 1000 * ms, For: time.Minute, Order: node(2)},
		{Kind: history.Kill, At: 3000 * ms, For: 200 * ms, Order: node(2)},
		// These two are asked for while the same is still landing.
		{Kind: history.Pause, At: 200 * ms, For: 100 * ms, Order: node(1)},
		{Kind: history.Kill, At: 3000 * ms, For: 100 * ms, Order: node(2)},
	}},
	{name: "clocks", duration: 7 * time.Second, check: checkClocks, faults: []history.Fault{
		{Kind: history.Clock, At: 200 * ms, For: 3000 * ms, Amount: -time.Hour, Rate: 1, Order: node(2)},
		{Kind: history.Clock, At: 200 * ms, For: time.Minute, Amount: time.Hour, Order: node(3)},
		{Kind: history.Kill, At: 500 * ms, For: 100 * ms, Order: node(3)},
	}},
	{name: "delay-and-loss", duration: 6 * time.Second, check: checkDelay, faults: []history.Fault{
		{Kind: history.Delay, At: 200 * ms, For: 2500 * ms, Amount: 300 * ms, Order: node(2)},
		{Kind: history.Loss, At: 3000 * ms, For: 2500 * ms, Rate: 0.3, Order: node(1)},
	}},
	{name: "lossy", duration: 7 * time.Second, lossy: true, check: checkLossy, faults: []history.Fault{
		{Kind: history.Partition, At: 1200 * ms, For: 1500 * ms, Shape: history.Isolate, Order: node(2)},
		{Kind: history.Loss, At: 3500 * ms, For: 3000 * ms, Rate: 0.5, Order: node(3)},
	}},
}

func checkCuts(tr *trace) {
	tr.reliable()
	for _, w := range tr.Windows {
		held := func(p passage) bool { return w.Cuts.Blocks(p.from.node, p.to.node) && tr.inside(w, p.sent) }
		tr.every("a cut holds messages back", held, func(p passage) bool { return p.got.At > w.Lifted })
	}
	last := tr.window(1)
	tr.every("a link recovers promptly after a heal",
		func(p passage) bool { return tr.inside(last, p.sent) },
		func(p passage) bool { return tr.when(p.got) < last.Ended+promptly })
	oneWay := tr.window(0)
	tr.every("large messages cross a one-way cut the other way",
		func(p passage) bool {
			return p.to.node != 1 && p.got.Prior >= bulkSize && tr.inside(oneWay, p.sent) && tr.when(p.sent) < oneWay.Lifted-promptly
		},
		func(p passage) bool { return tr.when(p.got) < oneWay.Lifted })
}

func checkRestart(tr *trace) {
	tr.reliable()
	mute, second := tr.window(0), tr.lifeAt(2, tr.Ended)
	tr.every("a message to a node that is down is lost",
		func(p passage) bool { return p.to == second && tr.when(p.sent) < second.up-blur },
		func(p passage) bool { return !p.arrived() })
	tr.every("a message sent after a restart arrives, though the sender has not heard of it",
		func(p passage) bool {
			return p.to == second && p.from.node != 2 && p.sent.Hash > second.events[0].Hash && tr.when(p.sent) < mute.Lifted-promptly
		},
		func(p passage) bool { return p.arrived() && tr.when(p.got) < mute.Lifted })
}

func checkMarks(tr *trace) {
	tr.reliable()
	killed := tr.lifeAt(3, tr.window(0).Asked)
	last := killed.events[len(killed.events)-1]
	if last.Kind != approach {
		tr.Errorf("a kill at a mark let the node go on to %q", last.Kind)
	}
	if found := tr.lifeAt(3, tr.Ended).events[0].Index; found != last.Index-1 {
		tr.Errorf("a kill at the mark before beat %d left beat %d on the disk", last.Index, found)
	}

	// next returns the event that a node recorded after the one at which a fault caught it.
	next := func(w history.Window) history.Event {
		events := tr.lifeAt(w.Nodes.First(), w.Asked).events
		return events[slices.IndexFunc(events, func(e history.Event) bool { return e.At > w.Asked })]
	}
	if w := tr.window(1); next(w).Kind != passed || next(w).At < w.Lifted {
		tr.Errorf("a node paused at a mark until %v recorded %q at %v", w.Lifted, next(w).Kind, next(w).At)
	}
	if w := tr.window(3); next(w).Kind != passed || next(w).At < w.Began {
		tr.Errorf("a node cut off at a mark at %v recorded %q at %v", w.Began, next(w).Kind, next(w).At)
	}
	crashes := map[history.ID]int64{}
	for _, l := range tr.lives {
		for _, e := range l.all(passed) {
			crashes[l.node] += e.Prior
		}
	}
	if crashes[1] != 2 || crashes[2]+crashes[3] != 0 {
		tr.Errorf("two agent crashes aimed at n1 landed as %v", crashes)
	}
}

func checkTornMulticast(tr *trace) {
	tr.reliable()
	for _, w := range tr.Windows {
		beats := tr.lifeAt(3, w.Asked).all(sent)
		last := beats[len(beats)-1]
		reached := func(to history.ID) bool {
			return slices.ContainsFunc(tr.lifeAt(to, 0).all(got), func(e history.Event) bool { return e.Peer == 3 && e.Index == last.Index })
		}
		if reached(1) != reached(2) {
			return
		}
	}
	tr.untried = append(tr.untried, "a kill just after a multicast lets it reach only one of two peers")
}

func checkKillAllAndFlap(tr *trace) {
	flaps := slices.DeleteFunc(slices.Clone(tr.Windows), func(w history.Window) bool { return w.Kind != history.Partition })
	if len(flaps) != 3 {
		tr.Errorf("a link that flaps every 600ms for 3s was cut %d times", len(flaps))
	}
	for _, w := range flaps {
		tr.every("each cut of a flapping link holds messages back",
			func(p passage) bool {
				return w.Cuts.Blocks(p.from.node, p.to.node) && tr.inside(w, p.sent) && p.arrived()
			},
			func(p passage) bool { return p.got.At > w.Lifted })
	}
	all := tr.window(1)
	for id := range history.AllNodes(tr.Plan.Nodes).All() {
		if first, second := tr.lifeAt(id, 0), tr.lifeAt(id, tr.Ended); first.down > all.Began || second.number != 2 || second.up < all.Lifted {
			tr.Errorf("%v was down from %v until life %d at %v, and all were to be from %v to %v", id, first.down, second.number, second.up, all.Began, all.Lifted)
		}
	}
}

func checkPauseAndPanic(tr *trace) {
	tr.reliable()
	pause := tr.window(0)
	for _, e := range tr.lifeAt(1, pause.Began).events {
		if tr.inside(pause, e) {
			tr.Fatalf("n1 recorded %q at %v, while paused from %v to %v", e.Kind, tr.when(e), pause.Began, pause.Lifted)
		}
	}
	tr.every("time goes on in a pause, and messages wait",
		func(p passage) bool {
			return p.to.node == 1 && p.from.node == 2 && tr.inside(pause, p.sent) && p.arrived()
		},
		func(p passage) bool { return tr.when(p.got) > pause.Lifted-blur })
	if second := tr.lifeAt(2, tr.Ended); second.number != 2 || len(second.all(sent)) == 0 {
		tr.Error("a node that was killed while paused did not come back to life")
	}

	var crashes []history.Event
	for _, e := range tr.Events {
		if e.Kind == history.Crash {
			crashes = append(crashes, e)
		}
	}
	if len(crashes) != 1 || crashes[0].Node != 3 || !strings.HasPrefix(crashes[0].Text, "panic: as asked\n") ||
		!strings.Contains(crashes[0].Text, "(*specimen).Receive") {
		tr.Errorf("want one panic of n3, with its stack; got %+v", crashes)
	}
	if tr.lifeAt(3, tr.Ended).number != 2 {
		tr.Error("the node that panicked was not restarted")
	}
}

func checkClocks(tr *trace) {
	// An event is stamped late, never early, so the largest error seen is the nearest to the truth.
	worst := func(l *life, from, to time.Duration) time.Duration {
		largest := -history.Forever
		for _, e := range l.events {
			if e.At > from && e.At < to {
				largest = max(largest, tr.when(e)-e.At)
			}
		}
		return largest
	}
	fast, w := tr.lifeAt(2, 0), tr.window(0)
	if gained := worst(fast, w.Began, w.Lifted) + time.Hour; gained < w.Lifted-w.Began-promptly || gained > w.Lifted-w.Asked+blur {
		tr.Errorf("a clock set back an hour, at twice the speed for %v, gained %v", w.Lifted-w.Began, gained)
	}
	if off := worst(fast, w.Ended, tr.Ended); off.Abs() > promptly/4 {
		tr.Errorf("a clock is off by %v after its fault", off)
	}
	// On a clock that runs twice as fast, a timer that ignored the drift would seem to take twice as long.
	shortest, beats := history.Forever, fast.all(sent)
	for i := 1; i < len(beats); i++ {
		if beats[i-1].At > w.Began && beats[i].At < w.Lifted {
			shortest = min(shortest, time.Duration(beats[i].Hash-beats[i-1].Hash))
		}
	}
	if shortest < period-ms || shortest >= 2*period {
		tr.Errorf("a timer of %v took %v by its node's fast clock", period, shortest)
	}
	if off := worst(tr.lifeAt(3, tr.Ended), 0, tr.window(1).Lifted); off == -history.Forever {
		tr.untried = append(tr.untried, "a clock fault outlasts a kill")
	} else if (off - time.Hour).Abs() > promptly {
		tr.Errorf("a clock an hour ahead is off by %v after a restart", off)
	}
}

func checkDelay(tr *trace) {
	tr.reliable()
	w := tr.window(0)
	tr.every("a delay holds up messages to and from its node",
		func(p passage) bool {
			return (p.from.node == 2) != (p.to.node == 2) && tr.inside(w, p.sent) && tr.inside(w, p.got)
		},
		func(p passage) bool { return tr.when(p.got)-tr.when(p.sent) >= 300*ms })
	if !slices.ContainsFunc(tr.passages(), func(p passage) bool {
		return p.from.node == 1 && p.to.node == 3 && tr.inside(w, p.sent) && tr.when(p.got)-tr.when(p.sent) < 300*ms
	}) {
		tr.Error("a delay on n2 held up the link from n1 to n3")
	}
}

func checkLossy(tr *trace) {
	cut, loss := tr.window(0), tr.window(1)
	tr.every("a cut drops the messages of a lossy link",
		func(p passage) bool {
			return cut.Cuts.Blocks(p.from.node, p.to.node) && tr.inside(cut, p.sent) && tr.when(p.sent) < cut.Lifted-promptly/2
		},
		func(p passage) bool { return !p.arrived() })
	type tally struct{ sent, arrived int }
	var lost, whole, bulk tally
	count := func(t *tally, p passage) {
		if t.sent++; p.arrived() {
			t.arrived++
		}
	}
	for _, p := range tr.passages() {
		switch {
		case p.from == p.to || p.sent.At > tr.Ended-promptly/2:
		case p.from.node == 1 && p.sent.Index%bulkEvery == 0:
			count(&bulk, p)
		case p.sent.At > tr.Healed:
			count(&whole, p)
		case (p.from.node == 3 || p.to.node == 3) && tr.inside(loss, p.sent):
			count(&lost, p)
		}
	}
	if lost.arrived < lost.sent/5 || lost.arrived >= lost.sent*4/5 {
		tr.Errorf("with half of the packets lost, %d of %d messages arrived", lost.arrived, lost.sent)
	}
	if whole.arrived <= whole.sent*9/10 || bulk.arrived == 0 {
		tr.Errorf("with no fault, %d of %d messages arrived; and in all, %d of %d large ones", whole.arrived, whole.sent, bulk.arrived, bulk.sent)
	}
}
