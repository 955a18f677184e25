// Package jepsen reads and writes histories in the formats of Jepsen and its
// checkers: EDN, JSON, JSON Lines, the Jepsen log and history.txt.
//
// Its key decision is that the grammars know nothing of streams. An entry is
// parsed from memory, and parsed again with more input if it did not fit, so a
// file of any length needs only a few buffers. Speed comes from shortcuts and from
// parsing ahead on other cores, both of which leave anything unusual to that plain way.
package jepsen

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// The limits on an entry. Real files stay far below them.
const (
	MaxDepth = 256      // collections inside one another
	MaxEntry = 64 << 20 // bytes
)

// ErrMemory is the error of a history that does not fit in the memory it was given.
var ErrMemory = errors.New("the memory budget ran out")

// Error is a fault in the input.
type Error struct {
	Line  int // zero if it concerns the whole file
	Cause string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Cause
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Cause)
}

func errorAt(line int32, format string, args ...any) error {
	return &Error{int(line), fmt.Sprintf(format, args...)}
}

// Place is where an entry stands in its file. Both numbers count from 1.
type Place struct{ Entry, Line int32 }

// Op is an invocation and its completion.
type Op struct {
	F string // in lower case
	// Value is the invocation's value, and Result that of a completion that is ok or info.
	Value, Result history.Value
	Key           history.Value // the entry's key field, if any
	Outcome       history.Outcome
	Began, Ended  Place // Ended is zero for an operation that is Pending
	Process       int32 // an index into File.Processes
	// Unanswered reports an ok that has :timed-out in place of its value.
	Unanswered bool
	// Final reports :final? true on either entry, which marks a read made after the system has settled.
	Final bool
	// Blank reports an invocation that has fields, and no value among them.
	Blank bool
	Set   SetPlace
}

// SetPlace is where a Result has a set of several items, which reads as a list in an order that the file does not give.
type SetPlace uint8

// The places.
const (
	WholeSet SetPlace = 1 + iota
	LastSet           // the last item, as in [key set]
)

// File is the operations of a history's clients, in order of invocation.
type File struct {
	Format    Format
	Ops       []Op
	Processes []string
	Warnings  []string
	Notes     []string // what was skipped or put right, and casts no doubt on a verdict
	// Crowded reports that entries share lines, so that a line alone does not find one.
	Crowded bool
	// Unended is the last line, if it ends in a value that would look the same cut short.
	Unended int32
	Bytes   int64 // about how much memory all this takes

	functions []*function
	times     [][2]int64 // of each operation's entries, or nil if the file has none
}

// Times returns the time fields of an operation's entries, if they have them.
// An operation that is Pending ends when it begins.
func (f *File) Times(op int) (began, ended time.Duration, ok bool) {
	if op >= len(f.times) || f.times[op][0] == unstated || f.times[op][1] == unstated {
		return 0, 0, false
	}
	return time.Duration(f.times[op][0]), time.Duration(f.times[op][1]), true
}

// Format is the syntax of a history.
type Format string

// The formats. JSON is read with or without its array; the last two are only read.
const (
	EDN       Format = "edn"
	JSON      Format = "json"
	JSONLines Format = "jsonl"
	Log       Format = "log"
	Columns   Format = "history.txt"
)

// Read reads a history in any format, compressed with gzip or not. Its error
// is an *Error, ErrMemory, the context's, or r's.
func Read(ctx context.Context, r io.Reader, memory int64) (*File, error) {
	return readInChunks(ctx, r, memory, chunkSize)
}

// readInChunks gives the same result for any size. With zero it takes no shortcut.
func readInChunks(ctx context.Context, r io.Reader, memory int64, size int) (*File, error) {
	in, err := open(ctx, r)
	if err == nil {
		err = in.skipPreamble()
	}
	if err != nil {
		return nil, err
	}
	rd := &reader{in: in, memory: memory, chunkSize: size}
	rd.restart(sniff(in.rest()))
	if rd.file.Format == Columns {
		err = rd.readLines()
	} else {
		err = rd.readEntries()
	}
	switch {
	case errors.As(err, new(*Error)):
		return nil, cmp.Or(in.damage(), err)
	case err != nil:
		return nil, err
	case rd.last.Entry == 0 && len(rd.file.Warnings) > 0:
		return nil, errorAt(in.line, "the file ends before its first entry does")
	case rd.last.Entry == 0:
		return nil, &Error{Cause: "the history is empty"}
	case in.cut && len(rd.file.Warnings) == 0:
		rd.warnCut(in.line)
	}
	for _, warning := range []string{rd.order.warning(), rd.reuse} {
		if warning != "" {
			rd.file.Warnings = append(rd.file.Warnings, warning)
		}
	}
	return rd.file, nil
}

// ParseValue reads one value, in EDN or JSON, as it would be read from a file
// of the given format. A bare word is a string.
func ParseValue(text string, format Format) (history.Value, error) {
	p := parser{src: []byte(text), final: true, asJSON: format == JSON}
	parse := p.edn
	if json.Valid(p.src) && strings.Contains(text, "{") { // to EDN, an object's colons are keywords
		parse = p.json
	}
	v, err := parse(true)
	if err == nil {
		if _, end := p.peek(); end == nil {
			err = errors.New("it is more than one value")
		}
	}
	if errors.Is(err, errShort) {
		err = errors.New("it is not a whole value")
	}
	if word, ok := v.AsLiteral(); ok && isLetter(word[0]) && word != "true" && word != "false" {
		if v = history.Text(word); word == "null" {
			v = history.Value{}
		}
	}
	return v, err
}
