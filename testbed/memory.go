package testbed

import (
	"fmt"
	"math"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// maxMemory is the most that a run may be expected to take, with its checks, its file and its report.
const maxMemory = 4e9

// What a record adds to the peak of a run, in bytes, garbage included. They are
// measured, with a margin: see docs/performance.md.
const (
	bytesForOp         = 700
	bytesForEvent      = 250
	bytesForAgentEvent = 400 // such events have ledgers behind them, and a larger index
	bytesAtLeast       = 150e6
)

// memoryRates returns the bytes that a run takes for each operation of its
// workload, and for each second whatever the load.
func memoryRates(plan *history.Plan, system nodes.System) (forOp, forSecond float64) {
	n := float64(plan.Nodes)
	events := n
	if system.Events != nil {
		events = float64(system.Events(nodes.Config{Nodes: plan.Nodes, Workload: plan.Workload, Options: plan.Options}))
	}
	// With each fault, nodes change their minds about each other.
	forSecond = (n*n/4 + 10) * bytesForAgentEvent
	if plan.Model == history.AgentModel {
		return bytesForOp + events*bytesForAgentEvent, forSecond
	}
	const opsForKey = 30 // and at the end, each key is read at each node
	return (bytesForOp + events*bytesForEvent) * (1 + n/opsForKey), forSecond
}

// checkMemory refuses a plan that would not fit. A user's system is audited in
// the simulator by a second run, so it has two histories.
func checkMemory(plan *history.Plan, system nodes.System, users bool) error {
	forOp, forSecond := memoryRates(plan, system)
	if users && plan.Backend == history.Sim {
		forOp, forSecond = 2*forOp, 2*forSecond
	}
	const room = maxMemory - bytesAtLeast
	seconds := plan.Duration.Seconds()
	need := seconds * (plan.Rate*forOp + forSecond)
	if need <= room {
		return nil
	}
	remedy := fmt.Sprintf("lower --duration to %v", time.Duration(roundDown(seconds*room/need)*float64(time.Second)).Round(time.Millisecond))
	if rate := roundDown((room/seconds - forSecond) / forOp); rate >= minRate {
		remedy += fmt.Sprintf(" or --rate to %.6g", rate)
	}
	return fmt.Errorf("%.0f operations of %s on %d nodes would take about %.1f GB of memory, and a run may take %.0f GB: %s, and hunt through more seeds instead",
		seconds*plan.Rate, plan.System, plan.Nodes, math.Ceil((need+bytesAtLeast)/1e8)/10, maxMemory/1e9, remedy)
}

// roundDown keeps two digits of a positive number.
func roundDown(x float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(x))-1)
	return math.Floor(x/unit) * unit
}

// fitsTwice reports whether a run leaves room to make it again beside its history.
func fitsTwice(plan *history.Plan, system nodes.System) bool {
	forOp, forSecond := memoryRates(plan, system)
	return 2*plan.Duration.Seconds()*(plan.Rate*forOp+forSecond) <= maxMemory
}
