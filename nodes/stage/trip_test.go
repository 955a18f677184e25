package stage_test

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/stage"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
	"github.com/shakedown-testbed/shakedown/workloads/itinerant"
)

var schemes = []string{"sync-rep", "async-rep", "lazy-rep"}

// specOf reads a system and its options, as in "sync-rep k=1 nodes=3".
func specOf(line string) testbed.Spec {
	words := strings.Fields(line)
	spec := testbed.Spec{System: words[0], Seed: 1, Options: map[string]string{}}
	for _, word := range words[1:] {
		switch key, value, _ := strings.Cut(word, "="); key {
		case "nodes":
			spec.Nodes, _ = strconv.Atoi(value)
		case "workload":
			spec.Workload = value
		case "faults":
			spec.Faults = strings.Split(value, ",")
		default:
			spec.Options[key] = value
		}
	}
	return spec
}

func planOf(t *testing.T, spec testbed.Spec) *history.Plan {
	t.Helper()
	plan, err := testbed.NewPlan(spec)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func simulate(t *testing.T, plan *history.Plan, actions agent.Library, workload workloads.Workload, options sim.Options) *history.History {
	t.Helper()
	systems := stage.Systems(actions)
	system := systems[slices.IndexFunc(systems, func(s nodes.System) bool { return s.Name == plan.System })]
	h, err := sim.Run(t.Context(), plan, system, workload, options)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func workloadNamed(name string) workloads.Workload {
	all := itinerant.Workloads()
	return all[slices.IndexFunc(all, func(w workloads.Workload) bool { return w.Name == name })]
}

// trip is a run with one agent, a1. Its first stage is on n1, its second on n2,
// and so on round the sites; unless the line says otherwise it has four.
type trip struct {
	line     string // as for specOf
	schedule string // the path of a written schedule, if there are faults
	// work, if set, is how long a stage really takes, whatever stage-time says.
	work time.Duration
	// atStop, if set, is called at the start of each run of a stage.
	atStop func(c agent.Context)
}

func (tr trip) run(t *testing.T) (*history.History, history.Result) {
	t.Helper()
	spec := specOf(tr.line)
	spec.Duration, spec.Options["stages"] = 30*time.Second, cmp.Or(spec.Options["stages"], "4")
	if spec.Schedule = tr.schedule; tr.schedule == "" {
		spec.Faults = []string{"none"}
	}
	plan := planOf(t, spec)
	plan.NoProbeUpdate = true
	plan.Clients = []history.Client{{ID: history.ClientID(1), Node: 1, Ops: 1}}
	options := nodes.Options(plan.Options)
	workload := workloadNamed("tour")
	workload.Next = func(workloads.Turn) history.Call {
		b := &agent.Briefcase{ID: "a1", Code: slices.Repeat([]string{"stop"}, options.Int("stages"))}
		for step := 1; step < len(b.Code); step++ {
			b.Host = append(b.Host, history.ID(step%plan.Nodes+1))
		}
		return b.Launch()
	}
	stop := func(c agent.Context) agent.Next {
		if tr.atStop != nil {
			tr.atStop(c)
		}
		return agent.Work(cmp.Or(tr.work, options.Duration("stage-time")), leaveStop)
	}
	h := simulate(t, plan, agent.Library{"stop": stop}, workload, sim.Options{Codec: true})
	return h, checkers.Judge(h, checkers.Budget{})
}

func leaveStop(c agent.Context) agent.Next {
	if c.Effect("visited"); len(c.Briefcase().Code) == 0 {
		return agent.Exit()
	}
	return agent.Move()
}

// eventsOf returns the events of one kind about one step.
func eventsOf(h *history.History, kind history.EventKind, step int64) []history.Event {
	var events []history.Event
	for _, e := range h.Events {
		if e.Kind == kind && e.Index == step {
			events = append(events, e)
		}
	}
	return events
}

func mustPass(t *testing.T, result history.Result) {
	t.Helper()
	if result.Verdict != history.Passed {
		t.Fatalf("the verdict is %s: %+v\n%+v", result.Verdict, result.Checks, result.Findings)
	}
}
