package runpage

import (
	"bufio"
	"encoding/json"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"
)

// encoder writes a drawing as JSON, an item at a time. Package json would hold
// all of the text at once, and with a long run that is as large as its history.
// An error stays with the writer until Flush.
type encoder struct{ *bufio.Writer }

func encode(w io.Writer, d *drawing) error {
	e := encoder{bufio.NewWriterSize(w, 1<<16)}
	e.open(d)
	e.text(`,"timeline":`)
	e.scene(d.Timeline)
	e.text(`,"scenes":[`)
	for i, s := range d.Scenes {
		e.comma(i)
		e.scene(s)
	}
	e.text("]}")
	return e.Flush()
}

func (e encoder) text(s string) { _, _ = e.WriteString(s) }

// comma goes before element i of an array.
func (e encoder) comma(i int) {
	if i > 0 {
		e.text(",")
	}
}

// open writes an object, which has a field at least, without its closing brace.
func (e encoder) open(object any) {
	text, _ := json.Marshal(object) // plain data cannot fail to encode
	_, _ = e.Write(text[:len(text)-1])
}

func (e encoder) scene(s *scene) {
	e.open(s)
	e.text(`,"lanes":[`)
	for i, l := range s.Lanes {
		e.comma(i)
		e.lane(l)
	}
	e.text("]}")
}

func (e encoder) lane(l *lane) {
	e.open(l)
	e.text(`,"items":[`)
	n := 0
	write := func(it item) bool {
		e.comma(n)
		n++
		_, err := e.Write(it.appendJSON(e.AvailableBuffer()))
		return err == nil
	}
	for _, it := range l.Items {
		write(it)
	}
	if l.more != nil {
		l.more(write)
	}
	e.text("]}")
}

// MarshalJSON implements json.Marshaler.
func (it item) MarshalJSON() ([]byte, error) { return it.appendJSON(nil), nil }

// appendJSON writes the arguments of Item in axis.js. A page may have
// hundreds of thousands of items, and arrays are much faster to read than objects.
func (it item) appendJSON(b []byte) []byte {
	b = appendNumber(strconv.AppendInt(append(b, '['), int64(it.At), 10), int64(it.For))
	b = appendNumber(appendText(appendText(appendText(b, it.Style), it.Who), it.Label), int64(it.Node))
	if it.Text != "" || it.Pin != 0 || it.Findings != nil {
		findings, _ := json.Marshal(it.Findings) // numbers cannot fail to encode
		b = append(append(appendNumber(appendText(b, it.Text), int64(it.Pin)), ','), findings...)
	}
	return append(b, ']')
}

func appendNumber(b []byte, n int64) []byte { return strconv.AppendInt(append(b, ','), n, 10) }

func appendText(b []byte, s string) []byte {
	if strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r == '"' || r == '\\' || r == utf8.RuneError }) {
		quoted, _ := json.Marshal(s) // a string cannot fail to encode
		return append(append(b, ','), quoted...)
	}
	return append(append(append(b, `,"`...), s...), '"')
}
