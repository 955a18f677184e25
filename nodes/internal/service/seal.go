package service

import "github.com/shakedown-testbed/shakedown/nodes/internal/pack"

// Seal holds what every replica would otherwise work out from an update for
// itself. It counts only for the very update that was sealed, so a copy, which
// may have been changed, is hashed and packed afresh.
type Seal struct {
	of     *Update
	hash   uint64
	lead   int64
	size   uint8 // of the record, or zero if that does not fit
	record [39]byte
}

// Seal fills in s for an update that will not change again, and that most replicas will log after the number lead.
func (u *Update) Seal(s *Seal, lead int64) {
	u.Effect.seal = nil
	s.of, s.hash, s.lead, s.size = u, u.Effect.Hash(), lead, 0
	if len(u.Effect.Result.Items()) <= 2 { // a whole ledger would not fit
		if record := u.Pack(pack.Int(s.record[:0], lead)); len(record) <= len(s.record) {
			s.size = uint8(len(record))
		}
	}
	u.Effect.seal = s
}

// Record returns the number lead and the update, packed. The bytes must not be
// changed. They are the seal's if it has them, and otherwise in scratch.
func (u *Update) Record(lead int64, scratch *[]byte) []byte {
	if s := u.Effect.seal; s != nil && s.of == u && s.lead == lead && s.size > 0 {
		return s.record[:s.size]
	}
	*scratch = u.Pack(pack.Int((*scratch)[:0], lead))
	return *scratch
}
