package sim

import (
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// A reliable link sends a lost packet again after these times, doubling from the first to the last.
const (
	firstResend = 30 * time.Millisecond
	lastResend  = 240 * time.Millisecond
)

// network is a link for each ordered pair of ends. End zero stands for all
// clients, which share one link to each node as they share a tunnel in containers.
type network struct {
	links []link
	state conduct.Network
	// wireFree is when each node's wire is next idle under the cost model. A shared medium is entry zero.
	wireFree []time.Duration
}

// link carries packets in order. Only its head is in the event queue, so a
// partition holds all of them back by leaving the head where it is.
type link struct {
	index            uint16
	from, to         history.ID
	sender, receiver *node // nil for end zero
	rng              rand.PCG
	drawn            uint64        // see draw
	base             time.Duration // its least latency
	packets          fifo[packet]
	queued           bool // an event for the head is in the queue, for the time due
	due              time.Duration
	cut              bool
}

type packet struct {
	message nodes.Message
	at      time.Duration
	peer    history.ID // the client, on a link to or from end zero
	// The lives of the sender and the receiver when it was sent.
	fromLife, toLife int32
	traced           int32 // its number in the trace, if any
}

func (l *link) betweenNodes() bool { return l.from != 0 && l.to != 0 && l.from != l.to }

// draw returns the link's next random number. It makes each one call ahead, as all that follows a send would wait for it.
func (l *link) draw() uint64 {
	bits := l.drawn
	l.drawn = l.rng.Uint64()
	return bits
}

// chance draws an event of probability p.
func (l *link) chance(p float64) bool { return float64(l.draw()>>11) < p*(1<<53) }

func (s *simulator) connect() {
	ends := s.plan.Nodes + 1
	s.links, s.wireFree = make([]link, ends*ends), make([]time.Duration, ends)
	const usual = 4 // packets on a link at once
	room := make([]packet, usual*len(s.links))
	for i := range s.links {
		l := &s.links[i]
		l.packets.items = room[usual*i : usual*i : usual*(i+1)]
		l.index, l.from, l.to = uint16(i), history.ID(i/ends), history.ID(i%ends)
		l.sender, l.receiver = s.nodes[l.from], s.nodes[l.to]
		key := seeded.Key(s.plan.Seed, "link", int(l.from), int(l.to))
		l.rng.Seed(key, seeded.Mix(key, 1))
		l.drawn = l.rng.Uint64()
		// Links differ, so that messages on different paths overtake each other in lasting ways.
		l.base = 20 * time.Microsecond
		if l.betweenNodes() {
			l.base = 50 * time.Microsecond << (l.draw() % 5)
		}
	}
}

func (s *simulator) link(from, to history.ID) *link {
	return &s.links[int(from)*(s.plan.Nodes+1)+int(to)]
}

func (s *simulator) linksFrom(from history.ID) []link {
	ends := s.plan.Nodes + 1
	return s.links[int(from)*ends:][:ends]
}

// latency draws a packet's time on a link: mostly one to two times the base,
// with a rare spike that is still far below any time-out.
func (s *simulator) latency(l *link) time.Duration {
	if cost := s.options.Cost; cost != nil {
		if l.betweenNodes() {
			return cost.Latency
		}
		return 0
	}
	bits := l.draw()
	spread := l.base
	switch {
	case bits>>53 == 0: // one in 2,048
		spread = 30 * time.Millisecond
	case bits>>58 == 0: // one in 64
		spread = 4 * time.Millisecond
	}
	return l.base + spread*time.Duration(bits&0xffff)>>16
}

// encoded returns m as the receiver would get it.
func (s *simulator) encoded(m nodes.Message) nodes.Message {
	if s.codec == nil {
		return m
	}
	return s.recode(m)
}

func (s *simulator) recode(m nodes.Message) nodes.Message {
	data, err := s.codec.Encode(m)
	if err == nil {
		m, err = s.codec.Decode(data)
	}
	if err != nil {
		panic(err)
	}
	return m
}

// transmit puts a message on a link. The packet is filled in where it lies, as a copy would cost as much as all the rest.
func (s *simulator) transmit(l *link, peer history.ID, m nodes.Message) {
	var traced, fromLife, toLife int32
	if s.tracer != nil {
		traced = s.tracer.sent(l, m)
	}
	if to := l.receiver; to != nil {
		if to.env == nil {
			return
		}
		toLife = to.lives
	}
	if l.sender != nil {
		fromLife = l.sender.lives
	}
	p := l.packets.add()
	p.message, p.at, p.peer, p.fromLife, p.toLife, p.traced = m, s.now+s.latency(l), peer, fromLife, toLife, traced
	if (s.state.Delay != nil || s.state.Loss != nil || s.plan.Contract.Lossy) && l.betweenNodes() && !s.degrade(l, p) {
		l.packets.keep(l.packets.len() - 1)
		return
	}
	if !l.queued {
		s.wake(l)
	}
}

// degrade applies delay and loss to a packet, and reports whether it still travels on the link.
func (s *simulator) degrade(l *link, p *packet) bool {
	if s.state.Delay != nil {
		p.at += max(s.state.Delay[l.from-1], s.state.Delay[l.to-1])
	}
	var loss float64
	if s.state.Loss != nil {
		loss = max(s.state.Loss[l.from-1], s.state.Loss[l.to-1])
	}
	if !s.plan.Contract.Lossy {
		// The number of tries is bounded, as the fault may end while this packet waits.
		for wait, tries := firstResend, 0; tries < 8 && l.chance(loss); wait, tries = min(2*wait, lastResend), tries+1 {
			p.at += wait
		}
		return true
	}
	if l.cut || l.chance(loss) {
		return false
	}
	duplicated, overtaken := l.chance(0.01), l.chance(0.02)
	if duplicated || overtaken {
		stray := *p
		s.after(p.at-s.now+time.Duration(l.draw()%uint64(20*time.Millisecond)), func() {
			if !l.cut && s.nodes[l.from].lives == stray.fromLife {
				s.deliver(l, &stray)
			}
		})
	}
	return !overtaken
}

// wake puts the head of a link in the event queue, unless it is there or held.
func (s *simulator) wake(l *link) {
	if !l.queued && !l.cut && l.packets.len() > 0 {
		l.queued, l.due = true, max(l.packets.first().at, s.now)
		s.queue.push(l.due, l.index, nil, true)
	}
}

func (s *simulator) arrive(l *link) {
	if !l.queued || l.due != s.now {
		return // the head has been hurried since this event was queued
	}
	l.queued = false
	if l.cut || l.packets.len() == 0 || l.packets.first().at > s.now {
		s.wake(l) // the head was lost, or a partition came, since this event was queued
		return
	}
	p := l.packets.take()
	if l.packets.len() > 0 {
		s.wake(l)
	}
	s.deliver(l, p)
}

func (s *simulator) deliver(l *link, p *packet) {
	if l.to == 0 {
		s.conductor.Deliver(l.from, p.peer, p.message.(nodes.Reply))
		return
	}
	from := l.from
	if from == 0 {
		from = p.peer
	}
	if to := l.receiver; to.env != nil && to.lives == p.toLife {
		if p.traced != 0 {
			s.tracer.arrived(p.traced)
		}
		to.accept(input{from: from, message: p.message})
	}
}

// slowed reports whether delay or loss acts on a link in a state of the network.
func (l *link) slowed(state conduct.Network) bool {
	return l.betweenNodes() && (state.Delay != nil && state.Delay[l.from-1]+state.Delay[l.to-1] > 0 ||
		state.Loss != nil && state.Loss[l.from-1]+state.Loss[l.to-1] > 0)
}

// hurry lets the packets that a fault held up arrive now that it has ended.
// One of them would otherwise block its link, and the fault outlast its window.
func (s *simulator) hurry(l *link) {
	soon := s.now + s.latency(l)
	for i := range l.packets.all() {
		p := &l.packets.all()[i]
		p.at = min(p.at, soon)
	}
	l.queued = false
}

func (s *simulator) setNetwork(state conduct.Network) {
	before := s.state
	s.state = state
	for i := range s.links {
		l := &s.links[i]
		l.cut = l.betweenNodes() && state.Cuts.Blocks(l.from, l.to)
		if l.cut && s.plan.Contract.Lossy {
			l.packets.keep(0)
		}
		if l.slowed(before) && !l.slowed(state) {
			s.hurry(l)
		}
		s.wake(l)
	}
}

// loseTails drops, on each link by itself, some tail of what a killed node had sent.
func (s *simulator) loseTails(n *node) {
	for to := range s.plan.Nodes + 1 {
		l := s.link(n.id, history.ID(to))
		earlier := 0 // packets of past lives have had their turn
		for _, p := range l.packets.all() {
			if p.fromLife != n.lives {
				earlier++
			}
		}
		l.packets.keep(earlier + n.rng.IntN(l.packets.len()-earlier+1))
		l.queued = l.queued && l.packets.len() > 0 // or the next life's first packet would wait for a lost one's time
	}
}
