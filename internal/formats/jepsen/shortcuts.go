package jepsen

import (
	"bytes"
	"encoding/binary"

	"github.com/shakedown-testbed/shakedown/history"
)

// shortcuts is what a parser remembers of earlier entries, since a program writes them all
// alike. It holds only what the grammars have made of the very same text, so it changes no result.
type shortcuts struct {
	start lead // stands before an entry
	leads int
	known [1 << 10]known // by a hash of the text
}

// lead is the text from one value of an entry to the next, such as `, :time `, or to its end.
type lead struct {
	text         string
	words, masks [2]uint64 // the start of text, which is quicker to compare
	field        field
	name         []byte // of the field
	likeness     likeness
	next         []*lead // those that have followed it
}

const wordBytes = 16

func newLead(text []byte, f field, key []byte) *lead {
	l := &lead{text: string(text), field: f, name: bytes.Clone(key), likeness: likenessOf(key)}
	for i, c := range text[:min(len(text), wordBytes)] {
		l.words[i/8] |= uint64(c) << (i % 8 * 8)
		l.masks[i/8] |= 0xff << (i % 8 * 8)
	}
	return l
}

// The limits on leads, past which entries are parsed in full.
const maxLeads, maxNext, maxLead = 256, 8, 64

// known is a short string or vector, and its value.
type known struct {
	text   [maxKnown]byte
	length int
	value  history.Value
	bytes  int64 // see parser
}

const maxKnown = 32

// follower returns the lead that src starts with, among those that have followed l.
func (l *lead) follower(src []byte) *lead {
	if len(src) < wordBytes {
		return l.followerIn(src)
	}
	a, b := binary.LittleEndian.Uint64(src), binary.LittleEndian.Uint64(src[8:])
	for _, next := range l.next {
		if a&next.masks[0] == next.words[0] && b&next.masks[1] == next.words[1] && (len(next.text) <= wordBytes || next.starts(src)) {
			return next
		}
	}
	return nil
}

func (l *lead) followerIn(short []byte) *lead {
	for _, next := range l.next {
		if next.starts(short) {
			return next
		}
	}
	return nil
}

func (l *lead) starts(src []byte) bool {
	return len(src) >= len(l.text) && string(src[:len(l.text)]) == l.text
}

// learn notes that the text since from has led to the value of key, or to the entry's end if f is noField.
func (p *parser) learn(from int, f field, key []byte) {
	last, s := p.last, p.shortcuts
	if p.last = nil; last == nil {
		return
	}
	to := p.pos
	for f != noField && to < len(p.src) && p.src[to] == ' ' {
		to++
	}
	text := p.src[from:to]
	if p.last = last.follower(text); p.last != nil {
		return
	}
	// A key that is a word is known to end only if a blank follows it.
	if ended := f == noField || p.asJSON || to > p.pos; ended && s.leads < maxLeads && len(last.next) < maxNext && len(text) <= maxLead {
		p.last = newLead(text, f, key)
		last.next = append(last.next, p.last)
		s.leads++
	}
}

// entry takes an entry: by leads if it can, and else by its grammar, which teaches it more of them.
func (p *parser) entry(e *entry) error {
	if p.last = nil; p.shortcuts != nil {
		start, items, held := p.pos, len(p.items), p.bytes
		if e.reset(); p.familiar(e) {
			return nil
		}
		p.pos, p.items, p.bytes, p.depth = start, p.items[:items], held, 0
		p.last, p.lastEnd = &p.shortcuts.start, start
	}
	e.reset()
	grammar := (*parser).ednEntry
	if p.asJSON {
		grammar = (*parser).jsonEntry
	}
	err := grammar(p, e)
	if err == nil {
		p.learn(p.lastEnd, noField, nil)
	}
	return err
}

// familiar takes an entry that has only known leads.
func (p *parser) familiar(e *entry) bool {
	if p.asJSON {
		p.depth = 1 // as in jsonEntry
	}
	for l := p.shortcuts.start.follower(p.src[p.pos:]); l != nil; l = l.follower(p.src[p.pos:]) {
		if p.pos += len(l.text); l.field == noField {
			p.depth = 0
			return true
		}
		if l.likeness > e.likeness && l.field == otherField {
			e.stray, e.likeness = l.name, l.likeness
		}
		e.seen |= 1 << l.field
		if !p.plain(e, l.field) && p.fieldValue(e, l.field) != nil {
			return false
		}
	}
	return false
}

// plain takes the commonest values of a field, and reports whether this was one.
func (p *parser) plain(e *entry, f field) bool {
	src := p.src[p.pos:]
	var n int64
	var size int
	switch f {
	case processField:
		if _, size = natural(src); size > 0 {
			e.process = src[:size]
		}
	case typeField:
		e.kind, size = plainName(src, p.asJSON)
	case fField:
		e.f, size = plainName(src, p.asJSON)
	case valueField:
		e.value, size = p.plainValue(src)
	case keyField:
		e.key, size = p.plainValue(src)
	case timeField:
		if n, size = natural(src); size > 0 {
			e.time, e.clock = n, float64(n)
		}
	case indexField:
		if n, size = natural(src); size > 0 {
			e.index = n
		}
	case otherField:
		if _, size = plainName(src, p.asJSON); size == 0 {
			_, size = natural(src)
		}
	}
	if p.pos += size; f == valueField {
		e.set = p.setPlace(e.value)
	}
	return size > 0
}

// natural returns the number in base ten that src starts with, and its length or zero.
func natural(src []byte) (n int64, size int) {
	for i, c := range src {
		if c-'0' > 9 {
			if classes[c]&endsWord == 0 || i > 18 || i > 1 && src[0] == '0' {
				break
			}
			return n, i
		}
		n = 10*n + int64(c-'0')
	}
	return 0, 0
}

// plainName returns the keyword, or the string with no escapes, that src starts with, and its length or zero.
func plainName(src []byte, asJSON bool) (name []byte, size int) {
	if len(src) < 2 {
		return nil, 0
	}
	if src[0] == '"' {
		for i := 1; i < len(src) && src[i] != '\\'; i++ {
			if src[i] == '"' {
				return src[1:i], i + 1
			}
		}
	} else if src[0] == ':' && !asJSON && isLetter(src[1]) {
		for i := 1; i < len(src) && src[i] < 0x80; i++ {
			if classes[src[i]]&endsWord != 0 {
				return src[1:i], i
			}
		}
	}
	return nil, 0
}

// plainValue returns the number, nil, or short string or vector that src starts with, and its length or zero.
// Equal strings and vectors that stand near each other share their memory, as an invocation's and its completion's do.
func (p *parser) plainValue(src []byte) (history.Value, int) {
	if len(src) < 5 {
		return history.Value{}, 0
	}
	switch c := src[0]; {
	case isDigit(c):
		n, size := natural(src)
		return history.Int(n), size
	case !p.asJSON && string(src[:3]) == "nil" && classes[src[3]]&endsWord != 0:
		return history.Value{}, 3
	case p.asJSON && string(src[:4]) == "null" && classes[src[4]]&endsWord != 0:
		return history.Value{}, 4
	case c != '[' && c != '"':
		return history.Value{}, 0
	}
	size, hash := extent(src[:min(len(src), maxKnown)])
	if size == 0 {
		return history.Value{}, 0
	}
	k := &p.shortcuts.known[hash%uint32(len(p.shortcuts.known))]
	if string(k.text[:k.length]) != string(src[:size]) {
		start, items, held, depth := p.pos, len(p.items), p.bytes, p.depth
		v, err := p.value(true)
		whole, cost := err == nil && p.pos == start+size, p.bytes-held
		if p.pos, p.items, p.bytes, p.depth = start, p.items[:items], held, depth; !whole {
			return history.Value{}, 0
		}
		k.length, k.value, k.bytes = copy(k.text[:], src[:size]), v, cost
	}
	p.bytes += k.bytes
	return k.value, size
}

// extent guesses the length of the string or vector that src starts with, and hashes it.
func extent(src []byte) (size int, hash uint32) {
	depth := 0
	for i, c := range src {
		hash = hash*31 + uint32(c)
		switch c {
		case '[':
			depth++
		case ']':
			if depth--; depth == 0 && src[0] == '[' {
				return i + 1, hash
			}
		case '"':
			if i > 0 && src[0] == '"' {
				return i + 1, hash
			}
		}
	}
	return 0, 0
}
