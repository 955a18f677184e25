package nap

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// pad is a landing pad: it runs the agents that land on it, and guards those that have left.
type pad struct {
	cfg        nodes.Config
	actions    agent.Library
	timeout    time.Duration
	keepOldest bool
	optimistic bool
	published  bool

	env      nodes.Env
	detector *detect.Detector
	place    *place.Place
	self     member

	duties    []*duty  // oldest first
	relays    []*relay // oldest first
	handovers int64
	// answers says whether a broadcast was refused, once this pad's part in it is
	// over. When a pad dies, the one before it sends the update again.
	answers memory[seat, bool]
	// successors holds the first successor that this pad has seen of each leg.
	successors memory[legID, successor]
	// hearsay holds the incarnations that this pad knows of only through others:
	// false while it waits to hear from one, and true once it has given up.
	hearsay map[member]bool
}

func newPad(cfg nodes.Config, actions agent.Library) *pad {
	return &pad{
		cfg: cfg, actions: actions,
		timeout:    cfg.Options.Duration(detect.Option.Name),
		keepOldest: cfg.Options[keepOption.Name] == "oldest",
		optimistic: cfg.Options.Bool(optimisticOption.Name),
		published:  cfg.Options[variantOption.Name] == "published",
		hearsay:    map[member]bool{},
	}
}

// Start implements nodes.Node.
func (p *pad) Start(env nodes.Env) {
	p.env = env
	p.detector = detect.Start(env, p.cfg, p)
	p.place = place.Open(env, p.cfg, p.actions)
	p.env = p.place.WatchRally(rallyPrefix)
	p.self = member{p.cfg.Self, p.detector.Incarnation(p.cfg.Self)}
	p.forget()
	p.callRoll()
}

// Receive implements nodes.Node.
func (p *pad) Receive(from nodes.ID, m nodes.Message) {
	if p.detector.Receive(from, m) {
		return
	}
	switch m := m.(type) {
	case update:
		p.onUpdate(m)
	case ack:
		p.onAck(m)
	case stable:
		p.onStable(m.Leg)
	case exited:
		if d := p.duty(m.Leg); d != nil {
			p.exit(d)
		}
	case rollCall:
		p.onRollCall(from, m.Leg)
	case absent:
		p.onAbsent(from, m)
	case nodes.Request:
		if m.Call.F == history.Launch {
			p.launch(m)
		} else {
			p.place.Answer(m, p.held)
		}
	}
}

// send spares the network what a pad has to tell itself, as in a checkpoint.
func (p *pad) send(to member, m nodes.Message) {
	if to.Node == p.self.Node {
		p.env.After(0, func() { p.Receive(to.Node, m) })
	} else {
		p.env.Send(to.Node, m)
	}
}

// launch starts an agent here. Its first action has no guard.
func (p *pad) launch(request nodes.Request) {
	first, err := p.place.Launch(request, p.cfg.Options.Int(guardsOption.Name))
	if err != nil {
		p.env.Send(request.Client, nodes.Reply{Seq: request.Seq, Outcome: history.Fail, Error: err.Error()})
		return
	}
	d := &duty{id: legID{Handover: p.nextHandover()}, leg: leg{Briefcase: first, Group: []member{p.self}}}
	d.stable = true
	p.take(d)
	p.env.Send(request.Client, nodes.Reply{Seq: request.Seq, Outcome: history.OK})
}

func (p *pad) nextHandover() handoverID {
	p.handovers++
	return handoverID{p.self, p.handovers}
}

func (p *pad) held() []history.Held {
	var held []history.Held
	for _, d := range p.duties {
		held = append(held, history.Held{Agent: d.Briefcase.Agent, Step: d.Briefcase.Step, Role: d.role()})
	}
	for _, r := range p.relays {
		b := r.Legs[0].Briefcase
		held = append(held, history.Held{Agent: b.Agent, Step: b.Step, Role: "relay"})
	}
	return held
}
