package nap

import "time"

// memory is a map whose entries last until it has aged twice.
type memory[K comparable, V any] struct{ recent, older map[K]V }

func (m *memory[K, V]) put(key K, value V) { m.recent[key] = value }

func (m *memory[K, V]) get(key K) (value V, ok bool) {
	if value, ok = m.recent[key]; !ok {
		value, ok = m.older[key]
	}
	return value, ok
}

func (m *memory[K, V]) age() { m.recent, m.older = map[K]V{}, m.recent }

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
