package testbed

import (
	"fmt"
	"slices"
	"strings"
	"sync"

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
		return slices.Concat(
			psr.Systems(),
			nap.Systems(itinerant.Actions()),
			stage.Systems(itinerant.Actions()),
			marp.Systems(),
		)
	})
	builtinWorkloads = sync.OnceValue(func() []workloads.Workload {
		return append([]workloads.Workload{workloads.Register(), workloads.Ledger(), workloads.Lottery()}, itinerant.Workloads()...)
	})
)

// Systems returns the built-in systems.
func Systems() []nodes.System { return slices.Clone(builtinSystems()) }

// Workloads returns the built-in workloads.
func Workloads() []workloads.Workload { return slices.Clone(builtinWorkloads()) }

func findSystem(name string) (nodes.System, error) {
	var names []string
	for _, system := range builtinSystems() {
		if strings.EqualFold(system.Name, name) {
			return system, nil
		}
		names = append(names, system.Name)
	}
	return nodes.System{}, fmt.Errorf("unknown system %q: choose from %s", name, strings.Join(names, ", "))
}

func findWorkload(system nodes.System, name string) (workloads.Workload, error) {
	for _, workload := range builtinWorkloads() {
		if strings.EqualFold(workload.Name, name) && slices.Contains(system.Workloads, workload.Name) {
			return workload, nil
		}
	}
	return workloads.Workload{}, fmt.Errorf("%s has no workload %q: choose from %s", system.Name, name, strings.Join(system.Workloads, ", "))
}
