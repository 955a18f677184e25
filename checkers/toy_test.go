package checkers_test

import (
	"cmp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// toy is a small service with a flaw of a test's choosing. n1 takes every
// update, and never hands that over. Its nodes share their memory, which no fault touches.
type toy struct {
	nodes    int
	workload workloads.Workload
	promises []string
	faults   []history.Fault
	adjust   func(*history.Plan)

	silentLeader bool // n1 does not say that it leads
	anyWriter    bool // every node takes updates
	revisions    bool // the loser of a race is not told that the value differs
	// refuses, if set, picks requests to answer with a failure.
	refuses func(n *toyNode, r nodes.Request) bool
	refusal history.Outcome
	// sees, if set, gives each node a copy of its own, which holds the updates that it picks.
	sees func(n *toyNode, u update) bool
	// window is the time between the comparison of a cas and its write.
	window time.Duration

	log   []update
	lives map[nodes.ID]int
}

type update struct {
	history.Call
	at   time.Duration
	swap bool
}

type toyNode struct {
	*toy
	self nodes.ID
	env  nodes.Env
}

func (n *toyNode) Start(env nodes.Env) {
	n.env = env
	if n.lives[n.self]++; n.self == 1 && !n.silentLeader {
		env.Record(history.Event{Kind: history.Lead})
	}
}

func (n *toyNode) restarted() bool { return n.lives[n.self] > 1 }

// state returns the value of one key, or with none, of all.
func (n *toyNode) state(key string) map[string]history.Value {
	state := map[string]history.Value{}
	for _, u := range n.log {
		if key != "" && u.Key != key || n.sees != nil && !n.sees(n, u) {
			continue
		}
		if u.F == history.Append {
			u.Arg = history.List(append(slices.Clip(state[u.Key].Items()), u.Arg)...)
		}
		state[u.Key] = u.Arg
	}
	return state
}

func (n *toyNode) Receive(from nodes.ID, m nodes.Message) {
	r := m.(nodes.Request)
	reply := nodes.Reply{Seq: r.Seq, Outcome: history.OK}
	switch call := r.Call; {
	case call.Key == "" && call.F != history.Inspect:
		panic("no key")
	case n.refuses != nil && n.refuses(n, r):
		reply.Outcome, reply.Error = cmp.Or(n.refusal, history.Fail), "not today"
	case call.F == history.Read:
		reply.Result = n.state(call.Key)[call.Key]
	case call.F == history.Inspect:
		var pairs []history.Value
		for key, value := range n.state("") {
			pairs = append(pairs, history.List(history.Text(key), value))
		}
		reply.Result = history.List(pairs...)
	case n.self != 1 && !n.anyWriter:
		reply = nodes.Reply{Seq: r.Seq, Redirect: 1}
	case call.F != history.CAS:
		n.log = append(n.log, update{Call: call, at: n.env.Now()})
	case !n.state(call.Key)[call.Key].Equal(call.Arg.Items()[0]):
		reply.Outcome, reply.Error = history.Fail, history.Mismatch
		if last := n.log[max(len(n.log)-1, 0):]; n.revisions && len(last) > 0 && last[0].Key == call.Key && last[0].swap && n.env.Now()-last[0].at < 100*time.Microsecond {
			reply.Error = "wrong revision"
		}
	default:
		write := func() {
			n.log = append(n.log, update{Call: history.Call{F: history.Write, Key: call.Key, Arg: call.Arg.Items()[1]}, at: n.env.Now(), swap: true})
			n.env.Send(from, reply)
		}
		if n.window == 0 {
			write()
		} else {
			n.env.After(n.window, write)
		}
		return
	}
	n.env.Send(from, reply)
}

func isUpdate(r nodes.Request) bool { return r.Call.F != history.Read && r.Call.F != history.Inspect }

func killOf(node history.ID, at, length time.Duration) history.Fault {
	return history.Fault{Kind: history.Kill, At: at, For: length, Order: []history.ID{node}}
}

func (y toy) run(t *testing.T, seed int64) (*history.History, history.Result) {
	t.Helper()
	if y.lives = map[nodes.ID]int{}; y.workload.Next == nil {
		y.workload = workloads.Ledger()
	}
	if y.promises == nil {
		y.promises = []string{history.Linearizable, history.Termination}
	}
	plan := &history.Plan{
		Backend: history.Sim, Seed: seed, Nodes: cmp.Or(y.nodes, 3), Duration: 10 * time.Second, Rate: 40,
		Workload: y.workload.Name, Model: y.workload.Model, Faults: y.faults,
		Contract: history.Contract{Bound: 20 * time.Second, Quiet: time.Second, Timeout: 500 * time.Millisecond},
	}
	for _, check := range y.promises {
		plan.Contract.Promises = append(plan.Contract.Promises, history.Promise{Check: check})
	}
	if plan.Clients = workloads.Arrivals(plan, seeded.Stream(seed, "arrivals")); y.adjust != nil {
		y.adjust(plan)
	}
	system := nodes.System{New: func(c nodes.Config) nodes.Node { return &toyNode{toy: &y, self: c.Self} }}
	h, err := sim.Run(t.Context(), plan, system, y.workload, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return h, checkers.Judge(h, checkers.Budget{})
}

// told returns a result's verdict, and all that it says against the run.
func told(r history.Result) string {
	text := []string{string(r.Verdict)}
	for _, check := range r.Checks {
		if check.Verdict == history.Unknown {
			text = append(text, check.Summary)
		}
	}
	for _, f := range r.Findings[:min(len(r.Findings), 1)] {
		text = append(text, f.Check+", "+f.Kind+": "+f.Text)
	}
	for _, w := range r.Warnings {
		text = append(text, "warning: "+w.Text)
	}
	return strings.Join(text, " | ")
}
