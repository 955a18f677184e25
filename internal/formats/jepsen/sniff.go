package jepsen

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
)

// jsonKey tells {"f": 1} from an EDN map with a string key, in which a colon begins a keyword.
var jsonKey = regexp.MustCompile(`^\{\s*"(?:[^"\\]|\\.)*"(?::|\s+:(?:[\s"\[{\d-]|true|false|null))`)

// skipPreamble consumes the blanks and comments that a file starts with, so that sniff has a full buffer of the rest.
func (in *input) skipPreamble() error {
	for !in.ended {
		p := parser{src: in.rest()}
		if _, err := p.peek(); p.pos == 0 || err != nil && !errors.Is(err, errShort) || p.depth > 0 {
			break
		}
		in.consume(p.pos)
		if err := in.more(); err != nil {
			return err
		}
	}
	return nil
}

// sniff returns the format of a file that begins with head. It leaves a log to be told from history.txt by its lines.
func sniff(head []byte) Format {
	p := parser{src: head}
	c, err := p.peek()
	if err == nil && (c == '[' || c == '(') {
		p.pos++
		if c, err = p.peek(); c == ']' || c == ')' || errors.Is(err, errShort) {
			return EDN
		}
	}
	rest := head[p.pos:]
	switch tagged := c == '#' && len(rest) > 1 && (isLetter(rest[1]) || rest[1] == ':'); {
	case err != nil:
		return EDN
	case c != '{' && !tagged || hasLoggedOp(head):
		return Columns
	case jsonKey.Match(rest):
		return JSON
	}
	return EDN
}

// hasLoggedOp reports whether a line of head is a logged operation, and not a string that quotes one.
func hasLoggedOp(head []byte) bool {
	for line := range bytes.Lines(head) {
		if columns, ok := logged(line); ok && !bytes.ContainsAny(line[:len(line)-len(columns)], `";`) {
			return true
		}
	}
	return false
}

// expectation says what is wrong with a file that is in no format, given its first word.
func expectation(word []byte) string {
	switch {
	case bytes.HasPrefix(word, []byte("```")):
		return "it begins with a fence of Markdown: remove the lines of ```"
	case bytes.HasPrefix(word, []byte("//")), bytes.HasPrefix(word, []byte("/*")):
		return "it begins with a comment, which JSON does not have: remove it"
	case bytes.HasPrefix(word, []byte("{")), bytes.HasPrefix(word, []byte("[{")):
		return "something other than a ; comment stands before this entry: remove it"
	case bytes.HasPrefix(word, []byte(`"`)), bytes.Count(word, []byte(",")) > 1, bytes.Count(word, []byte(";")) > 1:
		return "it looks like CSV: give the columns process, type, function and value with tabs between them, and quotes only around a value that is a string"
	}
	return fmt.Sprintf("it begins with %.20q, where EDN, JSON, a Jepsen log, or the columns process, type, function and value should be", word)
}
