package rendertest

import (
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/store"
)

const ms = time.Millisecond

// StaleRead returns a small run with one excused finding.
func StaleRead() *store.Run {
	big, small := history.SetOf(1, 3, 5), history.SetOf(2, 4)
	op := func(client int, node history.ID, f string, arg, result history.Value, from, to time.Duration) history.Op {
		return history.Op{
			Call: history.Call{F: f, Key: "12", Arg: arg}, Client: history.ClientID(client), Seq: 1, Asked: node, Node: node,
			Tries: 1, Invoked: from, Completed: to, Outcome: history.OK, Result: result,
		}
	}
	h := &history.History{
		Plan: history.Plan{
			System: "psr-n", Backend: history.Sim, Seed: 1841, Nodes: 5, Workload: "register", Duration: 10 * time.Second,
			Options: map[string]string{"membership": "timeout"},
			Repeat:  strings.Fields("run psr-n --set membership=timeout --faults partition --seed 1841"),
		},
		Ops: []history.Op{
			op(2, 1, history.Write, history.Int(4), history.Value{}, 1000*ms, 1004*ms),
			op(1, 1, history.Write, history.Int(7), history.Value{}, 8000*ms, 8020*ms),
			op(3, 2, history.Read, history.Value{}, history.Int(4), 8400*ms, 8410*ms),
			{Call: history.Call{F: history.Read, Key: "13"}, Client: history.ClientID(4), Seq: 1, Asked: 4, Node: 4, Invoked: 9600 * ms},
		},
		Events: []history.Event{
			{At: -10 * ms, Node: 1, Kind: history.Lead},
			{At: 7800 * ms, Node: 2, Kind: history.Suspect, Peer: 1, Index: 1, Prior: int64(300 * ms)},
			{At: 7810 * ms, Node: 2, Kind: history.View, Peer: 2, Index: 2, Members: small},
			{At: 7900 * ms, Node: 4, Kind: "own-kind", Index: 3, Text: "detail"},
		},
		Windows: []history.Window{
			{Kind: history.Partition, Nodes: small, Cuts: history.Cuts{small, big, small, big, small}, Asked: 7500 * ms, Began: 7500 * ms, Lifted: 9000 * ms, Ended: 9000 * ms},
			{Fault: 1, Kind: history.Kill, Nodes: history.SetOf(4), Asked: 9500 * ms, Began: 9500 * ms, Lifted: history.Forever, Ended: history.Forever, Open: true},
		},
		Logs: []history.LogLine{{At: 7805 * ms, Node: 2, Text: "taking over\n\tfrom n1"}},
		Messages: []history.Message{
			{From: 1, To: 2, Sent: 7450 * ms, Arrived: 7451 * ms, Kind: "Heartbeat"},
			{From: 2, To: 4, Sent: 7801 * ms, Arrived: 7802 * ms, Kind: "Propose", Text: "{View:2}"},
			{From: 1, To: 2, Sent: 8001 * ms, Arrived: 9000 * ms, Kind: "Cast", Text: "{Update:7}"},
			{From: 1, To: 4, Sent: 8001 * ms, Arrived: history.Forever, Kind: "Cast", Text: "{Update:7}"},
		},
		Ended: 10 * time.Second,
	}
	return &store.Run{
		ID: "5d1c0a52-1111-4222-8333-444455556666", Status: store.Complete, Wall: 30 * ms, History: h,
		Started: time.Date(2026, 1, 2, 3, 4, 5, 0, time.Local),
		Result: &history.Result{
			Verdict: history.Excused,
			Checks: []history.Check{
				{Name: history.Linearizable, Verdict: history.Excused, Summary: "No legal order fits the operations on 1 of 2 keys, once n2 had taken a live node for dead."},
				{Name: history.Converged, Verdict: history.Passed, Summary: "All replicas agree."},
			},
			Notes: []string{"The minority served 1 operation."},
			Findings: []history.Finding{{
				Check: history.Linearizable, Verdict: history.Excused, Kind: "stale", Subject: "key 12", Key: "12", At: 8410 * ms,
				Text: "c3 read 4 from n2 at 8.41s, but c1 had overwritten it with 7 by 8.02s.", Ops: []int{0, 1, 2}, InForce: []int{0},
				Excuse: &history.Excuse{Assumption: history.NoFalseSuspicion, At: 7800 * ms, Text: "n2 suspected n1 at 7.80s while n1 was alive.", Events: []int{1}},
			}},
			// No client needs n3 after the partition, so its late answer is not its recovery.
			Availability: []history.Availability{
				{Nodes: []history.Service{{Node: 1, Asked: 9, Served: 8, Recovery: 3 * ms}, {Node: 2, Asked: 5, Served: 1, Recovery: 234 * ms}, {Node: 3, Asked: 1, Recovery: 20 * time.Second}, {Node: 4, Recovery: -1}, {Node: 5}}},
				{Nodes: []history.Service{{Node: 4, Asked: 1, Recovery: -1}}},
			},
		},
	}
}

// Hostile is text that would do harm if a terminal or a browser obeyed it.
const Hostile = "\x1b[2J\r\u009b\u202e\xff</script><img src=x onerror=\"document.title='obeyed'\">\nPASS"

// HostileRun returns a run with hostile text in every string, and evidence that does not exist.
func HostileRun() *store.Run {
	run := StaleRead()
	h, f := run.History, &run.Result.Findings[0]
	for _, s := range []*string{
		&run.ID, &run.Error, &run.Build.Version, &h.Digest, &h.Plan.System, &h.Plan.Workload, &h.Plan.Backend, &h.Plan.Repeat[1],
		&h.Ops[1].F, &h.Ops[1].Key, &h.Ops[2].Error, &h.Events[3].Text, &h.Events[3].Agent, (*string)(&h.Events[3].Kind),
		&h.Windows[0].Mark, (*string)(&h.Windows[1].Kind), &h.Logs[0].Text, &run.Result.Notes[0],
		&run.Result.Checks[0].Name, &run.Result.Checks[0].Summary, (*string)(&run.Result.Checks[1].Verdict),
		&h.Messages[1].Kind, &h.Messages[2].Text, &h.Plan.Program, &f.Kind, &f.Check, &f.Subject, &f.Text, &f.Key, &f.Agent, &f.Excuse.Text,
	} {
		*s = Hostile
	}
	h.Plan.Options[Hostile], h.Marks, h.Ops[0].Arg = Hostile, map[string]int{Hostile: 1}, history.Text(Hostile)
	h.Ops[0].Node, h.Events[0].Node, h.Windows[1].Fault, h.Messages[0].From, h.Messages[3].To = 99, -5, -1, 77, -2
	f.Ops, f.Events, f.InForce = append(f.Ops, -1, 99), []int{3, 99}, []int{0, 1, 99}
	return run
}
