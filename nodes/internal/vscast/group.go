// Package vscast is view-synchronous multicast of a service's updates: views,
// a flush before each new view, uniform delivery, and state transfer.
//
// Its key decision is that a member applies an update, and writes it to disk,
// as soon as it is next in order, but delivers it only once every member of
// the view has done so. Any one member of a view therefore holds all that the
// view delivered, and a flush need only find the member that holds the most.
// Nothing is ever undone: a member whose history may differ takes a whole state.
package vscast

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/nodes/internal/service"
)

// The kinds of membership.
const (
	Majority = "majority"
	Timeout  = "timeout"
)

// Option is the group's one setting. A system that declares it also declares detect.Option.
var Option = nodes.Option{
	Name: "membership", Default: Majority, Choices: []string{Majority, Timeout}, Vary: []string{Majority, Majority, Timeout},
	About: "who may form a view: a majority of the nodes, or whoever is not suspected",
}

// Listener is the protocol on top of a group. Its methods are called from
// within Receive and Multicast, and must not call those or Reserve.
type Listener interface {
	// Installed says that the node has entered a new view. What it had under
	// way in the old one is now either in the state or void.
	Installed(Change)
	// Deliver says that every member has applied u, which is therefore final.
	Deliver(u *service.Update)
}

// Change describes a new view as one of its members sees it.
type Change struct {
	// Old is the view whose state the new one carries on, if this incarnation
	// was a member of it. Otherwise it is the zero View.
	Old View
	// Gone holds the members of Old that were dropped or have restarted.
	Gone history.NodeSet
	// Stranded says that this node has discarded an update which came after a
	// hole in the order that no member could fill.
	Stranded bool
}

// Group is one node's end of the multicast group, and its copy of the service.
type Group struct {
	// State and Replies hold every update up to Last, delivered or not. Only
	// the group changes them.
	State   *service.State
	Replies service.Replies

	env      nodes.Env
	cfg      nodes.Config
	listener Listener
	detector *detect.Detector
	majority bool
	timeout  time.Duration

	view      View // the last one installed, perhaps by an earlier incarnation
	warm      bool // this incarnation has installed a view
	phase     phase
	delivered int64
	unstable  []*service.Update // applied but not delivered: delivered+1 to Last

	stream
	membership
	journal
}

type phase uint8

const (
	flushed   phase = iota // the node takes no part in any view
	installed              // it has the view's state, but other members may not
	serving                // every member has
)

// Start recovers the node's state from its disk and sets out to join a view.
// The listener is not called before Start returns.
func Start(env nodes.Env, cfg nodes.Config, listener Listener) *Group {
	g := &Group{
		State: service.NewState(cfg.Workload),
		env:   env, cfg: cfg, listener: listener,
		majority: cfg.Options[Option.Name] == Majority,
		timeout:  cfg.Options.Duration(detect.Option.Name),
		view:     View{Members: history.AllNodes(cfg.Nodes)},
	}
	g.acked = make([]int64, cfg.Nodes+1)
	g.kin = make([]int64, cfg.Nodes+1)
	g.peers = make([]peer, cfg.Nodes+1)
	g.commit.Kind = history.Commit
	g.onLinger, g.onHesitated = g.lingered, g.hesitated
	g.detector = detect.Start(env, cfg, (*watcher)(g))
	g.recover()
	g.recordRecovered()
	g.review()
	return g
}

// Receive must see every message that the node gets from a node. It reports
// whether m was the group's own.
func (g *Group) Receive(from nodes.ID, m nodes.Message) bool {
	if g.detector.Receive(from, m) {
		return true
	}
	switch m := m.(type) {
	case *Cast:
		g.onCast(from, m)
	case *Ack:
		g.onAck(from, *m)
	case *Stable:
		g.onStable(*m)
	case Status:
		g.onStatus(from, m)
	case Propose:
		g.onPropose(from, m)
	case Flush:
		g.onFlush(from, m)
	case Appoint:
		g.onAppoint(m)
	case Install:
		g.onInstall(from, m)
	default:
		return false
	}
	return true
}

// View returns the view that the node installed last.
func (g *Group) View() *View { return &g.view }

// Serving reports whether updates may be multicast: every member has installed
// the view, and this one has not been flushed out of it.
func (g *Group) Serving() bool { return g.phase == serving }

// Last returns the index of the last update applied.
func (g *Group) Last() int64 { return g.delivered + int64(len(g.unstable)) }

// Delivered returns the index of the last update that is known to be final.
func (g *Group) Delivered() int64 { return g.delivered }

// Unstable returns the updates that are applied but not delivered. The caller
// must neither change nor keep the slice.
func (g *Group) Unstable() []*service.Update { return g.unstable }

// sendAll sends m to each of the nodes but this one.
func (g *Group) sendAll(to history.NodeSet, m nodes.Message) {
	for id := range g.without(to).All() {
		g.env.Send(id, m)
	}
}

// without returns the set without this node.
func (g *Group) without(s history.NodeSet) history.NodeSet { return s &^ (1 << (g.cfg.Self - 1)) }
