package jepsen

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/shakedown-testbed/shakedown/history"
)

// errShort says that the text ended inside something.
var errShort = errors.New("the text ends too soon")

// parser holds what the grammars of EDN and JSON share. After an error, pos is where it is.
type parser struct {
	src       []byte
	pos       int
	final     bool // src ends where the value must, so a word can end there too
	asJSON    bool // keywords are strings, and 1.0 is 1
	respelled bool // src is a map's spelling, whose strings are quoted as in Go
	depth     int

	items []history.Value // a stack of the open collections' items
	bytes int64           // about how much memory the values that were kept take
	// check, if set, is asked now and then whether a long value may go on.
	check func() error

	shortcuts *shortcuts // nil if it takes none
	last      *lead      // the last of this entry, if all so far are known
	lastEnd   int        // where that lead's value ends
}

// point sets the parser to the start of src.
func (p *parser) point(src []byte, final bool) {
	p.src, p.pos, p.final, p.depth, p.items, p.bytes = src, 0, final, 0, p.items[:0], 0
}

const (
	blank = 1 << iota
	endsWord
)

// classes holds the class of each ASCII character. DOS ends a file with \x1a.
var classes = func() (classes [256]uint8) {
	for _, c := range " \t\r\n\f\v\x1a," {
		classes[c] = blank | endsWord
	}
	for _, c := range "()[]{}\";\x00" {
		classes[c] = endsWord
	}
	return classes
}()

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }
func isDigit(c byte) bool  { return '0' <= c && c <= '9' }

func isAlphanumeric(c byte) bool { return isLetter(c) || isDigit(c) }

// wideBlank returns the length of the no-break space or stray byte-order mark that b starts with, or zero.
func wideBlank(b []byte) int {
	if r, size := utf8.DecodeRune(b); r == '\uFEFF' || r >= utf8.RuneSelf && unicode.IsSpace(r) {
		return size
	}
	return 0
}

// word takes the characters up to the next delimiter.
func (p *parser) word() ([]byte, error) {
	start := p.pos
	for i, c := range p.src[start:] {
		if classes[c]&endsWord != 0 || c >= utf8.RuneSelf && wideBlank(p.src[start+i:]) > 0 {
			if p.pos += i; i == 0 {
				return nil, p.unexpected("a value")
			}
			return p.src[start:p.pos], nil
		}
	}
	if p.pos = len(p.src); !p.final || p.pos == start {
		return nil, errShort
	}
	return p.src[start:], nil
}

func (p *parser) unexpected(wanted string) error {
	r, _ := utf8.DecodeRune(p.src[p.pos:])
	return fmt.Errorf("found %q where %s should be", r, wanted)
}

func (p *parser) descend() error {
	if p.depth++; p.depth > MaxDepth {
		return fmt.Errorf("values are nested deeper than the limit of %d", MaxDepth)
	}
	return nil
}

// quoted takes a string, and returns what is between its quotes.
func (p *parser) quoted() ([]byte, error) {
	start := p.pos + 1
	for from := start; ; {
		n := bytes.IndexByte(p.src[from:], '"')
		if n < 0 {
			return nil, errShort
		}
		end := from + n
		slashes := 0
		for end-slashes > start && p.src[end-slashes-1] == '\\' {
			slashes++
		}
		if from = end + 1; slashes%2 == 0 {
			p.pos = from
			return p.src[start:end], nil
		}
	}
}

func (p *parser) text(keep bool) (history.Value, error) {
	raw, err := p.quoted()
	if err != nil || !keep {
		return history.Value{}, err
	}
	if p.respelled {
		text, err := strconv.Unquote(string(p.src[p.pos-len(raw)-2 : p.pos]))
		return history.Text(text), err
	}
	return p.kept(history.Text, unescape(raw)), nil
}

// bodyBytes is the cost of a value that is not an integer, without its contents.
const bodyBytes, valueBytes = 48, 16

func (p *parser) kept(kind func(string) history.Value, text string) history.Value {
	p.bytes += bodyBytes + int64(len(text))
	return kind(text)
}

// unescape resolves the escapes of either grammar. An escape that neither has
// stays as it is, and half of a surrogate pair does too, so strings that differ still do.
func unescape(raw []byte) string {
	if bytes.IndexByte(raw, '\\') < 0 {
		return string(raw)
	}
	out := make([]byte, 0, len(raw))
	for len(raw) > 0 {
		r, size := escaped(raw)
		if size == 0 {
			out, raw = append(out, raw[0]), raw[1:]
		} else {
			out, raw = utf8.AppendRune(out, r), raw[size:]
		}
	}
	return string(out)
}

// escaped returns the character of the escape that b starts with, and the escape's length, or zero.
func escaped(b []byte) (rune, int) {
	if len(b) < 2 || b[0] != '\\' {
		return 0, 0
	}
	if i := strings.IndexByte(`"\/bfnrt`, b[1]); i >= 0 {
		return rune("\"\\/\b\f\n\r\t"[i]), 2
	}
	r, ok := codeUnit(b)
	if !ok {
		return 0, 0
	} else if !utf16.IsSurrogate(r) {
		return r, 6
	}
	low, _ := codeUnit(b[6:])
	if r = utf16.DecodeRune(r, low); r == unicode.ReplacementChar {
		return 0, 0
	}
	return r, 12
}

func codeUnit(b []byte) (rune, bool) {
	if len(b) < 6 || b[0] != '\\' || b[1] != 'u' {
		return 0, false
	}
	n, err := strconv.ParseUint(string(b[2:6]), 16, 16)
	return rune(n), err == nil
}

// push adds an item to the innermost open collection.
func (p *parser) push(v history.Value) error {
	p.items, p.bytes = append(p.items, v), p.bytes+valueBytes
	if len(p.items)%(1<<16) == 0 && p.check != nil {
		return p.check()
	}
	return nil
}

// list closes the collection whose items start at base.
func (p *parser) list(base int) history.Value {
	v := history.List(slices.Clone(p.items[base:])...)
	p.items, p.bytes = p.items[:base], p.bytes+bodyBytes
	return v
}

// set closes a set. It becomes a sorted list, since its order means nothing.
func (p *parser) set(base int) history.Value {
	slices.SortFunc(p.items[base:], compare)
	return p.list(base)
}

// setPlace says where the value that has just been parsed has a set. Only a set is a list that ends in a brace.
func (p *parser) setPlace(v history.Value) SetPlace {
	items := v.Items()
	switch {
	case len(items) < 2:
	case p.src[p.pos-1] == '}':
		return WholeSet
	case len(items[len(items)-1].Items()) > 1 && bytes.HasSuffix(bytes.TrimRight(p.src[:p.pos-1], " \t\r\n,"), []byte("}")):
		return LastSet
	}
	return 0
}

func compare(a, b history.Value) int {
	m, aIsInt := a.AsInt()
	n, bIsInt := b.AsInt()
	switch {
	case aIsInt && bIsInt:
		return cmp.Compare(m, n)
	case aIsInt:
		return -1
	case bIsInt:
		return 1
	}
	return cmp.Compare(a.Hash(), b.Hash())
}

// mapping closes a map. No model looks inside one, so it becomes a literal, spelled in sorted order.
func (p *parser) mapping(base int) (history.Value, error) {
	var pairs []string
	for pair := range slices.Chunk(p.items[base:], 2) {
		pairs = append(pairs, pair[0].String()+" "+pair[1].String())
	}
	slices.Sort(pairs)
	p.items = p.items[:base]
	v := p.kept(history.Literal, "{"+strings.Join(pairs, ", ")+"}")
	if p.check != nil && len(p.src) > firstBuffer {
		return v, p.check() // each level of a large map copies it
	}
	return v, nil
}
