package jepsen

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/shakedown-testbed/shakedown/history"
)

// lineReader reads a history with one entry to a line. It takes it for
// history.txt until a line shows that it is a log; in a log, what came before
// was other output, so it starts again.
type lineReader struct {
	*reader
	fault     error  // the first line that is not history.txt
	prefix    []byte // of the last logged operation
	valueless bool   // a whole line has had no value
	spills    bool   // the last entry may have an error
	between   int32  // the first line after an entry on which Jepsen says that a run starts or ends
}

func (r *reader) readLines() error {
	lines := lineReader{reader: r}
	for {
		rest := r.in.rest()
		n := bytes.IndexByte(rest, r.in.newline)
		if n < 0 && !r.in.ended {
			if err := r.in.more(); err != nil {
				return err
			}
			continue
		}
		var err error
		if n >= 0 {
			err = lines.take(rest[:n], true)
		} else if err = lines.take(rest, false); err == nil {
			return lines.fault
		}
		if err != nil {
			return err
		}
		r.in.consume(n + 1)
	}
}

// take reads a line, which is whole if it has a line end.
func (r *lineReader) take(line []byte, whole bool) error {
	line = bytes.TrimRight(bytes.TrimPrefix(line, []byte("\uFEFF")), " \r\x1a")
	if bytes.IndexByte(line, '\x1b') >= 0 {
		line = uncoloured(line)
	}
	columns, isLogged := logged(line)
	switch text := bytes.TrimSpace(line); {
	case isLogged:
		if r.file.Format != Log {
			r.restart(Log)
			r.fault = nil
		}
		r.prefix = append(r.prefix[:0], line[:len(line)-len(columns)]...)
		return r.columns(columns, whole)
	case len(text) == 0 || text[0] == ';' || text[0] == '#':
	case r.file.Format == Log:
		if !whole && (bytes.HasPrefix(r.prefix, line) || bytes.HasPrefix(line, r.prefix)) {
			r.warnCut(r.in.line)
		}
		if r.between == 0 && len(r.file.Ops) > 0 && runBoundary.Match(line) {
			r.between = r.in.line
		}
	case r.fault == nil:
		r.fault = r.columns(line, whole)
		if !errors.As(r.fault, new(*Error)) {
			return r.fault
		}
		// An error that Jepsen printed over several lines is no operation.
		process, rest := column(line)
		if kind, _ := column(rest); r.spills && !isProcess(process) && !isKind(kind) && !isHeader(process, kind) {
			r.fault = nil
		}
	}
	return nil
}

// runBoundary matches what Jepsen logs before a run's first operation, or after its last.
var runBoundary = regexp.MustCompile(`jepsen\.(core|util):?\s+(-\s+)?(Running test(:|\s*$)|Relative time begins now|Run complete|Analysis (complete|invalid)|Everything looks good)`)

var colour = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\x1b\[[0-9;]*[mK]`)

// uncoloured drops the codes that colour a terminal's text, unless they are part of a string.
func uncoloured(line []byte) []byte {
	return colour.ReplaceAllFunc(line, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return nil
	})
}

// column cuts off the first column.
func column(line []byte) (column, rest []byte) {
	start := 0
	for start < len(line) && (line[start] == ' ' || line[start] == '\t') {
		start++
	}
	end := start
	for end < len(line) && ' ' < line[end] && line[end] < utf8.RuneSelf {
		end++
	}
	if end < len(line) && (line[end] == ' ' || line[end] == '\t') {
		return line[start:end], line[end:]
	}
	line = bytes.TrimLeftFunc(line, unicode.IsSpace)
	if n := bytes.IndexFunc(line, unicode.IsSpace); n >= 0 {
		return line[:n], line[n:]
	}
	return line, nil
}

func isProcess(column []byte) bool {
	if len(column) == 0 {
		return false
	}
	_, isNumber := smallInt(column)
	return isNumber || allDigits(string(column)) || isNemesis(bare(column))
}

func isHeader(first, second []byte) bool {
	return is(bare(first), "process") && is(bare(second), "type")
}

func isKind(column []byte) bool {
	_, ok := outcomeOf(bare(column))
	return ok
}

// logged returns the columns of a line on which Jepsen logged an operation. What
// stands before and just after the logger's name differs from version to version.
func logged(line []byte) (columns []byte, ok bool) {
	if bytes.IndexByte(line, '.') < 0 {
		return nil, false
	}
	for rest := line; len(rest) > 0; {
		var word []byte
		word, rest = column(rest)
		if word = bytes.TrimSuffix(word, []byte(":")); !is(word, "jepsen.util") && !is(word, "jepsen.print") {
			continue
		}
		if dash, after := column(rest); string(dash) == "-" {
			rest = after
		}
		process, after := column(rest)
		kind, _ := column(after)
		return rest, len(kind) > 0 && (isProcess(process) && (kind[0] == ':' || isKind(kind)) || kind[0] == ':' && isKind(kind))
	}
	return nil, false
}

// columns reads process, type, function and value, and ignores the error that may follow.
func (r *lineReader) columns(line []byte, whole bool) error {
	e := &r.entry
	e.reset()
	process, rest := column(line)
	kind, rest := column(rest)
	f, rest := column(rest)
	if isHeader(process, kind) {
		if r.last.Entry > 0 {
			return errorAt(r.in.line, "the header stands here again, so a second history seems to start: %s", oneHistory)
		}
		return nil
	}
	err := r.value(process, kind, f, rest)
	hasValue := len(bytes.TrimSpace(rest)) > 0
	if !whole && r.last.Entry > 0 {
		word, _ := e.value.AsLiteral()
		if r.in.cut || err != nil || !hasValue && !r.valueless || slices.Contains([]string{"n", "ni", "-"}, word) {
			r.warnCut(r.in.line)
			return nil //nolint:nilerr // a last line that is cut off is a warning
		}
		if _, isInt := e.value.AsInt(); (isInt || word != "") && r.parser.pos == len(rest) {
			r.file.Unended = r.in.line
		}
	}
	if err != nil {
		return err
	}
	outcome, _ := outcomeOf(bare(kind))
	if r.valueless = r.valueless || !hasValue; hasValue {
		e.seen = 1 << valueField
	}
	if outcome == history.Pending && r.between > 0 {
		return errorAt(r.in.line, "this operation belongs to a second run, since line %d ends the first or starts another: split the log there, and %s", r.between, oneHistory)
	}
	r.spills = outcome == history.Fail || outcome == history.Info
	return r.add(e, r.parser.bytes)
}

// value fills in the entry. It does not read the value of one that failed or is the nemesis's, which may be anything.
func (r *lineReader) value(process, kind, f, rest []byte) error {
	outcome, known := outcomeOf(bare(kind))
	switch {
	case !known && r.last.Entry == 0 && r.file.Format != Log:
		return errorAt(r.in.line, "this is not a history: %s", expectation(process))
	case !known:
		return unknownType(r.in.line, kind)
	case len(f) == 0:
		return errorAt(r.in.line, "this line has no function")
	}
	e := &r.entry
	e.kind, e.f = kind, f
	r.parser.point(rest, true)
	var err error
	if e.process, err = r.parser.processName(process); err != nil {
		return errorAt(r.in.line, "%v", err)
	}
	if outcome == history.Fail || isNemesis(bare(process)) || len(bytes.TrimSpace(rest)) == 0 {
		return nil
	}
	switch e.value, err = r.parser.edn(true); {
	case errors.Is(err, ErrMemory) || r.in.ctx.Err() != nil:
		return errors.Join(err, r.in.ctx.Err())
	case outcome == history.Info: // an error may stand in place of its value
		if word, _ := e.value.AsLiteral(); err != nil || word != "" && isLetter(word[0]) && word != "true" && word != "false" {
			e.value = history.Value{}
		}
		return nil
	case errors.Is(err, errShort):
		return errorAt(r.in.line, "the value is not closed on its line")
	case err != nil:
		return errorAt(r.in.line, "%v", err)
	}
	e.set = r.parser.setPlace(e.value)
	// Between tabs, all of the column is the value. Between spaces, nothing tells a second word from an error.
	if more, _, _ := bytes.Cut(rest[r.parser.pos:], []byte("\t")); rest[0] == '\t' && len(bytes.TrimSpace(more)) > 0 {
		return errorAt(r.in.line, "%.40q follows the value in its column: a string needs quotes, and a list needs brackets", bytes.TrimSpace(more))
	}
	if word, _ := e.value.AsLiteral(); is([]byte(word), ":timed-out") && outcome == history.OK {
		e.value, e.unanswered = history.Value{}, true
	}
	return nil
}
