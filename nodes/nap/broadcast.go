package nap

import (
	"slices"
	"time"
)

// relay is a pad's obligation in one broadcast (section 4.2): to see that every
// live pad after its position gets the handover. It holds whatever becomes of
// the pads before it, so a broadcast that any survivor has seen is completed.
type relay struct {
	handover
	position   int
	next       int   // the position whose ack it waits for
	upstream   []int // the positions that wait for its ack
	missed     uint8
	saidStable bool
}

func (r *relay) seat() seat { return seat{r.ID, r.position} }

func (p *pad) relay(s seat) *relay {
	for _, r := range p.relays {
		if r.seat() == s {
			return r
		}
	}
	return nil
}

func (p *pad) startRelay(r *relay) {
	r.next = r.position
	p.relays = append(p.relays, r)
	p.passOn(r)
}

func (p *pad) onUpdate(u update) {
	h, here := &u.Handover, seat{u.Handover.ID, u.To}
	if h.at(u.To) != p.self {
		return // it is for an earlier incarnation, whose death the sender will notice
	}
	if r := p.relay(here); r != nil {
		r.upstream = append(r.upstream, u.From)
		return
	}
	refused, answered := p.answers.get(here)
	if !answered && p.accept(u) {
		p.env.Mark(markUpdateReceived)
		p.startRelay(&relay{handover: *h, position: u.To, upstream: []int{u.From}, missed: u.Missed})
		return
	}
	if !answered {
		refused = true
		p.env.Mark(markRefused)
	}
	p.send(h.at(u.From), ack{To: seat{h.ID, u.From}, Refused: refused})
}

// accept takes up this pad's part in a handover, unless it comes too late.
//
// A pad on the route gives up the parent leg for its successors, so it accepts
// at most one handover of each leg. Rival handovers pass the surviving pads in
// the same order, and the first of those decides between them.
func (p *pad) accept(u update) bool {
	h := &u.Handover
	if u.To < len(h.Legs) {
		d := &duty{id: legID{h.ID, u.To}, leg: h.Legs[u.To]}
		p.take(d)
		p.review(d)
		return true
	}
	parent := p.duty(h.Parent)
	if parent == nil || parent.handedOver && h.ID.Sender != p.self {
		return false
	}
	for i, l := range h.Legs {
		if rank := slices.Index(l.Group, p.self); rank > 0 {
			p.take(&duty{id: legID{h.ID, i}, leg: l, rank: rank, hostMissed: u.Missed>>i&1 != 0})
		}
	}
	p.drop(parent)
	return true
}

// passOn sends the handover to the next pad in line that lives.
func (p *pad) passOn(r *relay) {
	for p.advance(r); r.next < r.length() && p.dead(r.at(r.next)); p.advance(r) {
		if r.next >= len(r.Legs) {
			// Nobody waits for this guard, but if it lives it must not be left behind.
			p.sendUpdate(r)
		}
	}
	if !r.saidStable && p.isStable(r) {
		r.saidStable = true
		for i := range r.Legs {
			p.send(r.at(i), stable{legID{r.ID, i}})
		}
		p.env.Mark(markStableSent)
	}
	if r.next == r.length() {
		p.finish(r, false)
		return
	}
	p.sendUpdate(r)
	p.env.Mark(markUpdateSent)
}

// advance moves on from r.next, which is this pad or a dead one.
func (p *pad) advance(r *relay) {
	if r.next != r.position && r.next < len(r.Legs) {
		r.missed |= 1 << r.next
	}
	r.next++
}

func (p *pad) sendUpdate(r *relay) {
	p.send(r.at(r.next), update{Handover: r.handover, From: r.position, To: r.next, Missed: r.missed})
}

// isStable reports whether the new hosts may start, once all before r.next have the handover.
//
// The paper lets them when the new guards have it. But a guard that is about to
// leave still holds the old briefcase, and if the pads ahead of it crash now, it
// recovers an action whose successor has begun. So the repair waits for it too.
func (p *pad) isStable(r *relay) bool {
	for position := r.next; position < r.length(); position++ {
		stays := func(l leg) bool { return slices.Contains(l.Group, r.at(position)) }
		if !p.published || slices.ContainsFunc(r.Legs, stays) {
			return false
		}
	}
	return true
}

func (p *pad) onAck(a ack) {
	if r := p.relay(a.To); r != nil {
		p.finish(r, a.Refused)
	}
}

// finish ends a relay, and settles the duties that were taken up with it.
func (p *pad) finish(r *relay, refused bool) {
	p.relays = slices.DeleteFunc(p.relays, func(other *relay) bool { return other == r })
	p.answers.put(r.seat(), refused)
	for _, position := range r.upstream {
		p.send(r.at(position), ack{To: seat{r.ID, position}, Refused: refused})
	}
	for i := range r.Legs {
		switch d := p.duty(legID{r.ID, i}); {
		case d == nil:
		case !refused:
			p.onStable(d.id)
		case !d.stable:
			p.drop(d)
		}
	}
}

// answers remembers how this pad's relays ended. When a pad dies, the one before
// it sends the update again, perhaps after the agent has come and gone.
type answers struct{ recent, older map[seat]bool }

func (a *answers) put(s seat, refused bool) { a.recent[s] = refused }

func (a *answers) get(s seat) (refused, ok bool) {
	if refused, ok = a.recent[s]; !ok {
		refused, ok = a.older[s]
	}
	return refused, ok
}

// forgetOldAnswers keeps each answer for longer than an update can be repeated,
// which is one time-out and a bit for each position in its line.
func (p *pad) forgetOldAnswers() {
	p.answers = answers{recent: map[seat]bool{}, older: p.answers.recent}
	p.env.After(max(time.Minute, time.Duration(4*p.cfg.Nodes)*p.timeout), p.forgetOldAnswers)
}
