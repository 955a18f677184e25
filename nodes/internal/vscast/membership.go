package vscast

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// membership is what a node needs to decide when to propose a view, and of whom.
type membership struct {
	promised int64 // the highest view flushed for, by any incarnation
	target   View  // that view as proposed, if this incarnation agreed to it
	// kin holds, by node, the incarnations in the installed view and in all
	// proposed since. Any of them may hold a view, so none is left out on a
	// mere lack of news.
	kin   []int64
	peers []peer // by node, this one included

	attempts    int // views flushed for since one last served
	hesitation  nodes.Timer
	onHesitated func()

	// The proposer's tally.
	flushes []Flush
	awaited history.NodeSet
}

// peer is the latest Status of one incarnation of a node.
type peer struct {
	Status
	incarnation int64
	highest     int64 // the highest Promised of any of its incarnations
}

// watcher keeps the detector's calls out of the group's exported methods.
type watcher Group

func (w *watcher) Suspect(nodes.ID, int64) { (*Group)(w).review() }

func (w *watcher) Trust(id nodes.ID, incarnation int64) {
	if w.peers[id].incarnation != incarnation {
		w.peers[id] = peer{incarnation: incarnation, highest: w.peers[id].highest}
	}
	(*Group)(w).review()
}

func (g *Group) onStatus(from nodes.ID, m Status) {
	p := &g.peers[from]
	if m.Promised < p.highest {
		// It could now join a lower view, whose updates the higher one would then erase.
		panic(fmt.Sprintf("%v had flushed for view %d, and has forgotten all views above %d", from, p.highest, m.Promised))
	}
	p.Status, p.highest = m, m.Promised
	g.review()
}

// review follows every change in what the node knows of the group.
func (g *Group) review() {
	g.announce()
	switch members := g.wanted(); {
	case members != 0 && g.hesitation == nil:
		g.hesitation = g.env.After(g.patience(members), g.onHesitated)
	case members == 0 && g.hesitation != nil:
		g.hesitation.Stop()
		g.hesitation = nil
	}
}

func (g *Group) hesitated() {
	g.hesitation = nil
	if members := g.wanted(); members != 0 {
		g.propose(members)
	}
}

// patience staggers the nodes that want a new view, so that one proposal
// usually serves all: the primary goes first, and nodes that have just started
// go last. Rivals that collide all the same back off at random.
func (g *Group) patience(members history.NodeSet) time.Duration {
	step := g.timeout / 80
	rank := 1 + (members & history.AllNodes(int(g.cfg.Self))).Len()
	switch {
	case !g.warm:
		rank += g.cfg.Nodes
	case g.view.Primary == g.cfg.Self:
		rank = 1
	}
	wait := step * time.Duration(rank)
	if g.attempts > 0 {
		wait += time.Duration(g.env.Rand().Int64N(int64(step << min(g.attempts, 6))))
	}
	return wait
}

// announce sends the node's status to all others, if it has changed.
func (g *Group) announce() {
	own := &g.peers[g.cfg.Self].Status
	old := *own
	var room [history.MaxNodes + 1]int64
	trusts := room[:g.cfg.Nodes+1]
	for id := range history.AllNodes(g.cfg.Nodes).All() {
		if trusts[id] = g.detector.Incarnation(id); g.detector.Suspected().Has(id) {
			trusts[id] = -trusts[id]
		}
	}
	changed := !slices.Equal(trusts, old.Trusts)
	if changed {
		own.Trusts = append([]int64(nil), trusts...)
	}
	own.Promised, own.Settled = g.promised, 0
	own.Installed, own.Holders, own.Warm = g.view.ID, g.view.Members, g.warm
	if g.intact() {
		own.Settled = g.target.Members
	}
	if changed || own.Promised != old.Promised || own.Settled != old.Settled || own.Installed != old.Installed {
		g.sendAll(g.cfg.Peers(), *own)
	}
}

// intact reports whether the target view can still be installed, or go on.
func (g *Group) intact() bool {
	for a := range g.target.Members.All() {
		if g.detector.Incarnation(a) != g.target.Incarnations[a] || g.peers[a].Promised > g.target.ID {
			return false
		}
		if g.accused(a)&g.target.Members != 0 {
			return false
		}
	}
	return g.target.ID != 0
}

// wanted returns the members of the view that this node should propose, if any.
func (g *Group) wanted() history.NodeSet {
	if g.peers[g.cfg.Self].Settled != 0 {
		// A view that works is changed only by its primary, and only to grow.
		if g.phase != serving || g.view.Primary != g.cfg.Self {
			return 0
		}
		if members := g.choose(); members != g.view.Members && g.view.Members&^members == 0 {
			return members
		}
		return 0
	}
	if g.detector.Trusted()|g.detector.Suspected() != history.AllNodes(g.cfg.Nodes) || g.invited() {
		return 0
	}
	members := g.choose()
	if !g.majority && members != g.clique(g.detector.Trusted()) {
		// Nodes that this one hears have gone on without it. No quorum forbids
		// a rival view, but it would be a split brain for nothing: wait to be taken in.
		return 0
	}
	if g.mayForm(members) {
		return members
	}
	return 0
}

// invited reports whether a proposal that includes this node is on its way.
func (g *Group) invited() bool {
	for id := range g.without(g.detector.Trusted()).All() {
		if p := &g.peers[id]; p.Promised > g.promised && p.Settled.Has(g.cfg.Self) && g.linked(id, g.cfg.Self) {
			return true
		}
	}
	return false
}

// mayForm reports whether these members are sure to hold all that was
// delivered. It is where the two kinds of membership differ.
func (g *Group) mayForm(members history.NodeSet) bool {
	if g.majority {
		return 2*members.Len() > g.cfg.Nodes
	}
	if g.warm {
		// If no suspicion was false, this node has been in every view since its first.
		return true
	}
	// A disk may be out of date. The latest view on any disk here was the last
	// of all only if each of its members is present and knows of none later.
	latest := &g.peers[g.cfg.Self]
	for id := range members.All() {
		p := &g.peers[id]
		if p.Warm || p.Trusts == nil {
			return false
		}
		if p.Installed > latest.Installed {
			latest = p
		}
	}
	return latest.Holders&^members == 0
}
