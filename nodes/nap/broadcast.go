package nap

import "slices"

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
	p.send(h.at(u.From), ack{To: seat{h.ID, u.From}, From: u.To, Refused: refused})
}

// accept takes up this pad's part in a handover, unless it comes too late.
//
// A pad on the route gives up the parent leg for its successors, and lets only
// one handover of each leg pass. Rival handovers meet the surviving pads in the
// same order, so the first of those decides between them.
func (p *pad) accept(u update) bool {
	h := &u.Handover
	if u.To < len(h.Legs) {
		p.take(&duty{id: legID{h.ID, u.To}, leg: h.Legs[u.To]})
		return true
	}
	if p.refuses(h) {
		return false
	}
	p.successors.put(h.Parent, successor{Handover: h.ID})
	for i, l := range h.Legs {
		if rank := slices.Index(l.Group, p.self); rank > 0 {
			p.take(&duty{id: legID{h.ID, i}, leg: l, rank: rank, hostMissed: u.Missed>>i&1 != 0})
		}
	}
	// A pad that was passed over by mistake may not have the parent yet.
	if parent := p.duty(h.Parent); parent != nil {
		p.drop(parent)
	}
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

// onAck heeds only the pad that the relay waits for. One that was passed over
// as dead cannot speak for those behind it, which have been asked directly.
func (p *pad) onAck(a ack) {
	if r := p.relay(a.To); r != nil && a.From == r.next {
		p.finish(r, a.Refused)
	}
}

// finish ends a relay, and settles the duties that were taken up with it.
func (p *pad) finish(r *relay, refused bool) {
	p.relays = slices.DeleteFunc(p.relays, func(other *relay) bool { return other == r })
	p.answers.put(r.seat(), refused)
	if !refused && r.position >= len(r.Legs) {
		p.successors.put(r.Parent, successor{Handover: r.ID, Final: true})
	}
	for _, position := range r.upstream {
		p.send(r.at(position), ack{To: seat{r.ID, position}, From: r.position, Refused: refused})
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
