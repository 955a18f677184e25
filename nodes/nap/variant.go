package nap

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/nodes"
)

// The paper runs the election for step i and the broadcast of step i+1 side by
// side. If the old host crashes in the broadcast, a guard that has not heard of
// it is elected and recovers step i, while the new host completes the broadcast
// and goes on. The two functions here are all of the repair.

var variantOption = nodes.Option{
	Name: "variant", Default: "repaired", Choices: []string{"repaired", "published"},
	About: "published lets a guard recover an action whose successor goes ahead",
}

// refuses reports whether this pad stands by another successor of the same leg.
// As published, a guard takes the briefcase of a newer step, even once it has been elected.
func (p *pad) refuses(h *handover) bool {
	first, taken := p.successors.get(h.Parent)
	newer := h.Legs[0].Failure == ""
	return taken && first.Handover != h.ID && (!p.published || !newer)
}

// isStable reports whether the new hosts may start, once all before r.next have
// the handover. As published, they may when the new guards have it. The repair
// also waits for the guard that leaves, as it could still be elected.
func (p *pad) isStable(r *relay) bool {
	for position := r.next; position < r.length(); position++ {
		stays := func(l leg) bool { return slices.Contains(l.Group, r.at(position)) }
		if !p.published || slices.ContainsFunc(r.Legs, stays) {
			return false
		}
	}
	return true
}
