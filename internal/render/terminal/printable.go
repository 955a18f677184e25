// Package terminal prints text that may hold anything a node or a user wrote.
// What a terminal would obey is shown as escapes, never dropped.
package terminal

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable writes out, as Go escapes, all in s that a terminal would obey
// rather than show: control characters, line breaks, marks that reorder text,
// and bytes that are not UTF-8.
func Printable(s string) string {
	var b strings.Builder
	done := 0
	for i, r := range s {
		_, size := utf8.DecodeRuneInString(s[i:])
		if unicode.IsControl(r) || r >= utf8.RuneSelf && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) ||
			r == utf8.RuneError && size == 1 {
			quoted := strconv.QuoteToASCII(s[i : i+size])
			b.WriteString(s[done:i] + quoted[1:len(quoted)-1])
			done = i + size
		}
	}
	if done == 0 {
		return s
	}
	return b.String() + s[done:]
}

// Lines splits a text of several lines, such as a stack, into printable ones.
func Lines(s string) []string {
	lines := strings.Split(strings.TrimRight(s, "\r\n"), "\n")
	for i, line := range lines {
		lines[i] = Printable(strings.ReplaceAll(strings.TrimSuffix(line, "\r"), "\t", "    "))
	}
	return lines
}
