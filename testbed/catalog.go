package testbed

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/shakedown-testbed/shakedown/internal/servers/sysfile"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/marp"
	"github.com/shakedown-testbed/shakedown/nodes/nap"
	"github.com/shakedown-testbed/shakedown/nodes/psr"
	"github.com/shakedown-testbed/shakedown/nodes/stage"
	"github.com/shakedown-testbed/shakedown/workloads"
	"github.com/shakedown-testbed/shakedown/workloads/itinerant"
)

// The catalog: the only place that names the built-in protocols and workloads.
var (
	builtinSystems = sync.OnceValue(func() []nodes.System {
		systems := slices.Concat(
			psr.Systems(),
			nap.Systems(itinerant.Actions()),
			stage.Systems(itinerant.Actions()),
			marp.Systems(),
		)
		for i := range systems {
			systems[i].Marks = withDiskMarks(systems[i].Marks)
		}
		return systems
	})
	builtinWorkloads = sync.OnceValue(func() []workloads.Workload {
		return append([]workloads.Workload{workloads.Register(), workloads.Ledger(), workloads.Lottery()}, itinerant.Workloads()...)
	})
)

// Systems returns the built-in systems, and then the registered ones. Those
// that are real servers have no New, and run only in containers.
func Systems() []nodes.System {
	var systems []nodes.System
	for _, s := range subjects() {
		systems = append(systems, s.System)
	}
	return systems
}

// Workloads returns the built-in workloads, and then those of the registered systems.
func Workloads() []workloads.Workload {
	all := slices.Clone(builtinWorkloads())
	for _, s := range registered() {
		all = append(all, s.Workloads...)
	}
	return all
}

func subjects() []Subject { return slices.Concat(builtinSubjects(), registered()) }

var builtinSubjects = sync.OnceValue(func() (all []Subject) {
	for _, system := range builtinSystems() {
		all = append(all, Subject{System: system})
	}
	for _, file := range sysfile.Builtins() {
		all = append(all, Subject{System: file.System})
	}
	return all
})

// findSubject finds a system by name. A Go test's own subject, if there is one, is in no catalog.
func findSubject(name string, own *Subject) (Subject, error) {
	if own != nil {
		return *own, nil
	}
	for _, some := range [][]Subject{builtinSubjects(), registered()} {
		for i := range some {
			if strings.EqualFold(some[i].System.Name, name) {
				return some[i], nil
			}
		}
	}
	var names []string
	for _, s := range subjects() {
		names = append(names, s.System.Name)
	}
	return Subject{}, fmt.Errorf("unknown system %q: choose from %s", name, strings.Join(names, ", "))
}

func (s Subject) workload(name string) (workloads.Workload, error) {
	for _, some := range [][]workloads.Workload{s.Workloads, builtinWorkloads()} {
		for _, workload := range some {
			if strings.EqualFold(workload.Name, name) && slices.Contains(s.System.Workloads, workload.Name) {
				return workload, nil
			}
		}
	}
	return workloads.Workload{}, fmt.Errorf("%s has no workload %q: choose from %s", s.System.Name, name, strings.Join(s.System.Workloads, ", "))
}
