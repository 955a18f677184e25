package checkers_test

import (
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/workloads"
)

const s = time.Second

// toyCases are toys, and a pattern for what is told of each.
type toyCases map[string]struct {
	toy  toy
	want string
}

func (cases toyCases) check(t *testing.T) {
	t.Helper()
	for name, c := range cases {
		if _, result := c.toy.run(t, 1); !regexp.MustCompile(c.want).MatchString(told(result)) {
			t.Errorf("%s:\ngot  %s\nwant %s", name, told(result), c.want)
		}
	}
}

func TestASystemMustTakeUpdatesAfterTheHeal(t *testing.T) {
	readOnly := func(n *toyNode, r nodes.Request) bool { return n.restarted() && isUpdate(r) }
	lateKill := func(node history.ID) []history.Fault { return []history.Fault{killOf(node, 9*s, 5*s)} }
	own := workloads.Ledger()
	own.Model = "of its own"
	probed := own
	probed.Update = func(workloads.Turn) history.Call {
		return history.Call{F: history.Append, Key: "probe", Arg: history.Int(1)}
	}
	scripted := workloads.Ledger()
	scripted.Next = func(turn workloads.Turn) history.Call {
		return history.Call{F: history.Append, Key: "1", Arg: history.Int(int64(turn.Plan.Clients[turn.Client.ID.Number()-1].At) + int64(turn.Seq))}
	}
	termination := []string{history.Termination}
	toyCases{
		"sound": {toy{nodes: 1, faults: lateKill(1)}, `^pass$`},
		"read-only for good": {toy{nodes: 1, faults: lateKill(1), refuses: readOnly},
			`^fail \| termination, no update: No update succeeded through n1 from 11.* to 31.*"not today"`},
		"read-only, and resent to": {toy{faults: lateKill(1), refuses: readOnly, adjust: func(p *history.Plan) { p.Contract.Resend = true }}, `^fail \| termination, no update`},
		"read-only for a while": {toy{nodes: 1, faults: lateKill(1), refuses: func(n *toyNode, r nodes.Request) bool { return readOnly(n, r) && n.env.Now() < 28*s }},
			`^pass$`},
		"one key locked for good": {toy{nodes: 1, refuses: func(_ *toyNode, r nodes.Request) bool { return isUpdate(r) && r.Call.Key == "4" }},
			`^fail \| termination, no update: Other keys took updates, but key 4 took none`},
		"one key locked, and an outage that ends": {toy{nodes: 1, refusal: history.Info, refuses: func(n *toyNode, r nodes.Request) bool {
			return isUpdate(r) && (r.Call.Key == "4" || n.env.Now() > 2*s && n.env.Now() < 13*s)
		}}, `^fail \|.*key 4 took none`},
		"a key locked for good that only a probe meets": {toy{nodes: 1, refuses: firstProbedKey()}, `^fail \|.*Other keys took updates, but key \d+ took none`},
		"one of three writers read-only":                {toy{anyWriter: true, faults: lateKill(3), refuses: readOnly}, `^fail \| termination, no update: No update succeeded through n3`},
		"followers that always refuse": {toy{refuses: func(n *toyNode, r nodes.Request) bool { return n.self != 3 && isUpdate(r) }, anyWriter: true},
			`^pass \| warning: With no fault about, \d+ of \d+ calls of append failed`},
		"termination not promised": {toy{nodes: 1, faults: lateKill(1), refuses: readOnly, promises: []string{history.Linearizable}},
			`^pass \| warning: No update succeeded through n1 .* Only the promise termination`},
		"a model of its own":            {toy{nodes: 1, workload: own, faults: lateKill(1), refuses: readOnly, promises: termination}, `^pass \| warning: No update succeeded after the last fault.*Update`},
		"the same with an Update":       {toy{nodes: 1, workload: probed, faults: lateKill(1), refuses: readOnly, promises: termination}, `^fail \| termination, no update`},
		"a Next for the plan's clients": {toy{nodes: 1, workload: scripted, faults: lateKill(1)}, `^pass \| warning: No update succeeded after the last fault`},
	}.check(t)
}

// firstProbedKey refuses all updates of the first key that is updated after the workload.
func firstProbedKey() func(*toyNode, nodes.Request) bool {
	var locked string
	return func(n *toyNode, r nodes.Request) bool {
		if locked == "" && isUpdate(r) && n.env.Now() > 11*s {
			locked = r.Call.Key
		}
		return isUpdate(r) && r.Call.Key == locked
	}
}

// Where nearly all updates fail, one of many keys may well take none for a whole bound.
func TestAnUnluckyKeyIsNotAStuckOne(t *testing.T) {
	short := func(p *history.Plan) {
		p.Duration, p.Contract.Bound = 3*s, 10*s
		p.Clients = slices.DeleteFunc(p.Clients, func(c history.Client) bool { return c.At >= p.Duration })
	}
	flaky := toy{nodes: 1, adjust: short, refuses: func(n *toyNode, r nodes.Request) bool { return isUpdate(r) && n.env.Rand().IntN(100) < 97 }}
	for _, seed := range []int64{27, 35, 110, 125, 149} {
		if _, result := flaky.run(t, seed); !regexp.MustCompile(`^unknown \| Other keys took updates.*may be chance`).MatchString(told(result)) {
			t.Errorf("seed %d: %s", seed, told(result))
		}
	}
	stuck := toy{nodes: 1, adjust: short, refuses: func(n *toyNode, r nodes.Request) bool {
		return isUpdate(r) && (r.Call.Key == "1" || n.env.Rand().IntN(100) < 50)
	}}
	for seed := range int64(20) {
		if _, result := stuck.run(t, seed); !regexp.MustCompile(`^fail \|.*key 1 took none`).MatchString(told(result)) {
			t.Errorf("seed %d missed a stuck key where half of all updates fail: %s", seed, told(result))
		}
	}
}

func TestAProbeHidesNothing(t *testing.T) {
	oneKey := workloads.Register()
	oneKey.Next = func(turn workloads.Turn) history.Call {
		return history.Call{F: history.Write, Key: "k", Arg: history.Int(int64(1000*turn.Client.ID.Number()) + int64(turn.Seq))}
	}
	toyCases{
		"the loss of the only key": {toy{nodes: 1, workload: oneKey, faults: []history.Fault{killOf(1, 9*s, 5*s)},
			sees: func(n *toyNode, u update) bool { return !n.restarted() || u.at > 10*s }}, `^fail \| linearizable`},
		"nothing": {toy{promises: []string{history.Converged, history.ExactlyOnce}}, `^pass$`},
		"an update that is acknowledged and dropped": {toy{promises: []string{history.ExactlyOnce}, sees: func(_ *toyNode, u update) bool { return u.at < 11*s }},
			`^fail \| exactly-once, lost`},
		"a replica that only an update wakes": {toy{promises: []string{history.Converged, history.Termination},
			sees: func(n *toyNode, u update) bool { return n.self != 2 || u.at < 5*s || n.log[len(n.log)-1].at > 11*s }}, `^fail \| converged, diverged`},
	}.check(t)
}

func TestFinalReadsAskEveryNodeUntilTheBound(t *testing.T) {
	lateUntil := func(at time.Duration, late ...history.ID) toy {
		return toy{promises: []string{history.ExactlyOnce}, sees: func(n *toyNode, u update) bool {
			return !slices.Contains(late, n.self) || u.at < 2*s || n.env.Now() > at
		}}
	}
	cases := toyCases{
		"a late replica":       {lateUntil(29*s, 2), `^pass$`},
		"all of them late":     {lateUntil(29*s, 1, 2, 3), `^pass$`},
		"later than the bound": {lateUntil(40*s, 2), `^fail \| exactly-once, lost: The final read of key \d+, from n2 at 31`},
	}
	// Whichever node it is, it lacks one append in all.
	for node := range history.AllNodes(3).All() {
		y := toy{promises: []string{history.ExactlyOnce}, sees: func(n *toyNode, u update) bool { return n.self != node || u.at != n.log[30].at }}
		y.refuses = func(n *toyNode, r nodes.Request) bool { return len(n.log) <= 30 && !isUpdate(r) && len(n.log) > 0 }
		_, result := y.run(t, 1)
		if len(result.Findings) != 1 || result.Findings[0].Kind != "lost" || !result.Findings[0].Nodes.Has(node) {
			t.Errorf("with a loss on %v: %s", node, told(result))
		}
	}
	cases.check(t)
	if _, result := lateUntil(20*s, 3).run(t, 1); len(result.Notes) != 1 || !regexp.MustCompile(`^n3 was still behind`).MatchString(result.Notes[0]) {
		t.Errorf("the notes on a late replica are %q", result.Notes)
	}
}

func TestTheFloorOfEvidence(t *testing.T) {
	failing := func(percent int, which func(nodes.Request) bool) toy {
		return toy{workload: workloads.Register(), anyWriter: true, refuses: func(n *toyNode, r nodes.Request) bool {
			return which(r) && n.env.Rand().IntN(100) < percent
		}}
	}
	all := func(nodes.Request) bool { return true }
	reads := func(r nodes.Request) bool { return r.Call.F == history.Read && r.Client != history.Examiner }
	fast := failing(97, all)
	fast.adjust = func(p *history.Plan) {
		for i := range p.Clients {
			p.Clients[i].Ops = 60
		}
	}
	unsure := failing(97, isUpdate)
	unsure.refusal = history.Info
	toyCases{
		"97% end as info":     {unsure, `^unknown \| .*may be chance`},
		"3% fail":             {failing(3, all), `^pass$`},
		"30% fail":            {failing(30, all), `^pass \| warning: With no fault about, \d+ of \d+ calls of .*"not today"`},
		"97% fail":            {failing(97, all), `^unknown \| With no fault about, only \d+ of \d+ updates had an answer.*"not today"`},
		"97% of many fail":    {fast, `^unknown \| With no fault about`},
		"97% of updates fail": {failing(97, isUpdate), `^unknown \| With no fault about, only \d+ of \d+ updates`},
		"all reads fail":      {failing(100, reads), `^unknown \| With no fault about, only 0 of \d+ reads`},
		"no cas":              {failing(100, func(r nodes.Request) bool { return r.Call.F == history.CAS }), `^pass \| warning: No cas succeeded in \d+ tries[^|]*$`},
		"down nearly always":  {toy{nodes: 1, faults: []history.Fault{killOf(1, s/2, 10*s)}}, `^unknown \| Only \d+ of \d+ updates succeeded.* Faults, and getting over them`},
		"a few operations, all well": {toy{adjust: func(p *history.Plan) { p.Clients = []history.Client{{ID: -1, Node: 1, Ops: 6}} }},
			`^pass \| warning: Only \d updates? succeeded`},
		"a node that serves no client": {toy{nodes: 7, anyWriter: true, adjust: fast.adjust,
			refuses: func(n *toyNode, r nodes.Request) bool { return n.self == 4 && r.Client != history.Examiner }}, `^pass \| warning: With no fault about, n4 served none`},
		"nothing promised of values": {toy{promises: []string{history.Termination}}, `^pass \| warning: No promise sets reads against updates`},
	}.check(t)
}

func TestFaultsThatBroughtNoFailover(t *testing.T) {
	on := func(node history.ID) []history.Fault { return []history.Fault{killOf(node, 2*s, 4*s)} }
	servers := func(p *history.Plan) {
		p.File = &history.SystemFile{}
	}
	killedBySeed := func(p *history.Plan) {
		p.File, p.Kinds, p.Contract.FixedLeader = &history.SystemFile{}, []history.FaultKind{history.Kill}, true
	}
	stalled := func(n *toyNode, r nodes.Request) bool { return isUpdate(r) && n.env.Now() > 2*s && n.env.Now() < 6*s }
	toyCases{
		"a leader that stays":    {toy{faults: on(1)}, `^pass \| warning: The leader, n1, never changed, though faults took it out for up to 4.0s.*Failover`},
		"one known by redirects": {toy{faults: on(1), silentLeader: true, adjust: servers}, "^pass \\| warning: The leader, n1, never changed.*`failover`"},
		"a run that is too short": {toy{faults: on(1), adjust: func(p *history.Plan) { p.Contract.Failover = 9 * s }},
			`^pass \| warning: The leader.*Its failover is 9s: raise --duration`},
		"a leader that is spared": {toy{faults: on(2)}, `^pass \| warning: No fault took out the leader, n1`},
		"no leader":               {toy{faults: on(1), silentLeader: true, anyWriter: true}, `^pass$`},
		"no leader, and a stall":  {toy{faults: on(1), silentLeader: true, anyWriter: true, refuses: stalled}, `^pass \| warning: No update succeeded in the 4.0s of the fault kill n1`},
		"servers that name none":  {toy{faults: on(1), silentLeader: true, anyWriter: true, adjust: servers}, "^pass \\| warning: No leader is known and no fault took out {n2 n3}.*`leader: true`"},
		"a kind left out": {toy{nodes: 1, faults: on(1), adjust: func(p *history.Plan) { servers(p); p.Kinds = []history.FaultKind{history.Pause} }},
			`^pass \| warning: The run had no time for a fault of the kind pause`},
		"only the leader paused": {toy{faults: []history.Fault{{Kind: history.Pause, At: s, For: s, Order: []history.ID{1}}}, adjust: func(p *history.Plan) {
			killedBySeed(p)
			p.Kinds = []history.FaultKind{history.Pause}
		}}, `^pass \| warning: No pause struck a follower`},
		"no failover to miss": {toy{faults: on(1), adjust: func(p *history.Plan) { p.Contract.FixedLeader = true }}, `^pass$`},
		"one follower killed": {toy{faults: on(2), adjust: killedBySeed},
			`^pass \| warning: A bug in durability.*: no node was killed while it led; no kill struck {n1 n3}; no node was restarted twice\.`},
		"all killed, and one twice": {toy{faults: []history.Fault{killOf(1, s, s/9), killOf(2, 2*s, s/9), killOf(3, 3*s, s/9), killOf(1, 4*s, s/9)}, adjust: killedBySeed}, `^pass$`},
		"a promise for another workload": {toy{adjust: func(p *history.Plan) {
			p.File, p.Contract.Unjudged = &history.SystemFile{Dir: "/mine"}, []string{history.ExactlyOnce}
		}}, `^pass \| warning: The promise exactly-once was not judged`},
	}.check(t)
}

func TestWhatWasTestedAddsUp(t *testing.T) {
	h, result := toy{workload: workloads.Register(), faults: []history.Fault{killOf(2, 2*s, 4*s)}}.run(t, 1)
	var ok, inside, swaps int
	for _, op := range h.Ops {
		if op.Outcome != history.OK {
			continue
		}
		if ok++; op.Completed > 2*s && op.Completed < 6*s {
			inside++
		}
		if op.F == history.CAS {
			swaps++
		}
	}
	got := result.Tested
	if got.Reads.Inside+got.Updates.Inside != inside || inside+got.Reads.Outside+got.Updates.Outside+got.Probes != ok || got.Updates.Inside <= got.Reads.Inside {
		t.Errorf("%d operations succeeded, %d of them inside the fault, but the result has %+v", ok, inside, got)
	}
	untested := []history.FaultKind{history.Pause, history.Partition, history.KillAll, history.Delay, history.Loss, history.Clock}
	if got.LongestFault != 4 || !got.Leader || got.LeaderChanges != 0 || !slices.Equal(got.Untested, untested) {
		t.Errorf("the result has %+v", got)
	}
	if 10*swaps < h.WorkloadOps() || got.Races < 3 || got.Races > swaps {
		t.Errorf("of %d operations, %d were swaps that succeeded, and %d of those raced", h.WorkloadOps(), swaps, got.Races)
	}
}

func TestARaceOfTwoSwapsShows(t *testing.T) {
	for seed := range int64(20) {
		y := toy{workload: workloads.Register(), anyWriter: true, window: 100 * time.Microsecond}
		if _, result := y.run(t, seed); result.Verdict != history.Failed {
			t.Errorf("seed %d missed it: %s", seed, told(result))
		}
		y.window, y.revisions = 0, true
		if _, result := y.run(t, seed); told(result) != "pass" {
			t.Errorf("seed %d on a sound system: %s", seed, told(result))
		}
	}
}
