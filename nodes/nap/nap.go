// Package nap protects itinerant agents with rear guards, after Johansen et al.,
// "NAP: Practical Fault-Tolerance for Itinerant Computations".
//
// Every change of hands is the same linear broadcast: a move, a spawn, a
// checkpoint, a recovery, the retreat to the rally point and the exit. It passes
// through the current step's guards in order, and each lets only the first
// successor of that step pass. So while one of them lives, a step has one
// successor, even when a late briefcase races with a guard that has taken over.
package nap

import (
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// origin launches the built-in agents and is their rally point.
const origin nodes.ID = 1

var (
	guardsOption = nodes.Option{
		Name: "guards", Default: "2", Min: "0", Max: "31", Vary: []string{"1", "1", "2", "3"},
		About: "the number of rear guards, and so of crashes that an agent survives",
	}
	keepOption = nodes.Option{
		Name: "keep", Default: "newest", Choices: []string{"newest", "oldest"}, Vary: []string{"oldest"},
		About: "which guards stay when there is one too many",
	}
	optimisticOption = nodes.Option{
		Name: "optimistic", Default: "false", Choices: []string{"false", "true"}, Vary: []string{"true"},
		About: "start an action before its briefcase is stable",
	}
)

// Systems returns nap, whose landing pads run the given actions.
func Systems(actions agent.Library) []nodes.System {
	return []nodes.System{{
		Name:      "nap",
		About:     "itinerant agents, recovered by rear guards on the hosts that they have left",
		Workloads: []string{"tour", "fanout", "license"},
		Options: []nodes.Option{
			guardsOption, keepOption, optimisticOption, variantOption,
			place.StagesOption, place.StageTimeOption, place.SizeOption, detect.Option,
		},
		Marks:    marks,
		Messages: []nodes.Message{detect.Heartbeat{}, update{}, ack{}, stable{}, exited{}, rollCall{}, absent{}},
		Defaults: func(o nodes.Options) nodes.Size {
			return nodes.Size{Nodes: max(5, o.Int(guardsOption.Name)+1), Rate: 2}
		},
		Events:   func(cfg nodes.Config) int { return place.Events(cfg, 12+cfg.Options.Int(guardsOption.Name)/2) },
		Contract: contract,
		New:      func(cfg nodes.Config) nodes.Node { return newPad(cfg, actions) },
	}}
}

func contract(cfg nodes.Config) (history.Contract, error) {
	guards := cfg.Options.Int(guardsOption.Name)
	if guards >= cfg.Nodes {
		return history.Contract{}, fmt.Errorf("an agent with %d guards needs %d nodes, not %d: raise --nodes or lower --set guards",
			guards, guards+1, cfg.Nodes)
	}
	assumed := []history.Assumption{history.NoFalseSuspicion, history.BoundedCrashes}
	c := history.Contract{
		Promises: []history.Promise{
			{Check: history.Actions, RestsOn: assumed},
			{Check: history.ExactlyOnce, RestsOn: assumed},
			{Check: history.Termination, RestsOn: assumed},
			{Check: history.PartitionSafety, RestsOn: []history.Assumption{history.NoFalseSuspicion}},
		},
		Withstands: []history.FaultKind{history.Pause, history.Partition, history.Delay, history.Clock, history.AgentCrash},
		MaxDown:    guards, Spared: history.SetOf(origin),
		Recovery: renewal(cfg, guards),
	}
	c.Bound = 10*time.Second + 3*c.Recovery
	c.Heartbeat, c.Silence = detect.Timing(cfg.Options)
	// With no guard, the bounded crash rate allows no crash at all.
	if guards > 0 {
		c.Faults = []history.FaultKind{history.Kill, history.AgentCrash}
	}
	return c, nil
}

// renewal is the period of the bounded crash rate: the time that an agent may
// need to make up for lost guards. Checkpoints and revisits add none, so it is
// that of a whole journey, with each step done twice and each crash waited out.
func renewal(cfg nodes.Config, guards int) time.Duration {
	work := time.Duration(2*place.Steps(cfg)) * cfg.Options.Duration(place.StageTimeOption.Name)
	return work + time.Duration(guards+1)*cfg.Options.Duration(detect.Option.Name)*5/4
}
