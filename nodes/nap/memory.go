package nap

import "time"

// memory is a map whose entries last until it has aged twice.
type memory[K numbered, V any] struct{ recent, older map[uint64]V }

func (m *memory[K, V]) put(key K, value V) { m.recent[key.number()] = value }

func (m *memory[K, V]) get(key K) (value V, ok bool) {
	n := key.number()
	if value, ok = m.recent[n]; !ok {
		value, ok = m.older[n]
	}
	return value, ok
}

func (m *memory[K, V]) age() { m.recent, m.older = map[uint64]V{}, m.recent }

// numbered is a key that a number can stand for, which a map finds several times as fast.
type numbered interface{ number() uint64 }

func (s seat) number() uint64   { return s.Handover.number(s.Position) }
func (id legID) number() uint64 { return id.Handover.number(id.Index) }

// number has 6 bits for the node, 8 for a place in the handover, 22 for the
// incarnation and 28 for the count. No history could hold more of either.
func (id handoverID) number(place int) uint64 {
	return uint64(id.Sender.Node)<<58 | uint64(uint8(place))<<50 | uint64(id.Sender.Incarnation)<<28 | uint64(id.Seq)
}

// forget ages what the pad remembers of finished broadcasts. That must outlast
// any repeat of an update, which takes a time-out and a bit for each position.
func (p *pad) forget() {
	p.answers.age()
	p.successors.age()
	p.env.After(max(time.Minute, time.Duration(4*p.cfg.Nodes)*p.timeout), func() { p.forgetWhenCalm(false) })
}

// forgetWhenCalm waits until nobody has been suspected for a time-out, as a
// partition can hold an update back for any length of time.
func (p *pad) forgetWhenCalm(wasCalm bool) {
	calm := p.detector.Suspected() == 0
	if calm && wasCalm {
		p.forget()
		return
	}
	p.env.After(p.timeout, func() { p.forgetWhenCalm(calm) })
}
