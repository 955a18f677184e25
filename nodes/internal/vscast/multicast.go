package vscast

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/service"
	"github.com/shakedown-testbed/shakedown/nodes/internal/slab"
)

const (
	// applyCost is the papers' time to bring a replica's state up to date.
	applyCost = 80 * time.Microsecond
	// linger is how long news of stability waits for a Cast to travel with.
	linger = 50 * time.Millisecond
)

// stream is the state of multicast within one view.
type stream struct {
	early []early // ascending
	acked []int64 // by member, the highest Ack; -1 until it has installed the view

	told      int64 // the highest stable index that all members were sent, by anyone
	lingering int64 // the stable index that a timer waits to tell, or zero
	onLinger  func()

	commit  history.Event // the last one recorded
	casts   slab.Of[Cast]
	seals   slab.Of[service.Seal]
	acks    slab.Of[Ack]
	stables slab.Of[Stable]
}

// early is an update that arrived before the one ahead of it in the order.
type early struct {
	from   nodes.ID
	update *service.Update
}

// NewCast returns an empty Cast, whose Update the caller fills in.
func (g *Group) NewCast() *Cast { return g.casts.Next() }

// Multicast sends an update to the view, which must be serving. The caller
// sees to it that each index is used once in a view, and that none is left out.
func (g *Group) Multicast(m *Cast) {
	m.View, m.Stable = g.view.ID, g.delivered
	m.Update.Seal(g.seals.Next(), g.delivered)
	g.told = g.delivered
	peers := g.without(g.view.Members)
	sent, half := 0, peers.Len()/2
	for id := range peers.All() {
		g.env.Send(id, m)
		if sent++; sent == half {
			g.env.Mark(markHalfSent)
		}
	}
	g.env.Mark(markSent)
	g.order(g.cfg.Self, &m.Update)
}

// Reserve applies the next update at this node alone, on the understanding
// that another member will multicast it. If that member fails first, the flush
// finds that this node holds the most, and the new view spreads the update.
func (g *Group) Reserve(u *service.Update) {
	g.apply(u)
	g.sync()
}

// Tell lets one member know at once that an update was delivered here.
func (g *Group) Tell(member nodes.ID, u *service.Update) {
	g.env.Send(member, g.stables.New(Stable{View: g.view.ID, Index: u.Index}))
}

// in reports whether the node takes part in the view. Once it has flushed it
// acknowledges nothing, so the old view cannot deliver behind the new one's back.
func (g *Group) in(view int64) bool { return g.phase != flushed && view == g.view.ID }

func (g *Group) onCast(from nodes.ID, m *Cast) {
	if g.in(m.View) {
		g.onStable(Stable{View: m.View, Index: m.Stable})
		g.order(from, &m.Update)
	}
}

// order applies and acknowledges an update, once all before it are applied.
func (g *Group) order(from nodes.ID, u *service.Update) {
	switch next := g.Last() + 1; {
	case u.Index < next: // reserved
		g.acknowledge(from, u.Index)
	case u.Index > next:
		at := len(g.early)
		for at > 0 && g.early[at-1].update.Index > u.Index {
			at--
		}
		g.early = slices.Insert(g.early, at, early{from, u})
	default:
		g.accept(from, u)
		for len(g.early) > 0 && g.early[0].update.Index == g.Last()+1 {
			g.accept(g.early[0].from, g.early[0].update)
			g.early = slices.Delete(g.early, 0, 1)
		}
	}
}

func (g *Group) accept(from nodes.ID, u *service.Update) {
	g.apply(u)
	g.sync()
	if from != g.cfg.Self {
		g.env.Spend(applyCost)
		g.env.Mark(markApplied)
	}
	g.acknowledge(from, u.Index)
}

// apply adds the next update to the state and to the log, which it does not sync.
func (g *Group) apply(u *service.Update) {
	g.replay(u)
	g.log(u)
}

func (g *Group) replay(u *service.Update) {
	if u.Index != g.Last()+1 {
		panic(fmt.Sprintf("update %d applied after update %d", u.Index, g.Last()))
	}
	g.State.Apply(&u.Effect)
	g.Replies.Save(u)
	g.unstable = append(g.unstable, u)
}

func (g *Group) acknowledge(to nodes.ID, index int64) {
	ack := Ack{View: g.view.ID, Index: index}
	if to == g.cfg.Self {
		g.onAck(to, ack)
		return
	}
	g.env.Send(to, g.acks.New(ack))
}

func (g *Group) onAck(from nodes.ID, m Ack) {
	if !g.in(m.View) {
		return
	}
	g.acked[from] = max(g.acked[from], m.Index)
	stable := g.acked[from]
	for id := range g.view.Members.All() {
		stable = min(stable, g.acked[id])
	}
	switch {
	case stable < 0:
	case g.phase == installed:
		g.env.Mark(markEstablished)
		news := Stable{View: m.View, Index: stable}
		g.sendAll(g.view.Members, g.stables.New(news))
		g.onStable(news)
	case stable > g.delivered:
		g.env.Mark(markAcked)
		g.deliver(stable)
		g.linger()
	}
}

func (g *Group) onStable(m Stable) {
	if !g.in(m.View) {
		return
	}
	g.told = max(g.told, m.Index)
	g.deliver(m.Index)
	if g.phase == installed {
		g.phase, g.attempts = serving, 0
		g.review()
	}
}

func (g *Group) deliver(stable int64) {
	if stable <= g.delivered {
		return
	}
	for _, u := range g.unstable[:stable-g.delivered] {
		e := &g.commit
		e.Client, e.Seq, e.Index = u.Client, u.Seq, u.Index
		e.Hash = u.Effect.Hash()
		g.env.Record(*e)
		g.listener.Deliver(u)
	}
	g.drop(stable)
}

// drop takes the updates up to stable out of the unstable ones.
func (g *Group) drop(stable int64) {
	g.unstable = g.unstable[:copy(g.unstable, g.unstable[stable-g.delivered:])]
	g.delivered = stable
}

// linger sees to it that the other members learn what was delivered here, even
// if no Cast follows.
func (g *Group) linger() {
	if g.lingering == 0 && g.delivered > g.told {
		g.lingering = g.delivered
		g.env.After(linger, g.onLinger)
	}
}

func (g *Group) lingered() {
	due := g.lingering
	g.lingering = 0
	if g.phase != serving {
		return
	}
	if g.told < due {
		g.told = g.delivered
		g.sendAll(g.view.Members, g.stables.New(Stable{View: g.view.ID, Index: g.delivered}))
	}
	g.linger()
}
