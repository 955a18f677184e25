package jepsen

import (
	"bytes"
	"errors"
	"regexp"
)

var errUnclosed = errors.New("this entry is not closed before the next one begins: a quote or a bracket is missing")

// readEntries reads maps, bare or in one collection.
func (r *reader) readEntries() error {
	c, err := r.next()
	closer := map[byte]byte{'[': ']', '(': ')'}[c]
	if closer != 0 {
		r.in.consume(1)
		c, err = r.next()
	}
	for ; err == nil && (c != closer || closer == 0); c, err = r.next() {
		if err = r.readEntry(); err == nil && r.chunkSize > 0 && r.in.fresh() {
			err = r.readAhead()
		}
		if err != nil {
			break
		}
	}
	if err == nil {
		r.in.consume(1)
		closer = 0
		if _, err = r.next(); err == nil {
			return errorAt(r.in.line, "there is more after the history's closing bracket: %s", oneHistory)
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
		p.point(r.in.rest(), false)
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
		// Blanks, comments and discarded values are consumed as they pass, so any amount of them needs no room.
		for {
			n := 0
			for n < len(p.src) && classes[p.src[n]]&blank != 0 {
				n++
			}
			if n < len(p.src) && p.src[n] == ';' {
				n += max(0, bytes.IndexAny(p.src[n:], "\r\n"))
			}
			if n == 0 && bytes.HasPrefix(p.src, []byte("#_")) {
				p.pos = 2
				if _, err := p.inner(false); err != nil {
					return err
				}
				n, p.pos = p.pos, 0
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
	err := r.attempt(func(p *parser) error { return p.entry(e) })
	if err == nil {
		err = r.add(e, r.parser.bytes)
	}
	if err == nil {
		r.in.consume(r.parser.pos)
	}
	return err
}
