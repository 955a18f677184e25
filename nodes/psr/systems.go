// Package psr holds the passively replicated services of Ahn and Min,
// "Fault-Tolerant and Scalable Protocols for Replicated Services in Mobile
// Agent Systems": psr-c, psr-n and psr-d. The three are one replica that
// differs only in how a request reaches its executor. All recovery is left to
// the view change beneath it, after which each replica submits again whatever
// it was asked and does not find in the state. See docs/protocols/psr.md.
package psr

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/nodes/internal/service"
	"github.com/shakedown-testbed/shakedown/nodes/internal/vscast"
)

// protocol says how a request reaches its executor.
type protocol uint8

const (
	centralized protocol = iota // psr-c: the agent goes to the primary and waits its turn
	forwarding                  // psr-n: any replica forwards it to the primary
	delegating                  // psr-d: any replica executes it, at a psn that the primary grants
)

const (
	repaired  = "repaired"
	published = "published"
)

var (
	leaseOption = nodes.Option{
		Name: "lease", Default: "2ms", Min: "0s", Max: "1s", Vary: []string{"0s", "50ms"},
		About: "how long the primary keeps an agent's turn open for its next request",
	}
	variantOption = nodes.Option{
		Name: "variant", Default: repaired, Choices: []string{repaired, published},
		About: "whether a backup waits for update n-1 before it executes psn n, or does not, as in the paper",
	}
)

// Systems returns psr-c, psr-n and psr-d.
func Systems() []nodes.System {
	return []nodes.System{
		centralized.system("psr-c", "passive replication; agents queue at the primary", leaseOption),
		forwarding.system("psr-n", "passive replication; any replica forwards to the primary"),
		delegating.system("psr-d", "passive replication of a deterministic service; the primary orders, any replica executes", variantOption),
	}
}

func (p protocol) system(name, about string, options ...nodes.Option) nodes.System {
	return nodes.System{
		Name: name, About: about,
		Workloads: []string{service.Register, service.Ledger, service.Lottery},
		Options:   append([]nodes.Option{vscast.Option, detect.Option}, options...),
		Marks:     slices.Concat(p.phaseMarks(), vscast.Marks(), p.recoveryMarks()),
		Messages:  append(vscast.Messages(), &forward{}, &grant{}),
		Events:    p.events,
		Contract:  func(cfg nodes.Config) (history.Contract, error) { return p.contract(cfg), nil },
		New:       func(cfg nodes.Config) nodes.Node { return newReplica(p, cfg) },
	}
}

// events counts a Commit at each replica, and in psr-d an Execute or two.
func (p protocol) events(cfg nodes.Config) int {
	switch {
	case p != delegating:
		return cfg.Nodes
	case cfg.Workload == service.Lottery: // nearly every draw is a finding too, which takes as much as many events
		return cfg.Nodes + 12
	}
	return cfg.Nodes + 2
}

func (p protocol) contract(cfg nodes.Config) history.Contract {
	// A silent node is suspected within 1.25 time-outs, and a view changes in a
	// small part of one.
	timeout := cfg.Options.Duration(detect.Option.Name)
	c := history.Contract{
		Recovery: timeout + time.Second,
		Bound:    30*time.Second + 10*timeout,
		Quiet:    time.Second + 2*timeout,
		Timeout:  timeout,
		Resend:   true,
	}
	c.Heartbeat, c.Silence = detect.Timing(cfg.Options)
	if p == centralized {
		c.Turn = cfg.Options.Duration(leaseOption.Name)
	}
	var safety []history.Assumption
	if cfg.Options[vscast.Option.Name] == vscast.Majority {
		c.Faults = []history.FaultKind{history.Kill, history.Pause, history.Partition}
		c.Withstands = []history.FaultKind{history.KillAll, history.Delay, history.Loss, history.Clock}
		c.MaxDown = (cfg.Nodes - 1) / 2
		c.MajorityServes, c.MinorityIdle = 3*timeout+500*time.Millisecond, true
		c.MajoritySuffices = true
	} else {
		c.Faults = []history.FaultKind{history.Kill}
		c.Withstands = []history.FaultKind{history.KillAll, history.Pause, history.Partition, history.Delay, history.Clock}
		c.MaxDown = cfg.Nodes - 1
		c.SurvivorServes = 3*timeout + 500*time.Millisecond
		safety = append(safety, history.NoFalseSuspicion)
	}
	c.Promises = []history.Promise{{Check: history.Termination}, {Check: history.PartitionSafety, RestsOn: safety}}

	var deterministic []history.Assumption
	if p == delegating {
		deterministic = []history.Assumption{history.Deterministic}
	}
	checks := []string{history.Linearizable, history.AgreedOrder, history.Converged}
	if cfg.Workload == service.Ledger {
		checks = append(checks, history.ExactlyOnce)
	}
	var promises []history.Promise
	for _, check := range checks {
		promise := history.Promise{Check: check, RestsOn: slices.Concat(safety, deterministic)}
		if check == history.Converged {
			promise.RestsOn = deterministic // the sides of a split brain merge after the heal
		}
		promises = append(promises, promise)
	}
	c.Promises = append(promises, c.Promises...)
	return c
}
