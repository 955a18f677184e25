package vscast

import (
	"cmp"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// A view changes in four steps: Propose, Flush, Appoint, Install. No step has a
// time-out. Links are reliable, so a step is lost only with a node or a link,
// and then the failure detector leads someone to propose a higher view.

func (g *Group) propose(members history.NodeSet) {
	highest := g.promised
	for i := range g.peers {
		highest = max(highest, g.peers[i].Promised)
	}
	view := View{
		ID:      (highest/idsPerRound+1)*idsPerRound + int64(g.cfg.Self),
		Members: members, Incarnations: make([]int64, g.cfg.Nodes+1),
	}
	for id := range members.All() {
		view.Incarnations[id] = g.detector.Incarnation(id)
	}
	g.flushes, g.awaited = make([]Flush, g.cfg.Nodes+1), members
	m := Propose{View: view, Warm: g.warm}
	// The proposer's own promise is on disk before anyone hears of the view,
	// so no later incarnation can use the ID again.
	g.onPropose(g.cfg.Self, m)
	g.sendAll(members, m)
	g.env.Mark(markProposed)
}

func (g *Group) onPropose(from nodes.ID, m Propose) {
	if m.View.ID <= g.promised || m.View.Incarnations[g.cfg.Self] != g.detector.Incarnation(g.cfg.Self) {
		return
	}
	g.promised, g.phase, g.target = m.View.ID, flushed, View{}
	g.attempts++
	g.savePromise()
	defer g.review()
	if !g.majority && g.warm && !m.Warm {
		// The proposer believes that every holder of the state has died, and
		// may leave live ones out. This node will propose a better view.
		return
	}
	g.target = m.View
	for id := range m.View.Members.All() {
		g.kin[id] = max(g.kin[id], m.View.Incarnations[id])
	}
	g.env.Send(from, Flush{View: m.View.ID, Installed: g.view.ID, Last: g.Last(), Led: g.view.Primary == g.cfg.Self})
	g.env.Mark(markFlushed)
}

// onFlush appoints the member with the latest view, and the most updates in it.
//
// That member holds all that was ever delivered. An update is delivered once
// a whole view has it; that view shares a member with this one (both are
// majorities or, under time-outs, no live member is ever left out); and by
// induction each view in between began with it.
func (g *Group) onFlush(from nodes.ID, m Flush) {
	if m.View != g.target.ID {
		return
	}
	g.flushes[from] = m
	if g.awaited &^= history.SetOf(from); g.awaited != 0 {
		return
	}
	g.env.Mark(markFlushComplete)
	best := g.cfg.Self
	for id := range g.target.Members.All() {
		a, b := g.flushes[id], g.flushes[best]
		order := cmp.Or(cmp.Compare(a.Installed, b.Installed), cmp.Compare(a.Last, b.Last))
		if order > 0 || order == 0 && a.Led {
			best = id
		}
	}
	g.env.Send(best, Appoint{View: m.View, Flushes: g.flushes})
}

// onAppoint installs the view here first, and then everywhere else. So if a
// view has a successor, one of its own members has that on disk, which is what
// lets mayForm tell that a view was the last.
func (g *Group) onAppoint(m Appoint) {
	if m.View != g.target.ID {
		return
	}
	view := g.target
	view.Prior, view.Primary = g.view.ID, g.cfg.Self
	g.install(view)
	g.env.Record(history.Event{Kind: history.Lead})

	var snapshot []byte
	peers := g.without(view.Members)
	sent, half := 0, peers.Len()/2
	for id := range peers.All() {
		if has := m.Flushes[id]; has.Installed == view.Prior {
			// Within a view all hold a prefix of one order, and what is
			// delivered here is held by all.
			g.env.Send(id, Install{View: view, Updates: slices.Clone(g.unstable[has.Last-g.delivered:])})
		} else {
			if snapshot == nil {
				snapshot = g.snapshot(nil)
			}
			g.env.Send(id, Install{View: view, Snapshot: snapshot})
			g.env.Mark(markStateSent)
		}
		if sent++; sent == half {
			g.env.Mark(markHalfInstalled)
		}
	}
	g.acknowledge(g.cfg.Self, g.Last())
}

func (g *Group) onInstall(from nodes.ID, m Install) {
	if m.View.ID != g.target.ID {
		return
	}
	if len(m.Snapshot) > 0 {
		g.restore(m.Snapshot)
		g.saveSnapshot(m.Snapshot)
		g.env.Record(history.Event{Kind: history.Restore, Peer: from, Index: g.delivered})
		g.env.Mark(markStateTaken)
	}
	for _, u := range m.Updates {
		g.apply(u)
		g.env.Spend(applyCost)
	}
	g.install(m.View)
	g.acknowledge(from, g.Last())
}

// install enters a view whose state the node holds. One sync covers both, so
// the disk never claims a view without its state.
func (g *Group) install(view View) {
	change := g.changeTo(view)
	g.view, g.warm, g.phase = view, true, installed
	g.early, g.told = g.early[:0], 0
	for i := range g.acked {
		g.acked[i] = -1
	}
	copy(g.kin, view.Incarnations)
	// Recorded first: a kill must not leave a view on disk that the history lacks.
	g.env.Record(history.Event{
		Kind: history.View, Index: view.ID, Prior: view.Prior, Members: view.Members, Peer: view.Primary,
	})
	g.saveView()
	g.env.Logf("view %d of %v, led by %v, follows view %d at update %d",
		view.ID, view.Members, view.Primary, view.Prior, g.Last())
	g.env.Mark(markInstalled)
	g.listener.Installed(change)
	g.review()
}

func (g *Group) changeTo(view View) Change {
	if !g.warm || g.view.ID != view.Prior {
		return Change{}
	}
	change := Change{Old: g.view}
	for id := range g.view.Members.All() {
		if view.Incarnations[id] != g.view.Incarnations[id] {
			change.Gone |= history.SetOf(id)
		}
	}
	for i := range g.early {
		if index := g.early[i].update.Index; index > g.Last() {
			change.Stranded = index > g.Last()+1
			break
		}
	}
	return change
}
