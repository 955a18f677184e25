package link

import "time"

const (
	// window is how much may be sent on one tick or acknowledgement. It keeps
	// a large message from overflowing the receiver's socket.
	window = 128 << 10
	// blindWindow is how much is resent on a tick while nothing comes back.
	blindWindow = 24 << 10

	minBackoff = 10 * time.Millisecond
	maxBackoff = 40 * time.Millisecond // and so the longest that a link outstays a heal
)

type outgoing struct {
	piece
	before time.Duration // the stamp of the piece before
	sentAt time.Duration
	held   bool // the receiver has it, but lacks an earlier one
}

// sender is the sending end of one link. It never waits for an
// acknowledgement, which a one-way cut may hold back: without any it goes on
// at a fixed pace, and resends its whole backlog in turn.
type sender struct {
	lossy    bool
	transmit func(packet)

	queue  []outgoing
	base   int64 // the number of queue[0]
	unsent int64 // the first piece that was never sent
	turn   int64 // where blind resending goes on
	stamp  time.Duration

	credit  int
	heard   bool // something came back since the last tick
	backoff time.Duration
	due     time.Duration // of the next tick, while the queue is not empty
}

func (s *sender) end() int64 { return s.base + int64(len(s.queue)) }

func (s *sender) send(now, stamp time.Duration, message []byte) {
	if len(s.queue) == 0 && now >= s.due {
		s.credit, s.backoff, s.due = window, minBackoff, now+minBackoff
	}
	for first := true; first || len(message) > 0; first = false {
		n := min(len(message), maxPiece)
		s.queue = append(s.queue, outgoing{piece: piece{stamp, first, n == len(message), message[:n]}, before: s.stamp})
		message, s.stamp = message[n:], stamp
	}
	s.sendNew(now)
}

func (s *sender) sendNew(now time.Duration) {
	for s.credit > 0 && s.unsent < s.end() {
		var size int
		s.unsent, size = s.sendRun(now, s.unsent, s.end())
		s.credit -= size
	}
	if s.lossy {
		s.forget(s.unsent)
	}
}

// sendRun sends one packet of pieces, from seq up to at most end.
func (s *sender) sendRun(now time.Duration, seq, end int64) (next int64, size int) {
	p := packet{seq: seq, before: s.queue[seq-s.base].before}
	for next = seq; next < end; next++ {
		out := &s.queue[next-s.base]
		if size+out.size() > maxPayload {
			break
		}
		out.sentAt = now
		size += out.size()
		p.pieces = append(p.pieces, out.piece)
	}
	s.transmit(p)
	return next, size
}

// resend sends again what is overdue from seq on, and returns where it stopped.
func (s *sender) resend(now time.Duration, seq int64, budget int) int64 {
	for seq < s.unsent && budget > 0 {
		if out := &s.queue[seq-s.base]; out.held || now-out.sentAt < minBackoff {
			seq++
			continue
		}
		var size int
		seq, size = s.sendRun(now, seq, s.unsent)
		budget -= size
	}
	return seq
}

func (s *sender) tick(now time.Duration) {
	if s.heard {
		s.backoff = minBackoff
		s.resend(now, s.base, window)
	} else {
		s.backoff = min(2*s.backoff, maxBackoff)
		if s.turn < s.base || s.turn >= s.unsent {
			s.turn = s.base
		}
		s.turn = s.resend(now, s.turn, blindWindow)
	}
	s.heard, s.credit, s.due = false, window, now+s.backoff
	s.sendNew(now)
}

func (s *sender) acknowledged(now time.Duration, p packet) {
	for seq := max(p.seq, s.base); seq < min(p.seq+p.ack.count, s.unsent); seq++ {
		s.queue[seq-s.base].held = true
	}
	s.forget(min(p.ack.next, s.unsent))
	// What was sent before this incarnation of the receiver began is lost.
	for len(s.queue) > 0 && s.queue[0].stamp < p.boot {
		s.forget(s.base + 1)
	}
	s.heard, s.due = true, min(s.due, now+minBackoff)
	s.credit = min(window, s.credit+int(p.ack.size))
	s.sendNew(now)
}

// forget drops the pieces before seq.
func (s *sender) forget(seq int64) {
	if n := seq - s.base; n > 0 {
		clear(s.queue[:n])
		s.queue, s.base, s.unsent = s.queue[n:], seq, max(s.unsent, seq)
	}
}
