package jepsen

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/flate"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"io/fs"
	"math"

	"github.com/shakedown-testbed/shakedown/internal/formats/textfile"
)

// firstBuffer is also how much of a file decides its format.
const firstBuffer = 64 << 10

// input is the part of the text that has been read and not yet consumed.
type input struct {
	ctx  context.Context
	text io.Reader
	buf  []byte
	pos  int

	line    int32 // of pos
	newline byte
	ended   bool // buf holds all that is left
	cut     bool // the compressed stream stopped short

	returned []byte // text that was read ahead, and comes before the rest
	stopped  error  // why text has no more
	zipped   bool

	file           *counter
	read, consumed int64 // bytes of text
}

// counter counts what is read from a file.
type counter struct {
	io.Reader
	read, size int64 // size is zero if it is not known
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.read += int64(n)
	return n, err
}

func sizeOf(r io.Reader) int64 {
	switch r := r.(type) {
	case interface{ Size() int64 }:
		return r.Size()
	case fs.File:
		if info, err := r.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return 0
}

func open(ctx context.Context, r io.Reader) (*input, error) {
	file := &counter{Reader: r, size: sizeOf(r)}
	raw := bufio.NewReader(file)
	magic, err := raw.Peek(6)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	r = raw
	zipped := bytes.HasPrefix(magic, []byte("\x1f\x8b"))
	if zipped {
		if r, err = gzip.NewReader(raw); err != nil {
			return nil, damaged(err)
		}
	}
	for mark, name := range unreadable {
		if bytes.HasPrefix(magic, []byte(mark)) {
			return nil, &Error{Cause: "this is " + name}
		}
	}
	in := &input{ctx: ctx, text: textfile.NewReader(r), buf: make([]byte, 0, firstBuffer), line: 1, newline: '\n', zipped: zipped, file: file}
	if err := in.more(); err != nil {
		return nil, err
	}
	if bytes.IndexByte(in.buf, '\n') < 0 && bytes.IndexByte(in.buf[:max(0, len(in.buf)-1)], '\r') >= 0 {
		in.newline = '\r'
	}
	return in, nil
}

// unreadable tells, by their first bytes, the files that people may take for a history.
var unreadable = map[string]string{
	"PK\x03\x04":       "a zip archive: unpack the history first",
	"\x28\xb5\x2f\xfd": "compressed with zstd: pipe it through zstd -dc, and give - as the file",
	"\xfd7zXZ":         "compressed with xz: pipe it through xz -dc, and give - as the file",
	"BZh9":             "compressed with bzip2: pipe it through bzip2 -dc, and give - as the file",
	"JEPSEN":           "Jepsen's binary store: give the history.edn beside it",
}

func damaged(err error) error { return &Error{Cause: "the gzip data is damaged: " + err.Error()} }

func (in *input) rest() []byte { return in.buf[in.pos:] }

// lineAt returns the line of rest()[n].
func (in *input) lineAt(n int) int32 {
	return lineAfter(in.line, bytes.Count(in.rest()[:n], []byte{in.newline}))
}

func lineAfter(line int32, ends int) int32 { return int32(min(int64(line)+int64(ends), math.MaxInt32)) }

func (in *input) consume(n int) {
	in.line = in.lineAt(n)
	in.pos += n
	in.consumed += int64(n)
}

// progress returns about what share of the file has been consumed, or zero.
func (in *input) progress() float64 {
	if in.file.size == 0 {
		return 0
	}
	return float64(in.consumed) / float64(in.read) * float64(in.file.read) / float64(in.file.size)
}

// fresh reports whether there is more to come, and little has been read that is not consumed.
func (in *input) fresh() bool {
	return in.stopped == nil && len(in.returned) == 0 && len(in.rest()) <= firstBuffer
}

// more fills the buffer, and makes it larger if nothing of it has been
// consumed. An entry is thus parsed again only a few times.
func (in *input) more() error {
	rest := in.rest()
	if len(rest) > MaxEntry {
		return errorAt(in.line, "this entry is longer than the limit of %d MiB: is a quote or a bracket not closed?", MaxEntry>>20)
	}
	if 2*len(rest) > cap(in.buf) {
		in.buf = make([]byte, 0, min(4*cap(in.buf), MaxEntry+1))
	}
	in.buf, in.pos = append(in.buf[:0], rest...), 0
	n := len(in.buf)
	if in.buf = in.buf[:n+in.fill(in.buf[n:cap(in.buf)])]; len(in.buf) == cap(in.buf) {
		return nil
	}
	if err := in.stopped; !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return cmp.Or(in.damage(), err)
	}
	in.ended, in.cut = true, !errors.Is(in.stopped, io.EOF)
	return nil
}

// fill fills p, unless the text stops first.
func (in *input) fill(p []byte) int {
	n := copy(p, in.returned)
	in.returned = in.returned[n:]
	for n < len(p) && in.stopped == nil {
		if in.stopped = in.ctx.Err(); in.stopped == nil {
			var more int
			more, in.stopped = in.text.Read(p[n:])
			n, in.read = n+more, in.read+int64(more)
		}
	}
	return n
}

// damage reads the rest of a compressed file, and returns an error if that is damaged. Damage
// garbles the text before it is noticed, so it is the true cause of any other fault.
func (in *input) damage() error {
	for in.zipped && in.stopped == nil {
		in.fill(in.buf[:cap(in.buf)])
	}
	if err := in.stopped; errors.Is(err, gzip.ErrChecksum) || errors.Is(err, gzip.ErrHeader) || errors.As(err, new(flate.CorruptInputError)) {
		return damaged(err)
	}
	return nil
}
