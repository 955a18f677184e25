// Package link gives a node in a container the links that nodes.Env promises,
// over datagrams. TCP would not do: its back-off stretches a cut long past the
// heal, and a one-way cut stalls both of its directions.
//
// Every message is stamped with the time of its sending, and every incarnation
// with that of its start, on a clock that all containers share. A receiver
// takes exactly the messages that are younger than itself, so no handshake is
// needed, and a sender need not know whom it is talking to.
package link

import (
	"math"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Config describes one incarnation's ends of its links.
type Config struct {
	Self  history.ID
	Nodes int
	Boot  time.Duration // when the incarnation began
	Lossy bool          // send everything once only

	// Transmit sends a datagram, or drops it. It must not keep the slice.
	Transmit func(to history.ID, datagram []byte)
	// Deliver hands over a message, with the stamp that it was sent with.
	Deliver func(from history.ID, stamp time.Duration, message []byte)
}

// Links is a state machine, with no socket or clock of its own. It is not safe for concurrent use.
type Links struct {
	config    Config
	senders   []sender // n1 first
	receivers []receiver
	buffer    []byte
}

// New returns an incarnation's links.
func New(config Config) *Links {
	l := &Links{config: config}
	for peer := range history.AllNodes(config.Nodes).All() {
		l.senders = append(l.senders, sender{lossy: config.Lossy, transmit: func(p packet) { l.transmit(peer, p) }})
		deliver := func(stamp time.Duration, m []byte) { config.Deliver(peer, stamp, m) }
		l.receivers = append(l.receivers, receiver{lossy: config.Lossy, boot: config.Boot, deliver: deliver})
	}
	return l
}

func (l *Links) transmit(to history.ID, p packet) {
	p.from, p.boot = l.config.Self, l.config.Boot
	l.buffer = p.appendTo(l.buffer[:0])
	l.config.Transmit(to, l.buffer)
}

// Send sends a message, which it keeps. The stamp says when the node sent it.
func (l *Links) Send(now, stamp time.Duration, to history.ID, message []byte) {
	l.senders[to-1].send(now, stamp, message)
}

// Receive handles a datagram, which it keeps. It ignores one that is not a link's.
func (l *Links) Receive(now time.Duration, datagram []byte) {
	p, ok := parse(datagram)
	switch {
	case !ok || !history.AllNodes(l.config.Nodes).Has(p.from) || p.boot == 0:
	case p.ack == nil:
		if a := l.receivers[p.from-1].receive(p); a != nil {
			l.transmit(p.from, packet{seq: p.seq, ack: a})
		}
	case p.ack.boot == l.config.Boot:
		l.senders[p.from-1].acknowledged(now, p)
	}
}

// Tick resends what is overdue, and returns when it is next to be called:
// Never, if that can wait until after the next Send or Receive.
func (l *Links) Tick(now time.Duration) (next time.Duration) {
	next = Never
	for i := range l.senders {
		s := &l.senders[i]
		if len(s.queue) > 0 && now >= s.due {
			s.tick(now)
		}
		if len(s.queue) > 0 {
			next = min(next, s.due)
		}
	}
	return next
}

// Never is later than any reading of the clock.
const Never time.Duration = math.MaxInt64
