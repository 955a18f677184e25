package service

import (
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
)

// Pack appends the effect to b.
func (e *Effect) Pack(b []byte) []byte {
	b = pack.Int(pack.Text(b, e.Key), int64(e.Change))
	return pack.Text(pack.Value(pack.Value(b, e.Value), e.Result), e.Error)
}

// UnpackEffect reads what Effect.Pack wrote.
func UnpackEffect(r *pack.Reader) Effect {
	return Effect{Key: r.Text(), Change: Change(r.Int()), Value: r.Value(), Result: r.Value(), Error: r.Text()}
}

// Pack appends the update to b.
func (u *Update) Pack(b []byte) []byte {
	b = pack.Int(pack.Int(pack.Int(b, u.Index), int64(u.Client)), int64(u.Seq))
	return u.Effect.Pack(pack.Int(pack.Int(b, int64(u.Floor)), int64(u.Origin)))
}

// UnpackUpdate reads what Update.Pack wrote.
func UnpackUpdate(r *pack.Reader) *Update {
	return &Update{
		Index: r.Int(), Client: nodes.ID(r.Int()), Seq: int32(r.Int()),
		Floor: int32(r.Int()), Origin: nodes.ID(r.Int()), Effect: UnpackEffect(r),
	}
}

// PackUpdates appends a list of updates to b.
func PackUpdates(b []byte, updates []*Update) []byte {
	b = pack.Int(b, int64(len(updates)))
	for _, u := range updates {
		b = u.Pack(b)
	}
	return b
}

// UnpackUpdates reads what PackUpdates wrote.
func UnpackUpdates(r *pack.Reader) []*Update {
	updates := make([]*Update, r.Count())
	for i := range updates {
		updates[i] = UnpackUpdate(r)
	}
	return updates
}

// Pack appends the replies to b.
func (r *Replies) Pack(b []byte) []byte { return PackUpdates(pack.Int(b, int64(r.floor)), r.saved) }

// Unpack replaces the replies with those that Pack wrote.
func (r *Replies) Unpack(from *pack.Reader) {
	*r = Replies{floor: int32(from.Int()), saved: UnpackUpdates(from)}
}

// Pack appends the state to b.
func (s *State) Pack(b []byte) []byte {
	b = pack.Int(b, int64(len(s.cells)))
	for _, c := range s.cells {
		b = pack.Value(pack.Text(b, c.key), s.read(c))
	}
	return b
}

// Unpack replaces the state with one that Pack wrote, for the same workload.
// Every restart and rejoin pays for this, and the state grows as a run goes on.
func (s *State) Unpack(r *pack.Reader) {
	cells := make([]cell, r.Count())
	s.byKey, s.cells = make(map[string]*cell, len(cells)), make([]*cell, len(cells))
	for i := range cells {
		c := &cells[i]
		c.key = r.Text()
		s.byKey[c.key], s.cells[i] = c, c
		if value := r.Value(); !s.ledger {
			c.set(value)
		} else {
			for _, entry := range value.Items() {
				c.extend(entry)
			}
		}
	}
}
