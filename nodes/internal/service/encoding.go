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
func UnpackEffect(r *pack.Reader) (e Effect) {
	e.unpack(r)
	return e
}

func (e *Effect) unpack(r *pack.Reader) {
	e.Key, e.Change = r.Text(), Change(r.Int())
	e.Value, e.Result = r.Value(), r.Value()
	e.Error = r.Text()
}

// Pack appends the update to b.
func (u *Update) Pack(b []byte) []byte {
	b = pack.Int(pack.Int(pack.Int(b, u.Index), int64(u.Client)), int64(u.Seq))
	return u.Effect.Pack(pack.Int(pack.Int(b, int64(u.Floor)), int64(u.Origin)))
}

// Unpack reads what Pack wrote.
func (u *Update) Unpack(r *pack.Reader) {
	u.Index, u.Client, u.Seq = r.Int(), nodes.ID(r.Int()), int32(r.Int())
	u.Floor, u.Origin = int32(r.Int()), nodes.ID(r.Int())
	u.Effect.unpack(r)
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
	all := make([]Update, len(updates))
	for i := range all {
		updates[i] = &all[i]
		all[i].Unpack(r)
	}
	return updates
}

// Pack appends the replies to b.
func (r *Replies) Pack(b []byte) []byte { return PackUpdates(pack.Int(b, int64(r.floor)), r.saved) }

// Unpack replaces the replies with those that Pack wrote.
func (r *Replies) Unpack(from *pack.Reader) {
	*r = Replies{floor: int32(from.Int()), saved: UnpackUpdates(from)}
	r.numbers = make([]int, len(r.saved))
	for i, u := range r.saved {
		r.numbers[i] = u.Client.Number()
	}
}
