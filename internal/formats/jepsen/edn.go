package jepsen

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/shakedown-testbed/shakedown/history"
)

// peek skips blanks, commas, comments and discarded values, and returns the next character.
func (p *parser) peek() (byte, error) {
	for p.pos < len(p.src) {
		switch c := p.src[p.pos]; {
		case classes[c]&blank != 0:
			p.pos++
		case c == ';':
			n := bytes.IndexAny(p.src[p.pos:], "\r\n")
			if n < 0 {
				return 0, errShort
			}
			p.pos += n
		case c == '#' && p.pos+1 < len(p.src) && p.src[p.pos+1] == '_':
			p.pos += 2
			if _, err := p.inner(false); err != nil {
				return 0, err
			}
		case c < utf8.RuneSelf:
			return c, nil
		case !utf8.FullRune(p.src[p.pos:]):
			return 0, errShort
		case wideBlank(p.src[p.pos:]) > 0:
			p.pos += wideBlank(p.src[p.pos:])
		default:
			return c, nil
		}
	}
	return 0, errShort
}

// edn takes a value. It builds it only if it is to be kept: most of an entry is not.
func (p *parser) edn(keep bool) (history.Value, error) {
	c, err := p.peek()
	if err != nil {
		return history.Value{}, err
	}
	switch c {
	case '"':
		return p.text(keep)
	case '[':
		return p.sequence(']', keep, p.list)
	case '(':
		return p.sequence(')', keep, p.list)
	case '{':
		return p.ednMap(keep)
	case '#':
		return p.dispatch(keep)
	case '^': // metadata
		p.pos++
		if _, err := p.inner(false); err != nil {
			return history.Value{}, err
		}
		return p.inner(keep)
	case '\\':
		return p.character(keep)
	}
	word, err := p.word()
	if err != nil || !keep {
		return history.Value{}, err
	}
	return p.atom(word)
}

// inner takes a value that a mark stands before. Marks count as nesting, since they can be chained.
func (p *parser) inner(keep bool) (history.Value, error) {
	if err := p.descend(); err != nil {
		return history.Value{}, err
	}
	v, err := p.edn(keep)
	p.depth--
	return v, err
}

func (p *parser) atom(word []byte) (history.Value, error) {
	if n, ok := smallInt(word); ok {
		return history.Int(n), nil
	}
	switch {
	case is(word, "nil"):
		return history.Value{}, nil
	case isNumeric(word):
		return p.number(word)
	case word[0] == ':' && p.asJSON:
		return p.kept(history.Text, string(word[1:])), nil
	}
	return p.kept(history.Literal, string(word)), nil
}

// elements takes a collection's items, and returns how many there are.
func (p *parser) elements(closer byte, keep bool) (int, error) {
	if err := p.descend(); err != nil {
		return 0, err
	}
	p.pos++
	for n := 0; ; n++ {
		switch c, err := p.peek(); {
		case err != nil:
			return 0, err
		case c == closer:
			p.pos++
			p.depth--
			return n, nil
		case c == ']' || c == ')' || c == '}':
			return 0, p.unexpected(fmt.Sprintf("%q", closer))
		}
		v, err := p.edn(keep)
		if err == nil && keep {
			err = p.push(v)
		}
		if err != nil {
			return 0, err
		}
	}
}

func (p *parser) sequence(closer byte, keep bool, finish func(base int) history.Value) (history.Value, error) {
	base := len(p.items)
	if _, err := p.elements(closer, keep); err != nil || !keep {
		return history.Value{}, err
	}
	return finish(base), nil
}

func (p *parser) ednMap(keep bool) (history.Value, error) {
	base := len(p.items)
	n, err := p.elements('}', keep)
	switch {
	case err != nil || !keep:
		return history.Value{}, err
	case n%2 != 0:
		return history.Value{}, errors.New("a map has a key with no value")
	}
	return p.mapping(base)
}

func (p *parser) character(keep bool) (history.Value, error) {
	start := p.pos
	if p.pos += 2; p.pos > len(p.src) {
		p.pos = start
		return history.Value{}, errShort
	}
	for p.pos < len(p.src) && classes[p.src[p.pos]]&endsWord == 0 && p.src[p.pos] != '\\' {
		p.pos++
	}
	if !keep {
		return history.Value{}, nil
	}
	return p.kept(history.Literal, string(p.src[start:p.pos])), nil
}

// dispatch takes what begins with #: a set, a tagged value, or one of the forms that Clojure prints beyond EDN.
func (p *parser) dispatch(keep bool) (history.Value, error) {
	if p.pos+1 == len(p.src) {
		return history.Value{}, errShort
	}
	switch p.src[p.pos+1] {
	case '{':
		p.pos++
		return p.sequence('}', keep, p.set)
	case '<':
		return p.unreadable(keep)
	}
	tag, err := p.word()
	if err != nil {
		return history.Value{}, err
	}
	if bytes.HasPrefix(tag, []byte("##")) || bytes.HasPrefix(tag, []byte("#'")) { // ##Inf, or a var
		return p.kept(history.Literal, string(tag)), nil
	}
	v, err := p.inner(keep)
	if err != nil || !keep || v.IsList() { // such as #ordered/set [1 2]
		return v, err
	}
	return p.kept(history.Literal, string(tag)+" "+v.String()), nil
}

// unreadable takes the #<Class text> that old versions of Clojure print for an object.
func (p *parser) unreadable(keep bool) (history.Value, error) {
	open := 0
	for i := p.pos + 1; i < len(p.src); i++ {
		switch p.src[i] {
		case '<':
			open++
		case '>':
			if open--; open == 0 {
				text := p.src[p.pos : i+1]
				if p.pos = i + 1; !keep {
					return history.Value{}, nil
				}
				return p.kept(history.Literal, string(text)), nil
			}
		case '\n':
			return history.Value{}, errors.New("#< is not closed on its line")
		}
	}
	return history.Value{}, errShort
}

// ednEntry takes a map, which may be tagged, as an entry.
func (p *parser) ednEntry(e *entry) error {
	c, err := p.peek()
	if err == nil && c == '#' {
		if _, err = p.word(); err == nil {
			c, err = p.peek()
		}
	}
	if err != nil {
		return err
	} else if c != '{' {
		return p.unexpected("the { of an entry")
	}
	for p.pos++; ; {
		switch c, err = p.peek(); {
		case err != nil:
			return err
		case c == '}':
			p.pos++
			return nil
		case c == '{':
			return errUnclosed
		}
		key, err := p.ednName()
		if err != nil {
			return err
		}
		if err := p.field(e, key); err != nil {
			return err
		}
	}
}

// ednName takes a value, and returns its name if it is a word or a string.
func (p *parser) ednName() ([]byte, error) {
	c, err := p.peek()
	switch {
	case err != nil:
		return nil, err
	case c == '"':
		return p.quoted()
	case classes[c]&endsWord == 0 && c != '#' && c != '\\' && c != '^':
		return p.word()
	}
	start := p.pos
	_, err = p.edn(false)
	return p.src[start:max(start, p.pos)], err
}
