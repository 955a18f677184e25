package sim

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Cost is a model of processors and wires. Each node has one processor, which
// takes its inputs in order: it pays to receive a message, then for whatever
// the handler spends and sends, and each effect happens when the time before
// it has been paid. Links lose their random latency. Clients run on the node
// that they talk to, so their messages are free, as are a node's to itself.
//
// A message is paid for whole at each step: the sender's processor, the wire,
// the receiver's processor. A handler's own code runs in an instant, before any
// of its effects. So Now does not move within it, and a fault aimed at a mark
// also catches the effects that came before the mark in that handler.
type Cost struct {
	// FrameBytes is the size of a frame. A message that is not nodes.Sized fills one.
	FrameBytes int
	// Send and Receive are the processor time for each frame.
	Send, Receive time.Duration
	// Bandwidth, in bits a second, gives a message's time on the wire. Zero is no limit.
	Bandwidth float64
	// Shared makes all nodes take turns on one medium. Otherwise each has
	// its own wire out, and takes in from any number at once.
	Shared bool
	// Latency is added to every message once it has left the wire.
	Latency time.Duration
}

func (c *Cost) bytes(m nodes.Message) int {
	if sized, ok := m.(nodes.Sized); ok {
		return max(sized.Size(), 1)
	}
	return c.FrameBytes
}

func (c *Cost) frames(m nodes.Message) time.Duration {
	if c.FrameBytes == 0 {
		return 1
	}
	return time.Duration((c.bytes(m) + c.FrameBytes - 1) / c.FrameBytes)
}

func (c *Cost) toSend(m nodes.Message) time.Duration { return c.Send * c.frames(m) }

func (c *Cost) toReceive(self history.ID, in input) time.Duration {
	if !in.from.IsNode() || in.from == self {
		return 0
	}
	return c.Receive * c.frames(in.message)
}

// crossWire waits for the sender's wire, holds it for the packet's length, and then puts the packet on its link.
func (s *simulator) crossWire(l *link, p packet) {
	cost := s.options.Cost
	if cost.Bandwidth == 0 {
		s.transmit(l, p.peer, p.message)
		return
	}
	free := &s.wireFree[l.from]
	if cost.Shared {
		free = &s.wireFree[0]
	}
	*free = max(*free, s.now) + time.Duration(float64(8*cost.bytes(p.message))/cost.Bandwidth*float64(time.Second))
	sender := s.nodes[l.from].env
	s.after(*free-s.now, func() {
		if !sender.dead {
			s.transmit(l, p.peer, p.message)
		}
	})
}
