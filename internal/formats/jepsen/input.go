package jepsen

import (
	"bufio"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"context"
	"errors"
	"io"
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
}

func open(ctx context.Context, r io.Reader) (*input, error) {
	raw := bufio.NewReader(r)
	magic, err := raw.Peek(6)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	r = raw
	if bytes.HasPrefix(magic, []byte("\x1f\x8b")) {
		if r, err = gzip.NewReader(raw); err != nil {
			return nil, damaged(err)
		}
	}
	for mark, name := range unreadable {
		if bytes.HasPrefix(magic, []byte(mark)) {
			return nil, &Error{Cause: "this is " + name}
		}
	}
	in := &input{ctx: ctx, text: textfile.NewReader(r), buf: make([]byte, 0, firstBuffer), line: 1, newline: '\n'}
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
	lines := bytes.Count(in.rest()[:n], []byte{in.newline})
	return int32(min(int64(in.line)+int64(lines), math.MaxInt32))
}

func (in *input) consume(n int) {
	in.line = in.lineAt(n)
	in.pos += n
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
	for len(in.buf) < cap(in.buf) {
		if err := in.ctx.Err(); err != nil {
			return err
		}
		n, err := in.text.Read(in.buf[len(in.buf):cap(in.buf)])
		in.buf = in.buf[:len(in.buf)+n]
		switch {
		case err == nil:
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			in.ended, in.cut = true, !errors.Is(err, io.EOF)
			return nil
		case errors.Is(err, gzip.ErrChecksum), errors.Is(err, gzip.ErrHeader), errors.As(err, new(flate.CorruptInputError)):
			return damaged(err)
		default:
			return err
		}
	}
	return nil
}
