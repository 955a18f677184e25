// Package yamlfile reads the YAML files that people write: schedules, suites
// and systems. It walks the document by hand, not into structs, so that keys
// can be in any letter case and every complaint can name its line and what
// would fit there.
package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/shakedown-testbed/shakedown/internal/formats/textfile"
)

const (
	maxBytes = 16 << 20
	// maxVisits stops aliases from making a small file stand for a huge one.
	maxVisits = 5_000_000
)

// File is a document being read. It keeps the first complaint, and its
// getters return zero values after one, so a reader checks Err once, at the end.
type File struct {
	name   string
	root   *yaml.Node
	err    error
	visits int
}

// Value is one place in a File. The Value of a key that is absent is not Set,
// and complaints about it name the line of the mapping that lacks it.
type Value struct {
	file *File
	node *yaml.Node
	name string
	line int
}

// Open reads the file at path.
func Open(path string) (*File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return Parse(path, f)
}

// Parse reads a document from r. Complaints about it begin with name.
func Parse(name string, r io.Reader) (*File, error) {
	data, err := io.ReadAll(io.LimitReader(textfile.NewReader(r), maxBytes+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if len(data) > maxBytes {
		return nil, fmt.Errorf("%s is over %d MiB, the limit for a YAML file", name, maxBytes>>20)
	}
	var root *yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(data)); ; {
		var document yaml.Node
		err := decoder.Decode(&document)
		switch {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, fmt.Errorf("%s is empty", name)
		case errors.Is(err, io.EOF):
			return &File{name: name, root: root}, nil
		case err != nil:
			return nil, syntaxError(name, data, err)
		case document.Content[0].Tag == "!!null":
		case root != nil:
			return nil, fmt.Errorf("%s:%d: a second document begins here: keep one to a file", name, document.Line)
		default:
			root = document.Content[0]
		}
	}
}

// Root returns the whole document.
func (f *File) Root() Value { return f.value(f.root, "the file") }

// Err returns the first complaint.
func (f *File) Err() error { return f.err }

func (f *File) value(node *yaml.Node, name string) Value {
	v := Value{file: f, node: node, name: name, line: node.Line}
	if f.visits++; f.visits > maxVisits {
		v.Fail("its aliases expand too far: write the entries out")
	}
	if node.Kind == yaml.AliasNode {
		v.node = node.Alias
	}
	if v.node.Tag == "!!null" || f.err != nil {
		v.node = nil
	}
	return v
}

// Set reports whether the value is there and is not null.
func (v Value) Set() bool { return v.node != nil }

// IsList reports whether the value is a sequence.
func (v Value) IsList() bool { return v.Set() && v.node.Kind == yaml.SequenceNode }

// Fail complains about the value.
func (v Value) Fail(format string, args ...any) {
	if v.file.err == nil {
		v.file.err = fmt.Errorf("%s:%d: %w", v.file.name, v.line, fmt.Errorf(format, args...))
	}
}

// Require complains if the value is not Set, with an example of one that would do.
func (v Value) Require(example string) Value {
	if !v.Set() {
		v.Fail("%s is missing: add one such as %s: %s", v.name, v.name, example)
	}
	return v
}

// Entry is a key of a mapping, as written, and its value.
type Entry struct {
	Key   string
	Value Value
}

// Entries returns a mapping with keys of the user's choice.
func (v Value) Entries() []Entry {
	if !v.Set() {
		return nil
	}
	if v.node.Kind != yaml.MappingNode {
		v.Fail("%s must be a mapping of key: value pairs", v.name)
		return nil
	}
	var entries []Entry
	seen := map[string]bool{}
	for i := 0; i+1 < len(v.node.Content); i += 2 {
		key := v.node.Content[i]
		entry := Entry{key.Value, v.file.value(v.node.Content[i+1], key.Value)}
		entry.Value.line = key.Line
		if seen[key.Value] {
			entry.Value.Fail("%q is given twice: remove one", key.Value)
		}
		seen[key.Value] = true
		entries = append(entries, entry)
	}
	return entries
}

// Fields returns a mapping that may have the given keys, in any letter case. All of them are in the result.
func (v Value) Fields(keys ...string) map[string]Value {
	fields := map[string]Value{}
	for _, entry := range v.Entries() {
		key := strings.ToLower(strings.TrimSpace(entry.Key))
		if !slices.Contains(keys, key) {
			entry.Value.Fail("unknown key %q: %s takes %s", entry.Key, v.name, strings.Join(keys, ", "))
		}
		if _, twice := fields[key]; twice {
			entry.Value.Fail("%q is given twice: remove one", key)
		}
		fields[key] = entry.Value
	}
	for _, key := range keys {
		if _, given := fields[key]; !given {
			fields[key] = Value{file: v.file, name: key, line: v.line}
		}
	}
	return fields
}

// Items returns a sequence, and calls each item by the given name in complaints.
func (v Value) Items(name string) []Value {
	if !v.Set() {
		return nil
	}
	if !v.IsList() {
		v.Fail("%s must be a list: write [a, b], or begin each line with a dash", v.name)
		return nil
	}
	items := make([]Value, len(v.node.Content))
	for i, item := range v.node.Content {
		items[i] = v.file.value(item, name)
	}
	return items
}

// Text returns a scalar as written.
func (v Value) Text() string {
	if !v.Set() {
		return ""
	}
	if v.node.Kind != yaml.ScalarNode {
		v.Fail("%s must be a single value, not a list or a mapping", v.name)
	}
	return v.node.Value
}

// Word returns a scalar in lower case.
func (v Value) Word() string { return strings.ToLower(strings.TrimSpace(v.Text())) }

// Int returns a whole number from least to most.
func (v Value) Int(least, most int) int {
	n, err := strconv.Atoi(v.Word())
	if v.Set() && (err != nil || n < least || n > most) {
		v.Fail("%s is %q: it takes a whole number from %d to %d", v.name, v.Text(), least, most)
		return least
	}
	return n
}

// Float returns a number from least to most.
func (v Value) Float(least, most float64) float64 {
	x, err := strconv.ParseFloat(v.Word(), 64)
	if v.Set() && (err != nil || math.IsNaN(x) || x < least || x > most) {
		v.Fail("%s is %q: it takes a number from %v to %v", v.name, v.Text(), least, most)
		return least
	}
	return x
}

// Duration returns a time from least to most.
func (v Value) Duration(least, most time.Duration) time.Duration {
	d, err := time.ParseDuration(strings.ReplaceAll(v.Word(), " ", ""))
	switch {
	case !v.Set():
	case err != nil:
		v.Fail("%s is %q: it takes a time with its unit, such as 250ms or 2.5s", v.name, v.Text())
	case d < least || d > most:
		v.Fail("%s is %v: it takes a time from %v to %v", v.name, d, least, most)
	}
	return d
}
