// Package textfile reads text files as people save them, and gives UTF-8.
//
// A file does not say which legacy code page it is in, so bytes that are not
// UTF-8 are read as Windows-1252, the commonest. That may show the wrong
// letter, but it never makes two different bytes alike, and it leaves ASCII,
// which carries all syntax, untouched.
package textfile

import (
	"bufio"
	"bytes"
	"io"
	"iter"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// sniffLen is how many bytes decide the encoding of a file with no byte-order mark.
const sniffLen = 512

// NewReader returns a reader of r's text as valid UTF-8, with no byte-order
// mark. It understands UTF-8, UTF-16 (with or without a mark), UTF-32 with a
// mark, and single-byte code pages. Line endings stay as they are.
func NewReader(r io.Reader) io.Reader { return &reader{raw: r} }

// GuessedLines returns the lines of a file, by number, that NewReader can read only by guessing at a code page.
func GuessedLines(file []byte) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		if decoder, _ := sniff(file[:min(len(file), sniffLen)]); decoder != (lenientUTF8{}) {
			return
		}
		number := 0
		for line := range bytes.Lines(file) {
			if number++; !utf8.Valid(line) && !yield(number, line) {
				return
			}
		}
	}
}

// reader puts off the choice of a decoder until the first Read, which can report an error.
type reader struct {
	raw  io.Reader
	text io.Reader
	// plain says that each read so far was whole characters of UTF-8, which need no decoder and no copy.
	plain bool
}

func (r *reader) Read(p []byte) (int, error) {
	if r.text == nil {
		buffered := bufio.NewReaderSize(r.raw, 64<<10)
		head, err := buffered.Peek(sniffLen)
		var source io.Reader = buffered
		if err != nil {
			// Peek has taken the error. It must follow the text that came before it.
			source = io.MultiReader(bytes.NewReader(head), failing{err})
		}
		decoder, markLen := sniff(head)
		if _, err := io.CopyN(io.Discard, source, int64(markLen)); err != nil {
			return 0, err
		}
		if r.text, r.plain = source, decoder == (lenientUTF8{}); !r.plain {
			r.text = transform.NewReader(source, decoder)
		}
	}
	n, err := r.text.Read(p)
	if !r.plain || utf8.Valid(p[:n]) {
		return n, err
	}
	rest := r.text
	if err != nil {
		rest = failing{err}
	}
	r.text, r.plain = transform.NewReader(io.MultiReader(bytes.NewReader(bytes.Clone(p[:n])), rest), lenientUTF8{}), false
	return r.text.Read(p)
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

// marks lists UTF-32 first, since one of its marks begins with one of UTF-16's.
var marks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", utf16LE},
	{"\xfe\xff", utf16BE},
}

// sniff returns the decoder for a file that begins with head, and the length of its byte-order mark.
func sniff(head []byte) (transform.Transformer, int) {
	if bytes.HasPrefix(head, []byte("\xef\xbb\xbf")) {
		return lenientUTF8{}, 3
	}
	for _, m := range marks {
		if bytes.HasPrefix(head, []byte(m.mark)) {
			return m.encoding.NewDecoder(), len(m.mark)
		}
	}
	// Text has no NUL, but in UTF-16 every ASCII character has one, always on the same side.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch enough := len(head) / 32; {
	case zeros[1] > enough && zeros[1] > 4*zeros[0]:
		return utf16LE.NewDecoder(), 0
	case zeros[0] > enough && zeros[0] > 4*zeros[1]:
		return utf16BE.NewDecoder(), 0
	}
	return lenientUTF8{}, 0
}

// lenientUTF8 copies UTF-8, and reads each byte that is not as Windows-1252.
type lenientUTF8 struct{ transform.NopResetter }

func (lenientUTF8) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	if len(src) <= len(dst) && utf8.Valid(src) {
		return copy(dst, src), len(src), nil
	}
	for nSrc < len(src) {
		r, size := utf8.DecodeRune(src[nSrc:])
		if r == utf8.RuneError && size == 1 {
			if !atEOF && !utf8.FullRune(src[nSrc:]) {
				return nDst, nSrc, transform.ErrShortSrc
			}
			if r = charmap.Windows1252.DecodeByte(src[nSrc]); r == utf8.RuneError {
				r = rune(src[nSrc]) // five bytes have no letter; they stay distinct
			}
		}
		if utf8.RuneLen(r) > len(dst)-nDst {
			return nDst, nSrc, transform.ErrShortDst
		}
		nDst += utf8.EncodeRune(dst[nDst:], r)
		nSrc += size
	}
	return nDst, nSrc, nil
}
