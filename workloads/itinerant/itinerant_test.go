package itinerant_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/nap"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
	"github.com/shakedown-testbed/shakedown/workloads/itinerant"
)

// audit leaves a host's programs in its ledger, where a test can see them.
func audit(c agent.Context) agent.Next {
	program, _ := c.Read("program")
	old, _ := c.Read("old_program")
	c.Effect(fmt.Sprintf("files: %q, %q", program, old))
	if len(c.Briefcase().Host) == 0 {
		return agent.Exit()
	}
	c.Briefcase().Push("audit", "")
	return agent.Move()
}

// travel runs one agent of a workload under nap, on four hosts, and later the auditor.
func travel(t *testing.T, name string, seed int64, faults ...history.Fault) *history.History {
	t.Helper()
	plan, err := testbed.NewPlan(testbed.Spec{System: "nap", Workload: name, Nodes: 4, Seed: seed, Duration: 10 * time.Second})
	if err != nil {
		t.Fatal(err)
	}
	plan.Faults = faults
	plan.NoProbeUpdate = true
	plan.Clients = []history.Client{{ID: history.ClientID(1), Node: 1, Ops: 1}, {ID: history.ClientID(2), At: 9 * time.Second, Node: 1, Ops: 1}}

	all := itinerant.Workloads()
	workload := all[slices.IndexFunc(all, func(w workloads.Workload) bool { return w.Name == name })]
	launch := workload.Next
	workload.Next = func(turn workloads.Turn) history.Call {
		if turn.Client.At == 0 {
			return launch(turn)
		}
		return (&agent.Briefcase{ID: "auditor", Code: []string{"audit"}, Host: []history.ID{2, 3, 4}}).Launch()
	}
	actions := itinerant.Actions()
	actions["audit"] = audit
	h, err := sim.Run(t.Context(), plan, nap.Systems(actions)[0], workload, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return h
}

// effects returns those that begin with a prefix, from all ledgers, each after its host.
func effects(h *history.History, prefix string) []string {
	var all []string
	for _, op := range h.Ops {
		place, _ := op.Result.AsPlace()
		for _, work := range place.Ledger {
			for _, effect := range work.Effects {
				if strings.HasPrefix(effect, prefix) {
					all = append(all, op.Node.String()+" "+effect)
				}
			}
		}
	}
	return all
}

func wantEffects(t *testing.T, h *history.History, prefix string, want ...string) {
	t.Helper()
	if got := effects(h, prefix); !slices.Equal(got, want) {
		t.Errorf("the effects are %q, want %q", got, want)
	}
}

// route returns the hosts of an agent's actions, and how each ended.
func route(h *history.History, name string) (hosts []history.ID, endings string) {
	for _, e := range h.Events {
		if e.Kind == history.ActionEnd && e.Agent == name {
			hosts, endings = append(hosts, e.Node), endings+" "+e.Text
		}
	}
	return hosts, strings.TrimSpace(endings)
}

func TestATourLeavesAnEffectAtEachStop(t *testing.T) {
	h := travel(t, "tour", 1)
	hosts, _ := route(h, "a1")
	if len(slices.Compact(hosts)) != 10 || len(effects(h, "visited")) != 10 {
		t.Errorf("it went by %v, and left %q", hosts, effects(h, "visited"))
	}
}

func TestATourSkipsAStopThatFails(t *testing.T) {
	h := travel(t, "tour", 1, history.Fault{Kind: history.AgentCrash, At: 50 * time.Millisecond, Within: time.Second, Mark: "nap.action.begun"})
	if wantEffects(t, h, "skipped", "n1 skipped"); len(effects(h, "visited")) != 9 {
		t.Errorf("it left %q", effects(h, "visited"))
	}
}

func TestAFanoutIsFigure1(t *testing.T) {
	for seed := range int64(10) {
		h := travel(t, "fanout", seed)
		parent, parentEndings := route(h, "a1")
		child, childEndings := route(h, "a1.2")
		if parentEndings != "move spawn move checkpoint exit" || childEndings != "move move exit" ||
			len(slices.Compact(parent)) != 3 || child[0] != child[2] || child[0] == child[1] {
			t.Errorf("the parent did %s on %v, and the child %s on %v", parentEndings, parent, childEndings, child)
		}
	}
}

// Appendix A. n2 has a customer's license, n3 a demo license and n4 none.
func TestTheLicenseCheckerTreatsEachHostByItsLicense(t *testing.T) {
	h := travel(t, "license", 1)
	wantEffects(t, h, "files", `n1 files: "", ""`, `n2 files: "release of a1", "first release"`, `n3 files: "first release", ""`, `n4 files: "", ""`)
	wantEffects(t, h, "report", "n1 report: n2 upgrade done, n3 leave done, n4 remove done")
	wantEffects(t, h, "alert")
}

func TestTheLicenseCheckerReportsAHostThatIsDown(t *testing.T) {
	h := travel(t, "license", 1, history.Fault{Kind: history.Kill, Order: []history.ID{3}, For: 5 * time.Second})
	wantEffects(t, h, "report", "n1 report: n2 upgrade done, n3 unavailable, n4 remove done")
	wantEffects(t, h, "alert")
}

func TestTheLicenseCheckerAlertsOfACrashInAnUpdate(t *testing.T) {
	// The first host is visited for 100 ms, and then updated for as long.
	seed := int64(1)
	for ; ; seed++ {
		if hosts, _ := route(travel(t, "license", seed), "a1"); hosts[1] == 2 {
			break
		}
	}
	h := travel(t, "license", seed, history.Fault{Kind: history.Kill, Order: []history.ID{2}, At: 170 * time.Millisecond, For: 2 * time.Second})
	wantEffects(t, h, "alert", "n1 alert: n2 failed while its files were being updated")
	wantEffects(t, h, "report", "n1 report: n2 failed during the update, n3 leave done, n4 remove done")
	if halfDone := `n2 files: "", "first release"`; !slices.Contains(effects(h, "files"), halfDone) {
		t.Errorf("the files are %q, want %q", effects(h, "files"), halfDone)
	}
}
