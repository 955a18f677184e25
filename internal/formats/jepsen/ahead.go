package jepsen

import (
	"bytes"

	"runtime"
	"slices"
	"sync"
)

// Entries in EDN or JSON are parsed ahead on other cores, and paired in order on this one.
//
// The text is cut into chunks where it looks as if an entry ends. That is only a guess, so a chunk
// counts only if the one before it was parsed to its very end. Whatever else happens, such as a wrong
// guess, a syntax error or the end of the file, hands the text back to the sequential reader, which
// therefore words every error of syntax.

const (
	chunkSize  = 128 << 10
	maxWorkers = 4 // pairing keeps up with no more
)

// chunk is a piece of the text that begins just after an entry's closing brace.
type chunk struct {
	text    []byte
	entries []parsed
	end     int   // of the last entry
	lines   int32 // line ends before end
	done    chan struct{}
}

// parsed is an entry of a chunk.
type parsed struct {
	entry
	lines int32 // line ends in the chunk before it
	bytes int64 // see parser
}

// parse takes entries until it meets anything else.
func (c *chunk) parse(p *parser, newline byte) {
	p.point(c.text, false)
	const usualEntry = 64 // bytes
	c.entries, c.end, c.lines = slices.Grow(c.entries[:0], len(c.text)/usualEntry), 0, 0
	counted := 0
	for {
		if _, err := p.peek(); err != nil {
			break
		}
		n, start := len(c.entries), p.pos
		c.entries = slices.Grow(c.entries, 1)[:n+1]
		e := &c.entries[n]
		if p.bytes = 0; p.entry(&e.entry) != nil {
			c.entries = c.entries[:n]
			break
		}
		c.lines += int32(bytes.Count(c.text[counted:start], []byte{newline}))
		e.lines, e.bytes, counted, c.end = c.lines, p.bytes, start, p.pos
	}
	c.lines += int32(bytes.Count(c.text[counted:c.end], []byte{newline}))
}

// seamOf returns the text from one entry's closing brace to the first key of the next, given what
// follows the brace. Maps inside of values are seldom joined by the same text.
func seamOf(rest []byte) []byte {
	const longest = 128
	rest = rest[:min(len(rest), longest)]
	n := bytes.IndexByte(rest, '{')
	if n < 0 {
		return nil
	}
	for n < len(rest) && !isLetter(rest[n]) {
		n++
	}
	for n < len(rest) && isLetter(rest[n]) {
		n++
	}
	return append([]byte("}"), rest[:n]...)
}

// readAhead goes on from the end of an entry for as long as chunks can be parsed whole.
func (r *reader) readAhead() error {
	seam := seamOf(r.in.rest())
	if seam == nil {
		return nil
	}
	count := min(runtime.GOMAXPROCS(0), maxWorkers)
	work := make(chan *chunk, 4*count)
	var workers sync.WaitGroup
	defer workers.Wait()
	defer close(work)
	for range count {
		p := parser{asJSON: r.parser.asJSON, shortcuts: new(shortcuts)}
		workers.Go(func() {
			for c := range work {
				c.parse(&p, r.in.newline)
				c.done <- struct{}{}
			}
		})
	}
	var queue []*chunk
	carry, cuttable := r.in.take(), true
	for {
		for cuttable && len(queue) < cap(work) {
			c := r.spareChunk()
			if carry, cuttable = r.in.cutChunk(c, carry, seam, r.chunkSize); cuttable {
				queue = append(queue, c)
				work <- c
			}
		}
		if len(queue) == 0 {
			break
		}
		c := queue[0]
		<-c.done
		if err := r.addChunk(c); err != nil {
			return err
		}
		if c.end < len(c.text) {
			c.text = c.text[c.end:]
			break
		}
		queue, r.spare = queue[1:], append(r.spare, c)
	}
	var unread []byte
	for _, c := range queue {
		unread = append(unread, c.text...)
	}
	r.in.returned = append(unread, carry...)
	return nil
}

func (r *reader) spareChunk() *chunk {
	n := len(r.spare) - 1
	if n < 0 {
		return &chunk{done: make(chan struct{}, 1)}
	}
	c := r.spare[n]
	r.spare = r.spare[:n]
	return c
}

func (r *reader) addChunk(c *chunk) error {
	if err := r.in.ctx.Err(); err != nil {
		return err
	}
	first := r.in.line
	for i := range c.entries {
		e := &c.entries[i]
		r.in.line = lineAfter(first, int(e.lines))
		if err := r.add(&e.entry, e.bytes); err != nil {
			return err
		}
	}
	r.in.line = lineAfter(first, int(c.lines))
	r.in.consumed += int64(c.end)
	return nil
}

// take empties the buffer, and returns a copy of what it held.
func (in *input) take() []byte {
	rest := bytes.Clone(in.rest())
	in.buf, in.pos = in.buf[:0], 0
	return rest
}

// cutChunk fills c with carry and about size more bytes, up to a seam. It returns
// the text that is left over, which is all of it if there is no seam.
func (in *input) cutChunk(c *chunk, carry, seam []byte, size int) (left []byte, ok bool) {
	text := slices.Grow(append(c.text[:0], carry...), size)
	text = text[:len(text)+in.fill(text[len(text):len(text)+size])]
	n := bytes.LastIndex(text, seam) + 1
	c.text = text[:n]
	return append(carry[:0], text[n:]...), n > 0
}
