package testbed

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker"
	"github.com/shakedown-testbed/shakedown/internal/servers"
	"github.com/shakedown-testbed/shakedown/internal/servers/sysfile"
)

// specSubject finds the system that a spec names, in the catalog or else as a path, and its file if it has one.
func specSubject(spec Spec) (Subject, *history.SystemFile, error) {
	subject, err := findSubject(spec.System, spec.own)
	if err == nil {
		for _, file := range sysfile.Builtins() {
			if spec.own == nil && file.System.Name == subject.System.Name {
				return subject, file.Source, nil
			}
		}
		return subject, nil, nil
	}
	if found, absent := os.Stat(spec.System); !sysfile.IsPath(spec.System) && (absent != nil || found.IsDir()) {
		return subject, nil, fmt.Errorf("%w, or give the path of a system file", err)
	}
	file, err := sysfile.Load(spec.System)
	if err != nil {
		return subject, nil, err
	}
	return Subject{System: file.System}, file.Source, nil
}

// planSubject finds a plan's system. A system file is read from the plan, and never again from where it lay.
func planSubject(plan *history.Plan, own *Subject) (Subject, error) {
	if plan.File == nil {
		subject, err := findSubject(plan.System, own)
		if err == nil && subject.System.New == nil {
			err = fmt.Errorf("it lacks the system file of %s: make it with NewPlan", plan.System)
		}
		return subject, err
	}
	file, err := sysfile.Parse(plan.File)
	if err != nil {
		return Subject{}, err
	}
	return Subject{System: file.System}, nil
}

// usualBackend returns the default of Spec.Backend, for a system that has this file or none.
func usualBackend(file *history.SystemFile) string {
	if file != nil {
		return history.Docker
	}
	return history.Sim
}

// sufferable leaves the faults that cannot act on a system file's servers out of "all", and refuses any that is named.
func sufferable(kinds []history.FaultKind, named []string) ([]history.FaultKind, error) {
	for _, name := range named {
		if err := sysfile.CanSuffer(history.FaultKind(strings.ToLower(strings.TrimSpace(name)))); err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(kinds, func(kind history.FaultKind) bool { return sysfile.CanSuffer(kind) != nil }), nil
}

// checkFile refuses a plan that a system file's servers cannot be put through.
func checkFile(plan *history.Plan) error {
	if plan.File == nil {
		return nil
	}
	if plan.Backend != history.Docker {
		return fmt.Errorf("%s is made of real servers, which the simulator cannot run: use --backend docker, which is its default", plan.System)
	}
	for i, f := range plan.Faults {
		if err := sysfile.CanSuffer(f.Kind); err != nil {
			return fmt.Errorf("fault %d of the schedule: %w", i+1, err)
		}
	}
	return nil
}

// runContainers carries out a job with the kind of cluster that the system needs.
func runContainers(ctx context.Context, job docker.Job) (*history.History, error) {
	if job.Plan.File != nil {
		return servers.Run(ctx, job)
	}
	return docker.Run(ctx, job)
}

// advise takes the advice to use the simulator out of an error about a system that it cannot run.
func advise(plan *history.Plan, err error) error {
	if err == nil || plan.File == nil {
		return err
	}
	return withoutSimulator{err}
}

type withoutSimulator struct{ error }

func (e withoutSimulator) Unwrap() error { return e.error }

func (e withoutSimulator) Error() string {
	return strings.ReplaceAll(e.error.Error(), ", or use --backend sim", "")
}
