// Package words puts the parts of a run into words, once, so that the terminal
// and the pages say the same thing. Its phrases are plain text that may hold
// anything a node or a user wrote: whoever prints them escapes them.
package words

import (
	"strconv"
	"strings"
	"time"
)

// Clip cuts s to at most n characters, of which the last then shows the cut.
func Clip(s string, n int) string {
	count, end := 0, 0
	for i := range s {
		if count++; count == n {
			end = i
		} else if count > n {
			return s[:end] + "…"
		}
	}
	return s
}

// Time prints a moment of a run, as 8.41s.
func Time(t time.Duration) string { return strconv.FormatFloat(t.Seconds(), 'f', 2, 64) + "s" }

// Span prints a length of time to about three digits.
func Span(d time.Duration) string {
	unit := time.Duration(1)
	for d.Abs()/unit >= 1000 && unit < time.Second {
		unit *= 10
	}
	return d.Round(unit).String()
}

// Number prints n with its thousands marked.
func Number(n int) string {
	s := strconv.Itoa(n)
	for i := len(s) - 3; i > 0 && s[i-1] != '-'; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// Count prints n things: "1 fault", "2 faults".
func Count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return Number(n) + " " + thing
}

// List joins items as in "a, b and c".
func List(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

// Pick returns the items at the given indexes. It skips an index that is out
// of range, since a run file may come from anywhere.
func Pick[T any](items []T, indexes []int) []T {
	var picked []T
	for _, i := range indexes {
		if i >= 0 && i < len(items) {
			picked = append(picked, items[i])
		}
	}
	return picked
}
