package jepsen

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"

	"github.com/shakedown-testbed/shakedown/history"
)

// entry is one invocation or completion. Its names point into the input, and are nil if they are absent.
type entry struct {
	process, kind, f  []byte
	value, key        history.Value
	time              int64
	unanswered, final bool  // see Op
	seen              uint8 // a bit for each of the fields
}

var fields = [...]string{"process", "type", "f", "value", "key", "time", "final?", "final"}

// unstated stands for a time that an entry lacks.
const unstated = math.MinInt64

var errUnclosed = errors.New("this entry is not closed before the next one begins: a quote or a bracket is missing")

// bare returns a name without a keyword's colon or blanks around it.
func bare(name []byte) []byte {
	return bytes.TrimPrefix(bytes.TrimSpace(name), []byte(":"))
}

// is reports whether name is word, which is in lower case, in any letter case.
func is(name []byte, word string) bool {
	if len(name) != len(word) {
		return false
	}
	for i, c := range name {
		if c != word[i] && (!isLetter(c) || c|0x20 != word[i]) {
			return false
		}
	}
	return true
}

// field takes the value that follows a key, by the two rules of a grammar.
func (p *parser) field(e *entry, key []byte, name func(*parser) ([]byte, error), value func(*parser, bool) (history.Value, error)) (err error) {
	key = bare(key)
	n := 0
	for n < len(fields) && !is(key, fields[n]) {
		n++
	}
	if n < 5 && e.seen&(1<<n) != 0 {
		return fmt.Errorf("this entry has %s twice: is a quote or a bracket missing?", fields[n])
	}
	e.seen |= 1 << n
	switch n {
	case 0:
		e.process, err = name(p)
	case 1:
		e.kind, err = name(p)
	case 2:
		e.f, err = name(p)
	case 3:
		e.value, err = value(p, true)
	case 4:
		e.key, err = value(p, true)
	case 5:
		var v history.Value
		v, err = value(p, true)
		if t, ok := v.AsInt(); ok {
			e.time = t
		}
	case 6, 7:
		var word []byte
		word, err = name(p)
		e.final = is(word, "true")
	default:
		_, err = value(p, false)
	}
	return err
}

// readEntries reads maps, bare or in one collection.
func (r *reader) readEntries() error {
	c, err := r.next()
	closer := map[byte]byte{'[': ']', '(': ')'}[c]
	if closer != 0 {
		r.in.consume(1)
		c, err = r.next()
	}
	for ; err == nil && (c != closer || closer == 0); c, err = r.next() {
		if err = r.readEntry(); err != nil {
			break
		}
	}
	if err == nil {
		r.in.consume(1)
		closer = 0
		if _, err = r.next(); err == nil {
			return errorAt(r.in.line, "there is more after the history's closing bracket: give one history to a file")
		}
	}
	if !errors.Is(err, errShort) {
		return err
	}
	rest := r.in.rest()
	if len(rest) > 0 && rest[0] == ';' {
		rest = nil // a comment needs no line end
	}
	// An entry that is never closed swallows the rest of the file, which must not pass for a cut.
	if swallowed.Match(rest) {
		return errorAt(r.in.line, "%v", errUnclosed)
	}
	if len(rest) > 0 || closer != 0 {
		r.warnCut(r.in.line)
	}
	return nil
}

var swallowed = regexp.MustCompile(`(?is)[:"]process\b.*\}[\s,]*(#[\w./-]+\s*)?\{.*[:"]process\b|[\r\n][\s,]*(#[\w./-]+\s*)?\{[^{}]*[:"]process\b`)

// attempt parses the start of the input, with more of it each time that falls short.
func (r *reader) attempt(parse func(*parser) error) error {
	for p := &r.parser; ; {
		r.point(r.in.rest(), false)
		err := parse(p)
		switch {
		case err == nil:
			return nil
		case errors.Is(err, ErrMemory) || r.in.ctx.Err() != nil:
			return errors.Join(err, r.in.ctx.Err())
		case errors.Is(err, errUnclosed):
			return errorAt(r.in.line, "%v", err)
		case !errors.Is(err, errShort):
			return r.syntaxError(err)
		case r.in.ended:
			return err
		}
		if err := r.in.more(); err != nil {
			return err
		}
	}
}

func (r *reader) syntaxError(err error) error {
	line := r.in.lineAt(r.parser.pos)
	if line > r.in.line {
		return errorAt(line, "%v (in the entry that begins on line %d)", err, r.in.line)
	}
	return errorAt(line, "%v", err)
}

// next consumes what lies between entries, and returns the character that follows.
func (r *reader) next() (c byte, err error) {
	err = r.attempt(func(p *parser) error {
		// Blanks and comments are consumed as they pass, so any amount of them needs no room.
		for {
			n := 0
			for n < len(p.src) && classes[p.src[n]]&blank != 0 {
				n++
			}
			if n < len(p.src) && p.src[n] == ';' {
				n += max(0, bytes.IndexAny(p.src[n:], "\r\n"))
			}
			if n == 0 {
				break
			}
			r.in.consume(n)
			p.src = p.src[n:]
		}
		c, err = p.peek()
		return err
	})
	if err == nil && r.parser.pos > 0 {
		r.in.consume(r.parser.pos)
	}
	return c, err
}

func (r *reader) readEntry() error {
	e := &r.entry
	err := r.attempt(func(p *parser) error {
		if *e = (entry{time: unstated}); p.asJSON {
			return p.jsonEntry(e)
		}
		return p.ednEntry(e)
	})
	if err == nil {
		err = r.add(e)
	}
	if err == nil {
		r.in.consume(r.parser.pos)
	}
	return err
}
