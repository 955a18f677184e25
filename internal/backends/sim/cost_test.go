package sim_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// parcel is a message of so many bytes.
type parcel int

func (p parcel) Size() int { return int(p) }

// courier does its job when a client asks, and records each message that it gets.
type courier struct {
	env nodes.Env
	job func(nodes.Env)
}

func (c *courier) Start(env nodes.Env) { c.env = env }

func (c *courier) Receive(from nodes.ID, m nodes.Message) {
	request, isRequest := m.(nodes.Request)
	if !isRequest {
		c.env.Record(history.Event{Kind: "got", Peer: from})
		return
	}
	if from != history.Examiner {
		c.job(c.env)
	}
	c.env.Send(from, nodes.Reply{Seq: request.Seq, Outcome: history.OK})
}

// priceJobs has nodes 1, 2, ... of three begin their jobs at the same moment. It
// returns when each message was handled and each job ended, in microseconds.
func priceJobs(t *testing.T, cost *sim.Cost, faults []history.Fault, jobs ...func(nodes.Env)) []string {
	t.Helper()
	plan := &history.Plan{
		Nodes: 3, Duration: time.Second, Faults: faults,
		Contract: history.Contract{Timeout: time.Minute, Bound: time.Second},
	}
	for i := range jobs {
		plan.Clients = append(plan.Clients, history.Client{ID: history.ClientID(i + 1), Node: history.ID(i + 1), Ops: 1})
	}
	system := nodes.System{New: func(cfg nodes.Config) nodes.Node {
		return &courier{job: jobs[min(int(cfg.Self), len(jobs))-1]}
	}}
	workload := workloads.Workload{Next: func(workloads.Turn) history.Call { return history.Call{} }}
	h, err := sim.Run(t.Context(), plan, system, workload, sim.Options{Cost: cost})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, e := range h.Events {
		if e.Kind == "got" {
			got = append(got, fmt.Sprintf("%v>%v %d", e.Peer, e.Node, e.At.Round(time.Microsecond).Microseconds()))
		}
	}
	for _, op := range h.Ops {
		if op.Phase == history.Main && op.Outcome == history.OK {
			got = append(got, fmt.Sprintf("%v done %d", op.Node, op.Completed.Round(time.Microsecond).Microseconds()))
		}
	}
	return got
}

func sending(m nodes.Message, to ...nodes.ID) func(nodes.Env) {
	return func(env nodes.Env) {
		for _, id := range to {
			env.Send(id, m)
		}
	}
}

func TestCostModel(t *testing.T) {
	const us = time.Microsecond
	// A frame takes 100 µs to send, 1,000 µs on the wire and 30 µs to receive.
	own := sim.Cost{FrameBytes: 1000, Send: 100 * us, Receive: 30 * us, Bandwidth: 8e6}
	shared, unlimited, distant := own, own, own
	shared.Shared, unlimited.Bandwidth, distant.Latency = true, 0, 5000*us
	type jobs = []func(nodes.Env)
	for name, c := range map[string]struct {
		cost   sim.Cost
		faults []history.Fault
		jobs   jobs
		want   []string
	}{
		"a message of no stated size fills a frame": {
			cost: own, jobs: jobs{sending("hello", 2)}, want: []string{"n1>n2 1130", "n1 done 100"},
		},
		"processors pay by the frame, the wire by the byte": {
			cost: own, jobs: jobs{sending(parcel(2500), 2)}, want: []string{"n1>n2 2890", "n1 done 300"},
		},
		"latency comes on top": {
			cost: distant, jobs: jobs{sending("hello", 2)}, want: []string{"n1>n2 6130", "n1 done 100"},
		},
		"sends queue for the processor": {
			cost: unlimited, jobs: jobs{sending("hello", 2, 3)}, want: []string{"n1>n2 130", "n1>n3 230", "n1 done 200"},
		},
		"sends queue for the wire, while the processor goes on": {
			cost: own, jobs: jobs{sending("hello", 2, 3)}, want: []string{"n1>n2 1130", "n1>n3 2130", "n1 done 200"},
		},
		"wires of their own carry at once, and arrivals queue for the processor": {
			cost: own, jobs: jobs{sending("hello", 3), sending("hello", 3)},
			want: []string{"n1>n3 1130", "n2>n3 1160", "n1 done 100", "n2 done 100"},
		},
		"a shared medium carries one at a time": {
			cost: shared, jobs: jobs{sending("hello", 3), sending("hello", 3)},
			want: []string{"n1>n3 1130", "n2>n3 2130", "n1 done 100", "n2 done 100"},
		},
		"a small message does not overtake a large one": {
			cost: own, jobs: jobs{func(env nodes.Env) { env.Send(2, parcel(3000)); env.Send(3, parcel(1)) }},
			want: []string{"n1>n3 3331", "n1>n2 3390", "n1 done 400"},
		},
		"work delays what follows it, and what arrives meanwhile": {
			cost: unlimited,
			jobs: jobs{func(env nodes.Env) { env.Send(3, ""); env.Spend(700 * us); env.Send(3, "") }, sending("", 1)},
			want: []string{"n1>n3 130", "n2>n1 930", "n1>n3 930", "n1 done 900", "n2 done 100"},
		},
		"a timer starts when the work before it is done": {
			cost: own, jobs: jobs{func(env nodes.Env) { env.Spend(700 * us); env.After(50*us, func() { env.Send(1, "") }) }},
			want: []string{"n1>n1 750", "n1 done 700"},
		},
		"a kill loses what has not left the wire": {
			cost: own, faults: []history.Fault{{Kind: history.Kill, At: 1500 * us, For: time.Millisecond, Order: []history.ID{1}}},
			jobs: jobs{sending("hello", 2, 3)}, want: []string{"n1>n2 1130", "n1 done 200"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			got := priceJobs(t, &c.cost, c.faults, c.jobs...)
			if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(c.want))) {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestWorkIsFreeWithoutCostModel(t *testing.T) {
	idle := priceJobs(t, nil, nil, sending(parcel(1), 2))
	busy := priceJobs(t, nil, nil, func(env nodes.Env) { env.Spend(time.Hour); env.Send(2, parcel(1<<30)) })
	if len(idle) != 2 || !slices.Equal(idle, busy) {
		t.Errorf("%q with no work, but %q with much", idle, busy)
	}
}
