package nap

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Suspect implements detect.Listener.
func (p *pad) Suspect(nodes.ID, int64) { p.reconsider() }

// Trust implements detect.Listener.
func (p *pad) Trust(nodes.ID, int64) { p.reconsider() }

// reconsider looks again at all that waits for another pad.
func (p *pad) reconsider() {
	for _, r := range slices.Clone(p.relays) {
		if p.dead(r.at(r.next)) {
			p.passOn(r)
		}
	}
	for _, d := range slices.Clone(p.duties) {
		p.review(d)
	}
}

// dead reports whether this pad takes m for crashed.
func (p *pad) dead(m member) bool {
	known := p.detector.Incarnation(m.Node)
	switch {
	case m.Incarnation == 0 || m.Incarnation < known:
		return true
	case !p.detector.Suspected().Has(m.Node):
		return false
	case m.Incarnation == known:
		return true
	}
	return p.neverHeard(m)
}

// neverHeard judges an incarnation later than the one that the detector
// suspects. Its first heartbeat may be on the way, but if it has died already the
// detector will say no more. So it gets a time-out of its own.
func (p *pad) neverHeard(m member) bool {
	silent, waiting := p.hearsay[m]
	if !waiting {
		p.hearsay[m] = false
		p.env.After(p.timeout, func() {
			if p.detector.Incarnation(m.Node) >= m.Incarnation {
				delete(p.hearsay, m)
				return
			}
			p.hearsay[m] = true
			p.env.Record(history.Event{Kind: history.Suspect, Peer: m.Node, Index: m.Incarnation, Prior: int64(p.timeout)})
			p.reconsider()
		})
	}
	return silent
}

// resolve returns the incarnation of a pad that a briefcase should go to, alive
// or not. It fails while a pad that has just started has no news of the other.
func (p *pad) resolve(id nodes.ID) (member, bool) {
	m := member{id, p.detector.Incarnation(id)}
	return m, m.Incarnation != 0 || p.detector.Suspected().Has(id)
}
