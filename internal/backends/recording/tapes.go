package recording

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
)

// Append adds the next piece of a tape, of whole entries, to the Data of a
// history.Recording: the node, the life and the length as varints, then the piece.
func Append(data []byte, node history.ID, life int, piece []byte) []byte {
	if need := len(piece) + 3*binary.MaxVarintLen64; need > cap(data)-len(data) {
		data = slices.Grow(data, max(need, len(data))) // doubling copies far less than append's own growth
	}
	for _, n := range [...]int{int(node), life, len(piece)} {
		data = binary.AppendVarint(data, int64(n))
	}
	return append(data, piece...)
}

// incarnation names one life of a node. Lives count from 1.
type incarnation struct {
	node history.ID
	life int
}

func (i incarnation) String() string { return fmt.Sprintf("incarnation %d of %v", i.life, i.node) }

// tape is what one incarnation was given and put out.
type tape struct {
	incarnation
	origin   origin
	panicked bool
	data     []byte
}

// entries is for a tape that has been checked.
func (t *tape) entries() iter.Seq[entry] {
	return func(yield func(entry) bool) {
		r := reader{rest: t.data}
		for e, ok := r.next(); ok; e, ok = r.next() {
			if !yield(e) {
				return
			}
		}
	}
}

// readTapes returns the tapes of a history that has a recording, by node and then by life.
func readTapes(h *history.History) ([]*tape, error) {
	if h.Recording.Format != Format {
		return nil, fmt.Errorf("its recording has format %d, and this shakedown reads %d: use the build that made it, or a later one", h.Recording.Format, Format)
	}
	tapes := map[incarnation]*tape{}
	for r := (reader{rest: h.Recording.Data}); len(r.rest) > 0; {
		node, life, size := r.number(), r.number(), r.number()
		if r.err != nil || node < 1 || node > int64(h.Plan.Nodes) || life < 1 || life > int64(len(h.Events)) || size < 1 || size > int64(len(r.rest)) {
			return nil, damaged(fmt.Errorf("the piece before byte %d is malformed", len(h.Recording.Data)-len(r.rest)))
		}
		of := incarnation{history.ID(node), int(life)}
		if tapes[of] == nil {
			tapes[of] = &tape{incarnation: of}
		}
		tapes[of].data, r.rest = append(tapes[of].data, r.rest[:size]...), r.rest[size:]
	}
	sorted := slices.SortedFunc(maps.Values(tapes), func(a, b *tape) int {
		return cmp.Or(cmp.Compare(a.node, b.node), cmp.Compare(a.life, b.life))
	})
	for _, t := range sorted {
		if err := t.check(); err != nil {
			return nil, damaged(fmt.Errorf("on the tape of %v, %w", t.incarnation, err))
		}
	}
	return sorted, nil
}

func damaged(cause error) error {
	return fmt.Errorf("its recording is damaged: %w; get another copy of the run, or leave out --recorded to carry out its plan again", cause)
}

// check reads the origin, and sees that the entries are handlers, one after the other.
func (t *tape) check() (err error) {
	r := reader{rest: t.data}
	last, _ := r.next()
	if last.kind != started {
		return errors.New("the start is missing")
	}
	if t.origin, err = wire.ReadFrame[origin](bytes.NewReader(last.data)); err != nil {
		return fmt.Errorf("the start cannot be read: %w", err)
	}
	for e, ok := r.next(); ok; e, ok = r.next() {
		if e.kind == started || last.kind == panicked || e.kind.isInput() != (last.kind == returned) {
			return errors.New("an entry is out of place")
		}
		last = e
	}
	t.panicked = last.kind == panicked
	return r.err
}
