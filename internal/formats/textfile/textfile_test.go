package textfile

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEncodingsReadAlike(t *testing.T) {
	encodings := map[string]encoding.Encoding{
		"UTF-8":            unicode.UTF8,
		"UTF-8, marked":    unicode.UTF8BOM,
		"UTF-16LE":         utf16LE,
		"UTF-16BE":         utf16BE,
		"UTF-16LE, marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE, marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE, marked": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE, marked": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"Windows-1252":     charmap.Windows1252,
	}
	for name, enc := range encodings {
		for _, text := range []string{"", "a", "café", strings.Repeat("error: “délai” €\r\n", 9000)} {
			saved, err := enc.NewEncoder().String(text)
			if err != nil {
				t.Fatal(err)
			}
			for _, r := range []io.Reader{strings.NewReader(saved), iotest.OneByteReader(strings.NewReader(saved))} {
				if got, err := io.ReadAll(NewReader(r)); err != nil || string(got) != text {
					t.Errorf("%s: read %.30q, %v; want %.30q", name, got, err, text)
				}
			}
		}
	}
}

func TestDifferentBytesStayDifferent(t *testing.T) {
	seen := map[string]int{}
	for b := 1; b < 256; b++ {
		got, err := io.ReadAll(NewReader(strings.NewReader("x" + string([]byte{byte(b)}))))
		if other, ok := seen[string(got)]; ok || err != nil {
			t.Errorf("bytes %#x and %#x both read as %q (%v)", other, b, got, err)
		}
		seen[string(got)] = b
	}
}

func TestReadErrorFollowsTheText(t *testing.T) {
	broken := errors.New("broken")
	got, err := io.ReadAll(NewReader(io.MultiReader(strings.NewReader("abc"), iotest.ErrReader(broken))))
	if string(got) != "abc" || !errors.Is(err, broken) {
		t.Errorf("read %q, %v", got, err)
	}
}
