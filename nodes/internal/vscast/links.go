package vscast

import (
	"cmp"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// choose returns this node and as many others as all hear each other. It takes
// nobody out of a view that works unless all of that view come along: two
// sides of a bridge would otherwise steal the node between them for ever.
func (g *Group) choose() history.NodeSet {
	candidates := g.detector.Trusted()
	for {
		members := g.clique(candidates)
		var taken history.NodeSet
		for id := range members.All() {
			if g.elsewhere(id)&^members != 0 {
				taken |= history.SetOf(id)
			}
		}
		if taken == 0 {
			return members
		}
		candidates &^= taken
	}
}

// elsewhere returns the members of the view that a node has settled on, if
// that view leaves this node out.
func (g *Group) elsewhere(id nodes.ID) history.NodeSet {
	p := &g.peers[id]
	outdated := g.view.Members.Has(id) && p.Promised < g.view.ID
	if outdated || p.Settled.Has(g.cfg.Self) {
		return 0
	}
	return p.Settled
}

// clique picks greedily among the candidates: kin first, and of those the ones
// that fewest suspect. Live kin are thus never left out for the sake of a node
// that is dead or new.
func (g *Group) clique(candidates history.NodeSet) history.NodeSet {
	var doubt [history.MaxNodes + 1]int
	var room [history.MaxNodes]nodes.ID
	order := room[:0]
	for id := range g.without(candidates).All() {
		order = append(order, id)
		if !g.isKin(id) {
			doubt[id] = history.MaxNodes
		}
	}
	for accuser := range candidates.All() {
		for id := range g.accused(accuser).All() {
			doubt[id]++
		}
	}
	slices.SortStableFunc(order, func(a, b nodes.ID) int { return cmp.Compare(doubt[a], doubt[b]) })

	members := history.SetOf(g.cfg.Self)
	for _, id := range order {
		fits := true
		for member := range members.All() {
			fits = fits && g.linked(id, member)
		}
		if fits {
			members |= history.SetOf(id)
		}
	}
	return members
}

// linked reports whether two nodes hear each other, as far as this one knows.
// Kin do until one says otherwise; any others only once both have said so.
func (g *Group) linked(a, b nodes.ID) bool {
	if g.isKin(a) && g.isKin(b) {
		return !g.accuses(a, b) && !g.accuses(b, a)
	}
	return g.trust(a, b) == g.detector.Incarnation(b) && g.trust(b, a) == g.detector.Incarnation(a)
}

// accuses reports whether a takes for dead the incarnation of b that this node knows.
func (g *Group) accuses(a, b nodes.ID) bool {
	return condemns(g.trust(a, b), g.detector.Incarnation(b))
}

// accused returns all that a accuses.
func (g *Group) accused(a nodes.ID) (all history.NodeSet) {
	for b, trust := range g.peers[a].Trusts {
		if condemns(trust, g.detector.Incarnation(nodes.ID(b))) {
			all |= history.SetOf(nodes.ID(b))
		}
	}
	return all
}

func condemns(trust, incarnation int64) bool {
	return trust > incarnation || trust < 0 && -trust >= incarnation
}

// trust returns a's entry for b in Status.Trusts, or zero if a has sent none.
func (g *Group) trust(a, b nodes.ID) int64 {
	if trusts := g.peers[a].Trusts; trusts != nil {
		return trusts[b]
	}
	return 0
}

func (g *Group) isKin(id nodes.ID) bool {
	return g.kin[id] != 0 && g.kin[id] == g.detector.Incarnation(id)
}
