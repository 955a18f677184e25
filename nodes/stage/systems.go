// Package stage holds the replicated agents of Park, Byun and Yeom, "Lazy Agent
// Replication and Asynchronous Consensus for the Fault-Tolerant Mobile Agent
// System": sync-rep, async-rep and lazy-rep. Each stage of an agent has 2k+1
// members, and runs, votes, then replicates. Every stage is a consensus of its
// own, and no member forgets a stage before it knows the winner and that the
// next stage is safe, so neither time-outs nor the order of stages bear on
// safety. See docs/protocols/stage-replication.md.
package stage

import (
	"errors"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// scheme says when the next primary starts, and who votes.
type scheme uint8

const (
	synchronous  scheme = iota // after all 2k replicas have moved; they vote
	asynchronous               // first; the 2k replicas follow, and vote once they have arrived
	lazy                       // first; k replicas follow, and k fixed consensus agents vote
)

// Systems returns sync-rep, async-rep and lazy-rep, for agents made of the given actions.
func Systems(actions agent.Library) []nodes.System {
	return []nodes.System{
		synchronous.system("sync-rep", "replicated agents; the primary moves after its 2k replicas", actions),
		asynchronous.system("async-rep", "replicated agents; the primary moves first, and its 2k replicas follow", actions),
		lazy.system("lazy-rep", "replicated agents; k replicas follow the primary, and k fixed agents vote", actions),
	}
}

func (s scheme) system(name, about string, actions agent.Library) nodes.System {
	size := place.SizeOption
	size.Default = "1"
	return nodes.System{
		Name: name, About: about,
		Workloads: []string{"tour", "fanout", "license"},
		Options: []nodes.Option{
			kOption, variantOption, votesOption, place.StagesOption, place.StageTimeOption, size,
			moveTimeOption, detect.Option, copyTimeOption, crashChanceOption,
		},
		Marks:    s.marks(),
		Messages: messages(),
		Defaults: func(o nodes.Options) nodes.Size {
			return nodes.Size{Nodes: max(5, 2*o.Int(kOption.Name)+1), Rate: 1.5}
		},
		Events:   func(cfg nodes.Config) int { return place.Events(cfg, 12+3*cfg.Options.Int(kOption.Name)) },
		Contract: s.contract,
		New: func(cfg nodes.Config) nodes.Node {
			return &site{settings: s.settings(cfg.Options), cfg: cfg, actions: actions}
		},
	}
}

func (s scheme) contract(cfg nodes.Config) (history.Contract, error) {
	if cfg.Options[variantOption.Name] == repaired && cfg.Options[votesOption.Name] != votesOption.Default {
		return history.Contract{}, errors.New("votes chooses between two readings of the paper: add --set variant=published")
	}
	set := s.settings(cfg.Options)
	seats := 2*set.k + 1
	// A take-over waits its turn, may be refused or unheard once, and then runs and replicates the stage.
	takeOver := set.patience() + set.timeout + set.turns(1) + set.stageTime + set.moves(set.holders)
	perStage := set.stageTime + set.moves(set.holders) + 200*time.Millisecond +
		time.Duration(2*seats)*set.copyCost(1000*cfg.Options.Int(place.SizeOption.Name))
	if set.crashChance > 0 {
		perStage += 2 * takeOver
	}
	c := history.Contract{
		Faults: []history.FaultKind{history.Kill, history.Pause, history.Partition, history.AgentCrash},
		// On fewer sites than seats, one crash takes several members.
		MaxDown:  set.k / ((seats + cfg.Nodes - 1) / cfg.Nodes),
		Recovery: set.timeout + time.Second,
		Bound:    10*time.Second + 4*takeOver + time.Duration(place.Steps(cfg))*perStage,
		Quiet:    time.Second + set.stageTime + 3*set.timeout,
		Timeout:  set.moves(set.holders) + 3*set.timeout,
	}
	c.Heartbeat, c.Silence = detect.Timing(cfg.Options)
	if set.rules.durable && seats <= cfg.Nodes && set.crashChance == 0 {
		c.MajorityServes = takeOver
	}
	c.RetryAfter = set.timeout
	var progress []history.Assumption
	if !set.rules.durable {
		// Members that die stay dead, so a stage must be over before the next
		// crash. The paper does not protect a launch, so the origin is spared.
		c.Recovery, c.Spared = takeOver+time.Second, history.SetOf(1)
		progress = []history.Assumption{history.BoundedCrashes}
	} else {
		c.Withstands = []history.FaultKind{history.KillAll, history.Delay, history.Loss, history.Clock}
	}
	c.Promises = []history.Promise{
		{Check: history.ExactlyOnce, RestsOn: progress}, {Check: history.Termination, RestsOn: progress}, {Check: history.PartitionSafety},
	}
	return c, nil
}
