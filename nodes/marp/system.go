// Package marp is the replication protocol of Cao, Chan and Wu, "Achieving
// Replication Consistency Using Cooperating Mobile Agents". An agent carries a
// batch of writes from server to server and queues in each locking list; the
// one that ranks first sends UPDATE, then COMMIT. The lists only decide whose
// turn it is. Safety rests on the ballot that a winner takes, so a lock may be
// broken on a mere time-out. See docs/protocols/marp.md.
package marp

import (
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/nodes/internal/service"
)

const quorumReads = "quorum"

var (
	variantOption = nodes.Option{
		Name: "variant", Default: "repaired", Choices: []string{"repaired", "published"},
		About: "whether every tie is broken, dead agents are evicted and old winners fenced, or none of it, as in the paper",
	}
	readsOption = nodes.Option{
		Name: "reads", Default: "local", Choices: []string{"local", quorumReads}, Vary: []string{quorumReads},
		About: "whether a read takes the server's own copy, which may be stale, or the newest of a majority",
	}
	batchOption = nodes.Option{
		Name: "batch", Default: "8", Min: "1", Max: "1000", Vary: []string{"1", "2"},
		About: "the number of requests that fills an agent and sends it off",
	}
	periodOption = nodes.Option{
		Name: "period", Default: "5ms", Min: "0s", Max: "1s",
		About: "how long a server waits for a batch to fill",
	}
	agentsOption = nodes.Option{
		Name: "agents", Default: "2", Min: "1", Max: "1000", Vary: []string{"1"},
		About: "how many agents of one server may be under way at once",
	}
	visitTimeOption = nodes.Option{
		Name: "visit-time", Default: "5ms", Min: "0s", Max: "1s", Vary: []string{"0s", "20ms"},
		About: "how long an agent spends at each server",
	}
	attemptsOption = nodes.Option{
		Name: "attempts", Default: "2", Min: "1", Max: "8", Vary: []string{"1"},
		About: "how often an agent tries to reach a server, for an eighth of the time-out each, before it skips it",
	}
)

// Systems returns marp.
func Systems() []nodes.System {
	return []nodes.System{{
		Name: "marp", About: "majority voting by mobile agents that queue for a lock at each replica",
		Workloads: []string{service.Register, service.Ledger},
		Options: []nodes.Option{
			variantOption, readsOption, batchOption, periodOption, agentsOption, visitTimeOption, attemptsOption, detect.Option,
		},
		Marks:    marks(),
		Messages: messages(),
		Defaults: func(nodes.Options) nodes.Size { return nodes.Size{Rate: 40} },
		Events:   func(cfg nodes.Config) int { return 3*cfg.Nodes + 4 },
		Contract: contract,
		New:      func(cfg nodes.Config) nodes.Node { return &server{cfg: cfg, settings: readSettings(cfg)} },
	}}
}

// settings are the options, parsed.
type settings struct {
	variant
	quorumReads                bool
	batch, agents, attempts    int
	period, visitTime, timeout time.Duration
	all                        history.NodeSet
	majority                   int
}

func readSettings(cfg nodes.Config) settings {
	o := cfg.Options
	return settings{
		variant: variants[o[variantOption.Name]], quorumReads: o[readsOption.Name] == quorumReads,
		batch: o.Int(batchOption.Name), agents: o.Int(agentsOption.Name), attempts: o.Int(attemptsOption.Name),
		period: o.Duration(periodOption.Name), visitTime: o.Duration(visitTimeOption.Name), timeout: o.Duration(detect.Option.Name),
		all: history.AllNodes(cfg.Nodes), majority: cfg.Nodes/2 + 1,
	}
}

func contract(cfg nodes.Config) (history.Contract, error) {
	s := readSettings(cfg)
	if s.visitTime > s.timeout {
		return history.Contract{}, fmt.Errorf("visit-time=%v is longer than timeout=%v: shorten the visit or lengthen the time-out", s.visitTime, s.timeout)
	}
	// A dead agent is evicted, and a silent server suspected, within 1.25
	// time-outs. An agent that was caught up in that is replaced within as long again.
	trip := s.period + time.Duration(cfg.Nodes)*s.visitTime
	c := history.Contract{
		Faults:     []history.FaultKind{history.Kill, history.Pause, history.Partition},
		Withstands: []history.FaultKind{history.KillAll, history.Delay, history.Loss, history.Clock, history.AgentCrash},
		MaxDown:    (cfg.Nodes - 1) / 2, Recovery: s.timeout + time.Second,
		Bound:   20*time.Second + 10*(s.timeout+trip),
		Quiet:   time.Second + 3*(s.timeout+trip),
		Timeout: s.timeout + trip, Resend: true,
		MajorityServes: 3*(s.timeout+trip) + 500*time.Millisecond, MinorityIdle: true,
		// As published, agents deadlock, which is the plainer finding.
		MajoritySuffices: cfg.Options[variantOption.Name] == variantOption.Default,
	}
	c.Heartbeat, c.Silence = detect.Timing(cfg.Options)
	c.Turn = trip / time.Duration(s.batch*s.agents)
	var checks []string
	if s.quorumReads {
		checks = append(checks, history.Linearizable)
	}
	checks = append(checks, history.OneWinner, history.AgreedOrder, history.Converged)
	if cfg.Workload == service.Ledger {
		checks = append(checks, history.ExactlyOnce)
	}
	for _, check := range append(checks, history.Visits, history.Termination, history.PartitionSafety) {
		c.Promises = append(c.Promises, history.Promise{Check: check})
	}
	return c, nil
}
