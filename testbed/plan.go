// Package testbed plans tests, runs them and hunts through seeds. A test is a
// plan made from a seed, and everything else follows from the plan alone: that
// is why a stored run can be repeated, moved to the other backend, or shrunk.
package testbed

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nemesis"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// MaxSeed is the largest seed. It survives JSON.
const MaxSeed = 1<<53 - 1

// Limits on the size of a run.
const (
	minDuration = 100 * time.Millisecond
	maxDuration = 24 * time.Hour
	minRate     = 0.01
	maxRate     = 100_000
	// New plans are held to maxMemory. This is for those of stored runs, which may have been made without.
	maxOpsTimesNodes = 20_000_000
)

// failoversInARun is the default duration in failovers, where that is over 30 s.
const failoversInARun = 15

// Spec says what to test. Its fields are the plan flags of the command line,
// and all but System may be left zero for their defaults.
type Spec struct {
	System   string // a name, or the path of a system file
	Backend  string // history.Sim or history.Docker
	Seed     int64
	Nodes    int
	Duration time.Duration
	Rate     float64 // operations a second
	Workload string
	Faults   []string // kinds of fault, or "all" or "none"
	Schedule string   // the path of a written schedule, in place of Faults
	Options  map[string]string
	// Explore has Hunt and Test make a guided Search in place of blind seeds. It
	// varies the Nodes, the Workload and the Options that are not given.
	Explore bool

	// Test sets these: its subject, and the test's name.
	own  *Subject
	test string
}

// NewPlan makes the plan for a spec. An error is a mistake in the spec, and says what would fit.
func NewPlan(spec Spec) (*history.Plan, error) {
	subject, file, err := specSubject(spec)
	if err != nil {
		return nil, err
	}
	system := subject.System
	workload, err := subject.workload(cmp.Or(spec.Workload, system.Workloads[0]))
	if err != nil {
		return nil, err
	}
	options, err := resolveOptions(system, spec.Options)
	if err != nil {
		return nil, err
	}
	var size nodes.Size
	if system.Defaults != nil {
		size = system.Defaults(options)
	}
	plan := &history.Plan{
		System: system.Name, Backend: strings.ToLower(cmp.Or(spec.Backend, usualBackend(file))), Seed: spec.Seed,
		Nodes: cmp.Or(spec.Nodes, size.Nodes, 5), Duration: cmp.Or(spec.Duration, size.Duration, 30*time.Second),
		Rate: cmp.Or(spec.Rate, size.Rate, 100), Workload: workload.Name, Model: workload.Model, Options: options,
		Program: programFor(system), Repeat: spec.arguments(), File: file,
	}
	if spec.test != "" {
		plan.Program, plan.Repeat = testCommand(spec.test, strconv.FormatInt(spec.Seed, 10))
	}
	if err := checkSize(plan, subject, spec.own != nil); err != nil {
		return nil, err
	}
	if plan.Contract, err = contractOf(subject, plan); err != nil {
		return nil, err
	}
	if spec.Duration == 0 && size.Duration == 0 {
		plan.Duration = min(max(plan.Duration, failoversInARun*plan.Contract.Failover), maxDuration)
		if err := checkSize(plan, subject, spec.own != nil); err != nil {
			return nil, err
		}
	}
	if err := planFaults(plan, system, spec); err != nil {
		return nil, err
	}
	// A user's checks of their own agents may count on the plan's being all that there are.
	own := func(w workloads.Workload) bool { return w.Name == workload.Name }
	if plan.Model == history.AgentModel && workload.Update == nil && slices.ContainsFunc(subject.Workloads, own) {
		plan.NoProbeUpdate = true
	}
	if err := checkFile(plan); err != nil {
		return nil, err
	}
	if plan.Clients == nil {
		arrivals := workload.Clients
		if arrivals == nil {
			arrivals = workloads.Arrivals
		}
		if plan.Clients = arrivals(plan, seeded.Stream(plan.Seed, "arrivals")); plan.File != nil && spec.Schedule == "" {
			plan.Clients = withBursts(plan)
		}
	}
	// Each client may wait twice: once for a copy that it sent before the heal.
	plan.Contract.Bound = max(plan.Contract.Bound, 2*time.Duration(len(plan.Clients))*plan.Contract.Turn)
	return plan, nil
}

// checkSize holds a new plan to the limits.
func checkSize(plan *history.Plan, subject Subject, own bool) error {
	if err := checkRanges(plan); err != nil {
		return err
	}
	return cmp.Or(checkMemory(plan, subject.System, own || plan.Program != ""), checkLimits(plan))
}

// checkLimits holds any plan to the limits.
func checkLimits(plan *history.Plan) error {
	err := checkRanges(plan)
	if ops := plan.Rate * plan.Duration.Seconds(); err == nil && ops*float64(plan.Nodes) > maxOpsTimesNodes {
		return fmt.Errorf("%.0f operations on %d nodes are more than a history holds (operations times nodes may be up to %d): lower --duration or --rate",
			ops, plan.Nodes, maxOpsTimesNodes)
	}
	return err
}

func checkRanges(plan *history.Plan) error {
	switch {
	case plan.Backend != history.Sim && plan.Backend != history.Docker:
		return fmt.Errorf("unknown backend %q: choose from %s, %s", plan.Backend, history.Sim, history.Docker)
	case plan.Seed < 0 || plan.Seed > MaxSeed:
		return fmt.Errorf("the seed is %d: give a whole number from 0 to %d", plan.Seed, MaxSeed)
	case plan.Nodes < 1 || plan.Nodes > history.MaxNodes:
		return fmt.Errorf("--nodes is %d: give 1 to %d", plan.Nodes, history.MaxNodes)
	case plan.Duration < minDuration || plan.Duration > maxDuration:
		return fmt.Errorf("--duration is %v: give %v to %v", plan.Duration, minDuration, maxDuration)
	case math.IsNaN(plan.Rate) || plan.Rate < minRate || plan.Rate > maxRate:
		return fmt.Errorf("--rate is %v: give %v to %v operations a second", plan.Rate, minRate, maxRate)
	}
	return nil
}

func contractOf(s Subject, plan *history.Plan) (history.Contract, error) {
	c, err := s.System.Contract(nodes.Config{Nodes: plan.Nodes, Workload: plan.Workload, Options: plan.Options})
	if err != nil && plan.File != nil {
		return c, err // it names the file and the line
	} else if err != nil {
		return c, fmt.Errorf("%s: %w", s.System.Name, err)
	}
	c.Promises = s.promises(c)
	c.Bound, c.Quiet, c.Timeout = cmp.Or(c.Bound, max(30*time.Second, 3*c.Failover)), cmp.Or(c.Quiet, 2*time.Second), cmp.Or(c.Timeout, time.Second)
	return c, nil
}

// targetOf describes a plan's run to the nemesis.
func targetOf(plan *history.Plan, system nodes.System) nemesis.Target {
	target := nemesis.Target{Seed: plan.Seed, Nodes: plan.Nodes, Duration: plan.Duration, Contract: plan.Contract, Costly: plan.File != nil}
	for _, mark := range system.Marks {
		switch {
		case isDiskMark(mark):
			target.SyncMarks = append(target.SyncMarks, mark.Name)
		case mark.Witness:
			target.Witnesses = append(target.Witnesses, mark.Name)
		default:
			target.Marks = append(target.Marks, mark.Name)
		}
		if mark.Agent {
			target.AgentMarks = append(target.AgentMarks, mark.Name)
		}
	}
	return target
}

// planFaults sets the plan's faults, and its clients if a written schedule has them.
func planFaults(plan *history.Plan, system nodes.System, spec Spec) error {
	target := targetOf(plan, system)
	if spec.Schedule == "" {
		kinds, err := nemesis.Select(spec.Faults, target)
		if err == nil && plan.File != nil {
			kinds, err = sufferable(kinds, spec.Faults)
		}
		plan.Faults, plan.Kinds = nemesis.Schedule(target, kinds), slices.Compact(slices.Sorted(slices.Values(kinds)))
		return err
	}
	if len(spec.Faults) > 0 {
		return fmt.Errorf("%s already says which faults strike: give --schedule or --faults, not both", spec.Schedule)
	}
	script, err := nemesis.ReadScript(spec.Schedule, target)
	plan.Faults, plan.Clients = script.Faults, script.Clients
	plan.NoProbeUpdate = plan.Model == history.AgentModel && script.Clients != nil && !script.ProbeAgent
	return err
}

// arguments returns the command line that gives this spec.
func (s Spec) arguments() []string {
	args := []string{"run", s.System}
	add := func(flag, value string, given bool) {
		if given {
			args = append(args, flag, value)
		}
	}
	add("--backend", s.Backend, s.Backend != "" && s.Backend != history.Sim)
	add("--workload", s.Workload, s.Workload != "")
	add("--nodes", strconv.Itoa(s.Nodes), s.Nodes != 0)
	add("--duration", s.Duration.String(), s.Duration != 0)
	add("--rate", strconv.FormatFloat(s.Rate, 'f', -1, 64), s.Rate != 0)
	for _, name := range slices.Sorted(maps.Keys(s.Options)) {
		add("--set", name+"="+s.Options[name], true)
	}
	add("--faults", strings.Join(s.Faults, ","), len(s.Faults) > 0)
	add("--schedule", s.Schedule, s.Schedule != "")
	return append(args, "--seed", strconv.FormatInt(s.Seed, 10))
}

// withFlag returns a command line with one flag set to a value, or with an empty value, removed.
func withFlag(args []string, flag, value string) []string {
	args = slices.Clone(args)
	if i := slices.Index(args, flag); i >= 0 && i+1 < len(args) {
		args = slices.Delete(args, i, i+2)
	}
	if value == "" {
		return args
	}
	end := slices.Index(args, "--seed") // stays last
	if end < 0 {
		end = len(args)
	}
	return slices.Insert(args, end, flag, value)
}
