// Package stage holds the replicated agents of Park, Byun and Yeom, "Lazy Agent
// Replication and Asynchronous Consensus for the Fault-Tolerant Mobile Agent
// System": sync-rep, async-rep and lazy-rep. Each stage of an agent has 2k+1
// members, and runs, votes, then replicates. Every stage is a consensus of its
// own, and no member forgets a stage before it knows the winner and that the
// next stage is safe, so neither time-outs nor the order of stages bear on
// safety. See docs/stage-replication.md.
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

var (
	kOption = nodes.Option{
		Name: "k", Default: "2", Min: "0", Max: "15",
		About: "the failures that a stage survives; it has 2k+1 members",
	}
	copyTimeOption = nodes.Option{
		Name: "copy-time", Default: "20ms", Min: "0s", Max: "1s",
		About: "the processor time to copy 100 KB of an agent, charged only under a cost model",
	}
	crashChanceOption = nodes.Option{
		Name: "crash-chance", Default: "0.0", Min: "0.0", Max: "1.0",
		About: "the chance that a member crashes as it joins a stage, while its site lives",
	}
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
	size.Default = "10"
	return nodes.System{
		Name: name, About: about,
		Workloads: []string{"tour"},
		Options: []nodes.Option{
			kOption, variantOption, votesOption, place.StagesOption, place.StageTimeOption, size,
			detect.Option, copyTimeOption, crashChanceOption,
		},
		Marks:    s.marks(),
		Messages: messages(),
		Defaults: func(o nodes.Options) nodes.Size {
			return nodes.Size{Nodes: max(5, 2*o.Int(kOption.Name)+1), Rate: 1.5}
		},
		Contract: s.contract,
		New: func(cfg nodes.Config) nodes.Node {
			return &site{settings: s.settings(cfg.Options), cfg: cfg, actions: actions}
		},
	}
}

// settings are the options, parsed.
type settings struct {
	scheme scheme
	rules  rules
	k      int
	// holders is how many of a stage's seats, from the first, hold the agent.
	holders                      int
	timeout, stageTime, copyTime time.Duration
	crashChance                  float64
}

func (s scheme) settings(o nodes.Options) settings {
	k := o.Int(kOption.Name)
	holders := 2*k + 1
	if s == lazy {
		holders = k + 1
	}
	return settings{
		scheme: s, rules: rulesOf(o), k: k, holders: holders,
		timeout: o.Duration(detect.Option.Name), stageTime: o.Duration(place.StageTimeOption.Name),
		copyTime: o.Duration(copyTimeOption.Name), crashChance: o.Float(crashChanceOption.Name),
	}
}

// copyCost returns the processor time that it takes to copy so many bytes of an agent.
func (s settings) copyCost(bytes int) time.Duration {
	return s.copyTime * time.Duration(bytes) / 100_000
}

func (s scheme) contract(cfg nodes.Config) (history.Contract, error) {
	if cfg.Options[variantOption.Name] == repaired && cfg.Options[votesOption.Name] != votesOption.Default {
		return history.Contract{}, errors.New("votes chooses between two readings of the paper: add --set variant=published")
	}
	set := s.settings(cfg.Options)
	seats := 2*set.k + 1
	// The longest that a stage waits for a member whose turn it is to take over.
	line := set.stageTime + time.Duration(set.holders+1)*set.timeout
	perStage := set.stageTime + 200*time.Millisecond +
		time.Duration(2*seats)*set.copyCost(1000*cfg.Options.Int(place.SizeOption.Name))
	if set.crashChance > 0 {
		perStage += 2 * line
	}
	c := history.Contract{
		Faults: []history.FaultKind{history.Kill, history.Pause, history.Partition, history.AgentCrash},
		// On fewer sites than seats, one crash takes several members.
		MaxDown:  set.k / ((seats + cfg.Nodes - 1) / cfg.Nodes),
		Recovery: set.timeout + time.Second,
		Bound:    10*time.Second + 4*line + time.Duration(cfg.Options.Int(place.StagesOption.Name))*perStage,
		Quiet:    time.Second + set.stageTime + 3*set.timeout,
		Timeout:  3 * set.timeout,
	}
	var progress []history.Assumption
	if !set.rules.durable {
		// Members that die stay dead, so a stage must be over before the next
		// crash. The paper does not protect a launch, so the origin is spared.
		c.Recovery, c.Spared = line+time.Second, history.SetOf(1)
		progress = []history.Assumption{history.BoundedCrashes}
	}
	c.Promises = []history.Promise{
		{Check: history.ExactlyOnce}, {Check: history.Termination, RestsOn: progress}, {Check: history.PartitionSafety},
	}
	return c, nil
}
