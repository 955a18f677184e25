package testbed

import (
	"errors"
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nemesis"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// ErrBadPlan says that a plan, from a file or built by hand, is not one that this program can carry out.
var ErrBadPlan = errors.New("the plan cannot be carried out")

// resolvePlan finds the code that a plan names, and checks all that the backends take for granted.
func resolvePlan(plan *history.Plan, own *Subject) (subject Subject, workload workloads.Workload, err error) {
	if subject, err = planSubject(plan, own); err != nil {
		return subject, workload, err
	}
	if workload, err = subject.workload(plan.Workload); err != nil {
		return subject, workload, err
	}
	options, err := resolveOptions(subject.System, plan.Options)
	if err == nil && len(options) > len(plan.Options) {
		plan.Options = options // the system has gained options since the plan was made
	}
	return subject, workload, errors.Join(err, checkLimits(plan), checkSchedule(plan), checkFile(plan))
}

func checkSchedule(plan *history.Plan) error {
	if plan.Contract.Timeout <= 0 {
		return errors.New("its contract gives clients no time-out")
	}
	cluster := history.AllNodes(min(max(plan.Nodes, 0), history.MaxNodes))
	missing := func(id history.ID) bool { return !cluster.Has(id) }
	kinds := nemesis.Kinds()
	for i, f := range plan.Faults {
		switch {
		case !slices.ContainsFunc(kinds, func(k nemesis.Kind) bool { return k.Name == f.Kind }):
			return fmt.Errorf("fault %d is of the unknown kind %q", i+1, f.Kind)
		case slices.ContainsFunc(f.Order, missing):
			return fmt.Errorf("fault %d names a node outside %v", i+1, cluster)
		case f.Flap < 0 || f.Kind == history.Clock && f.Rate <= -1:
			return fmt.Errorf("fault %d would have time run backwards", i+1)
		}
	}
	var previous history.ID
	for _, c := range plan.Clients {
		if c.ID >= previous || c.ID <= history.Examiner || missing(c.Node) {
			return fmt.Errorf("client %q is out of order, or goes to a node outside %v", c.ID, cluster)
		}
		previous = c.ID
	}
	return nil
}
