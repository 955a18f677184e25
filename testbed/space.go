package testbed

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nemesis"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/testbed/internal/explore"
	"github.com/shakedown-testbed/shakedown/workloads/itinerant"
)

// spaceOf returns what a search may vary: all that the spec does not fix.
func spaceOf(spec Spec) (explore.Space, error) {
	plan, err := NewPlan(spec)
	switch {
	case err != nil:
		return explore.Space{}, err
	case plan.File != nil:
		return explore.Space{}, fmt.Errorf("a search needs runs that repeat exactly, and %s runs only in containers: hunt it without --explore", plan.System)
	case plan.Backend != history.Sim:
		return explore.Space{}, errors.New("a search needs runs that repeat exactly: explore in the simulator, and replay a finding with --backend docker")
	case spec.Schedule != "":
		return explore.Space{}, errors.New("a search writes its own schedules: give --schedule or --explore, not both")
	}
	subject, err := planSubject(plan, spec.own)
	space := explore.Space{Prepare: func(setup explore.Setup) (*explore.Setting, error) {
		setting, err := spec.setting(subject, setup)
		if err == nil && len(spec.Faults) > 0 {
			err = bearsNamedFaults(plan, &setting.Plan)
		}
		return setting, err
	}}
	// Most bugs need few nodes, and show soonest on the fewest. A system made for under three may have no place for more.
	if spec.Nodes == 0 && plan.Nodes >= 3 {
		space.Nodes = []int{3, 3, 3, 3, 3, 4, 5, plan.Nodes}
	}
	if spec.Workload == "" && len(subject.System.Workloads) > 1 {
		space.Workloads = subject.System.Workloads
	}
	for _, option := range subject.System.Options {
		given := func(name string) bool { return strings.EqualFold(name, option.Name) }
		if len(option.Vary) == 0 || slices.ContainsFunc(slices.Collect(maps.Keys(spec.Options)), given) {
			continue
		}
		for _, value := range option.Vary {
			if _, wanted := fitOption(option, value); wanted != "" {
				return space, fmt.Errorf("the option %s of %s has %q in its Vary: it takes %s", option.Name, plan.System, value, wanted)
			}
		}
		space.Options = append(space.Options, option)
	}
	return space, err
}

// with returns the spec under a setup that a search has chosen.
func (s Spec) with(setup explore.Setup) Spec {
	s.Nodes, s.Workload = cmp.Or(s.Nodes, setup.Nodes), cmp.Or(s.Workload, setup.Workload)
	options := nodes.Options{}
	maps.Copy(options, s.Options)
	maps.Copy(options, setup.Options)
	s.Options = options
	return s
}

func (s Spec) setting(subject Subject, setup explore.Setup) (*explore.Setting, error) {
	plan, err := NewPlan(s.with(setup))
	if err != nil {
		return nil, err
	}
	workload, err := subject.workload(plan.Workload)
	if err != nil {
		return nil, err
	}
	target := targetOf(plan, subject.System)
	setting := &explore.Setting{Setup: setup, Kinds: plan.Kinds, AgentMarks: target.AgentMarks}
	for _, mark := range subject.System.Marks {
		setting.Marks = append(setting.Marks, mark.Name)
	}
	if len(s.Faults) == 0 {
		target.Contract.Faults = slices.Concat(plan.Contract.Faults, plan.Contract.Withstands)
		kinds, _ := nemesis.Select(nil, target) // only names can be wrong
		setting.Kinds = nil
		for _, kind := range slices.Compact(slices.Sorted(slices.Values(kinds))) {
			if withstandsFully(plan, kind) {
				setting.Kinds = append(setting.Kinds, kind)
			} else if kind != history.Loss && explore.Grace(&plan.Contract) > 0 {
				setting.Mild = append(setting.Mild, kind)
			}
		}
	}
	if setup.Workload != "" && plan.Model == history.LotteryModel && assumes(plan, history.Deterministic) {
		return nil, errors.New("the workload is not deterministic, and the system assumes that it is")
	}
	if setting.AnyClients = workload.Clients == nil; !setting.AnyClients && !sameFunc(workload.Clients, itinerant.Workload("", "", nil).Clients) {
		setting.Cast = func(plan *history.Plan) []history.Client {
			return workload.Clients(plan, seeded.Stream(plan.Seed, "arrivals"))
		}
	}
	// A director who brings the clients ends its run when it is done, which is mostly after a few seconds.
	longer := *plan
	if longer.Duration *= 4; s.Duration == 0 && setting.Cast == nil && checkLimits(&longer) == nil {
		plan.Duration = longer.Duration
	}
	plan.Faults, plan.Clients = nil, slices.Clone(plan.Clients[:min(len(plan.Clients), maxExamples)])
	setting.Plan = *plan
	return setting, nil
}

// sameFunc tells the arrivals of agents, which have nothing to do with each other, from clients that a workload casts in parts.
func sameFunc[F any](a, b F) bool {
	return reflect.ValueOf(a).Pointer() == reflect.ValueOf(b).Pointer()
}

// maxExamples is how many of a workload's own clients a search draws on.
const maxExamples = 64

// plainTrial returns the spec of a trial that is a plain seed.
func (s Spec) plainTrial(t *explore.Trial) Spec {
	s = s.with(t.Setup)
	if s.Seed = t.Seed; !t.Usual && len(s.Faults) == 0 {
		for _, kind := range t.Kinds {
			s.Faults = append(s.Faults, string(kind))
		}
	}
	return s
}

// repeatWritten returns the arguments that repeat a plan that a search wrote, less its schedule.
func (s Spec) repeatWritten(setup explore.Setup, plan *history.Plan) []string {
	if s.test != "" {
		return plan.Repeat
	}
	s = s.with(setup)
	s.Seed, s.Duration, s.Faults = plan.Seed, plan.Duration, nil
	return s.arguments()
}
