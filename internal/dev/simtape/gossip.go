package simtape

import (
	"fmt"
	"os"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// Change names the variable of the environment that stands for a change to Gossip's code. It acts on n2.
const Change = "SHAKEDOWN_TEST_CHANGE"

// Gossip uses all of Env. A kept recording holds it to what it does, so it must never do otherwise.
var Gossip = nodes.System{
	Name: "gossip", Messages: []nodes.Message{hello{}, &rumour{}},
	Marks: []nodes.Mark{{Name: "gossip.round", Agent: true}},
	Contract: func(nodes.Config) (history.Contract, error) {
		return history.Contract{
			Promises: []history.Promise{{Check: history.Termination}},
			Bound:    time.Minute, Quiet: 100 * time.Millisecond, Timeout: time.Second, Resend: true, MaxDown: 1,
		}, nil
	},
	New: func(c nodes.Config) nodes.Node { return &gossip{Config: c, heard: map[string]int{}} },
}

// Pings is Gossip's workload. The second client makes its node panic, in that node's first life.
var Pings = workloads.Workload{
	Name: "pings", Probe: history.Call{F: "probe"},
	Next: func(turn workloads.Turn) history.Call {
		if turn.Client.ID.Number() == 2 && turn.Seq == 1 {
			return history.Call{F: "panic"}
		}
		return history.Call{F: "ping"}
	},
}

type hello struct{}

// rumour has a map, and so many encodings.
type rumour struct {
	Heard map[string]int
	Round int
}

type gossip struct {
	nodes.Config
	env   nodes.Env
	round int
	heard map[string]int
}

func (g *gossip) changed(how string) bool { return g.Self == 2 && os.Getenv(Change) == how }

// plus adds one if the code is changed so.
func (g *gossip) plus(how string, n int) int {
	if g.changed(how) {
		return n + 1
	}
	return n
}

func (g *gossip) Start(env nodes.Env) {
	g.env, g.round = env, len(env.Disk().Get("rounds"))
	g.heard["first round"] = g.round
	env.Send(g.Self, hello{})
	env.After(0, g.tick)
}

func (g *gossip) tick() {
	defer func() {
		if g.changed("recover") {
			_ = recover()
		}
	}()
	g.round++
	for g.changed("spin") {
		time.Sleep(time.Millisecond)
	}
	if g.changed("log") {
		g.env.Logf("round %d", g.round)
	}
	if g.changed("clock") {
		g.env.Now()
	}
	if !g.changed("mark") && g.env.AgentMark("gossip.round") {
		g.env.Record(history.Event{Kind: "agent-crashed"})
	}
	g.env.Disk().Append("rounds", []byte{byte(g.plus("disk", g.round))})
	g.env.Disk().Sync()
	g.env.Record(history.Event{Kind: "round", Index: int64(g.plus("event", g.round)), Prior: int64(g.env.Now()), Hash: g.env.Rand().Uint64()})
	for peer := range g.Peers().All() {
		g.env.Send(peer, &rumour{g.heard, g.plus("message", g.round)})
	}
	next := g.env.After(time.Duration(g.plus("timer", 100))*time.Millisecond, g.tick)
	if spare := g.env.After(time.Hour, nil); g.changed("stop") {
		next.Stop()
	} else if !g.changed("leak") {
		spare.Stop()
	}
}

func (g *gossip) Receive(from nodes.ID, m nodes.Message) {
	switch m := m.(type) {
	case *rumour:
		g.heard[from.String()] = m.Round
	case nodes.Request:
		switch {
		case m.Call.F == "panic" && g.heard["first round"] == 0 && os.Getenv(Change) != "mend":
			panic(fmt.Sprintf("as asked, at %p", g))
		case g.changed("panic"):
			panic("anew")
		case !g.changed("silence"):
			g.env.Send(from, nodes.Reply{Seq: m.Seq, Outcome: history.OK, Result: history.Int(int64(g.plus("reply", g.round)))})
		}
	}
}
