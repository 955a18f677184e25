package jepsen

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// entry is one invocation or completion. Its names point into the input, and are nil if they are absent.
type entry struct {
	process, kind, f []byte
	stray            []byte // of the fields that are not read, the one most like a value
	value, key       history.Value
	time, index      int64
	clock            float64 // the time in whatever form it has, good only for comparing; or NaN

	seen              uint16 // a bit for each field
	likeness          likeness
	unanswered, final bool // see Op
	set               SetPlace
}

// unstated stands for a time or an index that an entry lacks.
const unstated = math.MinInt64

func (e *entry) reset() { *e = entry{time: unstated, index: unstated, clock: math.NaN()} }

func (e *entry) has(f field) bool { return e.seen&(1<<f) != 0 }

// field is a key of an entry.
type field uint8

const (
	processField field = iota
	typeField
	fField
	valueField
	keyField
	timeField
	indexField
	finalField
	otherField
	noField // the entry ends
)

var fieldNames = [...]string{"process", "type", "f", "value", "key", "time", "index", "final?"}

func fieldOf(name []byte) field {
	for f, known := range fieldNames {
		if is(name, known) {
			return field(f)
		}
	}
	if is(name, "final") {
		return finalField
	}
	return otherField
}

// bare returns a name without a keyword's colon or blanks around it.
func bare(name []byte) []byte {
	if n := len(name); n > 0 && isAlphanumeric(name[0]) && isAlphanumeric(name[n-1]) {
		return name
	}
	return bytes.TrimPrefix(bytes.TrimSpace(name), []byte(":"))
}

// is reports whether name is word, which is in lower case, in any letter case.
func is(name []byte, word string) bool {
	if len(name) != len(word) {
		return false
	}
	for i, c := range name {
		if c != word[i] && (!isLetter(c) || c|0x20 != word[i]) {
			return false
		}
	}
	return true
}

func (p *parser) name() ([]byte, error) {
	if p.asJSON {
		return p.jsonName()
	}
	return p.ednName()
}

func (p *parser) value(keep bool) (history.Value, error) {
	if p.asJSON {
		return p.json(keep)
	}
	return p.edn(keep)
}

// field takes the value that follows a key.
func (p *parser) field(e *entry, key []byte) error {
	key = bare(key)
	f := fieldOf(key)
	if f <= keyField && e.has(f) {
		return fmt.Errorf("this entry has %s twice: is a quote or a bracket missing?", fieldNames[f])
	}
	if e.seen |= 1 << f; f == otherField {
		if like := likenessOf(key); like > e.likeness {
			e.stray, e.likeness = key, like
		}
	}
	p.learn(p.lastEnd, f, key)
	err := p.fieldValue(e, f)
	p.lastEnd = p.pos
	return err
}

func (p *parser) fieldValue(e *entry, f field) (err error) {
	var v history.Value
	switch f {
	case processField:
		if e.process, err = p.name(); err == nil && p.src[p.pos-1] != '"' {
			e.process, err = p.processName(e.process)
		}
	case typeField:
		e.kind, err = p.name()
	case fField:
		e.f, err = p.name()
	case valueField:
		e.value, err = p.value(true)
		e.set = p.setPlace(e.value)
	case keyField:
		e.key, err = p.value(true)
	case timeField:
		v, err = p.glance()
		e.setTime(v)
	case indexField:
		v, err = p.glance()
		if n, ok := v.AsInt(); ok {
			e.index = n
		}
	case finalField:
		var word []byte
		word, err = p.name()
		e.final = is(word, "true")
	default:
		_, err = p.value(false)
	}
	return err
}

// glance takes a value that is not kept, and that is nil if it makes no sense.
func (p *parser) glance() (history.Value, error) {
	before := *p
	v, err := p.value(true)
	if p.bytes = before.bytes; err != nil {
		*p = before
		return p.value(false)
	}
	return v, nil
}

// processName gives a process that is a number one spelling.
func (p *parser) processName(word []byte) ([]byte, error) {
	if !isNumeric(word) || allDigits(string(word)) && (word[0] != '0' || len(word) == 1) {
		return word, nil
	}
	v, err := p.number(word)
	return []byte(v.String()), err
}

// setTime takes a number or a date.
func (e *entry) setTime(v history.Value) {
	if t, ok := v.AsInt(); ok {
		e.time, e.clock = t, float64(t)
		return
	}
	text, isText := v.AsText()
	if !isText {
		text, _ = v.AsLiteral()
		text = strings.Trim(strings.TrimPrefix(text, "#inst "), `"M`)
	}
	if date, err := time.Parse(time.RFC3339Nano, text); err == nil {
		e.clock = float64(date.UnixMicro())
	} else if x, err := strconv.ParseFloat(text, 64); err == nil && !math.IsInf(x, 0) {
		e.clock = x
	}
}

// likeness is how likely a field that is not read is to be meant as the value.
type likeness uint8

const (
	unlike likeness = iota // it is known to be something else
	possible
	likely
)

var (
	otherNames = []string{"error", "exception", "node", "client", "thread", "latency", "timestamp", "ts", "id", "debug"}
	valueNames = []string{
		"v", "val", "vals", "values", "vaule", "valeu", "vlaue", "valu", "data", "payload", "arg", "args", "argument", "arguments", "input",
		"result", "results", "res", "ret", "return", "returned", "output", "out", "response", "reply",
	}
)

func likenessOf(name []byte) likeness {
	isName := func(word string) bool { return is(name, word) }
	switch {
	case slices.ContainsFunc(otherNames, isName):
		return unlike
	case slices.ContainsFunc(valueNames, isName), len(name) > 5 && is(name[len(name)-5:], "value"):
		return likely
	}
	return possible
}
