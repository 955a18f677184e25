package jepsen

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"unsafe"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/bulk"
)

// reader pairs entries into operations.
type reader struct {
	in     *input
	parser parser
	entry  entry
	memory int64

	chunkSize int // zero to parse each entry in full, on one core
	spare     []*chunk

	file      *File
	last      Place
	processes map[string]int32
	numbered  []int32              // one more than processes has, for the names that are small numbers
	open      []flight             // by process
	names     map[string]*function // by their spelling
	order     order
	reuse     string // a warning of the first process that goes on after an info
}

// flight is a process's operation that has no completion yet.
type flight struct {
	f  *function // nil if there is none
	op int32
	// crashed is the line of the process's last completion, if that was an info.
	crashed int32
}

func (r *reader) restart(format Format) {
	r.file, r.last, r.processes, r.open = &File{Format: format}, Place{}, map[string]int32{}, nil
	r.names, r.order, r.reuse = map[string]*function{}, order{}, ""
	r.parser = parser{asJSON: format == JSON, check: r.check}
	if r.numbered = nil; r.chunkSize > 0 && format != Log && format != Columns {
		r.parser.shortcuts = new(shortcuts)
	}
}

// check returns why the reading cannot go on, if it cannot.
func (r *reader) check() error {
	if r.spent(r.parser.bytes) {
		return ErrMemory
	}
	return r.in.ctx.Err()
}

// spent reports whether there is no room for an entry whose values take size bytes.
func (r *reader) spent(size int64) bool {
	// An entry's values are held twice while it is parsed, and so are the operations while their slice grows.
	return r.file.Bytes+2*size+int64(cap(r.in.buf)) > r.memory || r.last.Entry == math.MaxInt32
}

func (r *reader) warnCut(line int32) {
	r.file.Warnings = append(r.file.Warnings, fmt.Sprintf("the file is cut off at line %d, so it is judged only up to there", line))
}

// outcomeOf returns the outcome that a type stands for. That of an invocation is Pending.
func outcomeOf(kind []byte) (history.Outcome, bool) {
	switch string(kind) {
	case "invoke":
		return history.Pending, true
	case "ok":
		return history.OK, true
	}
	for _, outcome := range [...]history.Outcome{history.Fail, history.OK, history.Info} {
		if is(kind, string(outcome)) {
			return outcome, true
		}
	}
	return history.Pending, is(kind, "invoke")
}

func unknownType(line int32, kind []byte) error {
	return errorAt(line, "the type is %.40q, but must be invoke, ok, fail or info", kind)
}

func isNemesis(process []byte) bool {
	const nemesis = "nemesis"
	return len(process) >= len(nemesis) && is(process[:len(nemesis)], nemesis)
}

func absent(name []byte) bool { return len(name) == 0 || is(name, "nil") || is(name, "null") }

// add takes the entry that stands at the input's line, whose values take size bytes.
func (r *reader) add(e *entry, size int64) error {
	if r.spent(size) {
		return ErrMemory
	}
	line := r.in.line
	r.file.Crowded = r.file.Crowded || line == r.last.Line
	r.last = Place{r.last.Entry + 1, line}
	e.process, e.kind, e.f = bare(e.process), bare(e.kind), bare(e.f)
	outcome, known := outcomeOf(e.kind)
	r.order.count(e, line)
	switch {
	case isNemesis(e.process):
		return nil
	case absent(e.process):
		return errorAt(line, "this entry has no process: each needs a process, a type and an f")
	case absent(e.kind):
		return errorAt(line, "this entry has no type: it must be invoke, ok, fail or info")
	case !known:
		return unknownType(line, e.kind)
	}
	r.file.Bytes += size
	process := r.process(e.process)
	if outcome == history.Info && r.open[process].f == nil {
		r.noteInfo(e)
		return nil
	}
	if err := r.order.follow(e, process, outcome, line); err != nil {
		return err
	}
	if outcome == history.Pending {
		return r.invoke(e, process)
	}
	return r.complete(e, process, outcome)
}

func (r *reader) process(name []byte) int32 {
	const small = 1 << 16
	number, ok := smallInt(name)
	if !ok || !isDigit(name[0]) || number >= small {
		return r.namedProcess(name)
	}
	for int(number) >= len(r.numbered) {
		r.numbered = append(r.numbered, 0)
	}
	if r.numbered[number] == 0 {
		r.numbered[number] = r.namedProcess(name) + 1
	}
	return r.numbered[number] - 1
}

func (r *reader) namedProcess(name []byte) int32 {
	n, ok := r.processes[string(name)]
	if !ok {
		n = int32(len(r.open))
		r.file.Processes, r.open = append(r.file.Processes, string(name)), append(r.open, flight{})
		r.processes[r.file.Processes[n]] = n
		r.file.Bytes += 96 + int64(len(name))
	}
	return n
}

func (r *reader) function(spelling []byte) *function {
	const few = 8
	for _, f := range r.file.functions[:min(few, len(r.file.functions))] {
		if f.name == string(spelling) {
			return f
		}
	}
	f := r.names[string(spelling)]
	if f == nil {
		name := strings.ToLower(string(spelling))
		if f = r.names[name]; f == nil {
			f = &function{name: name}
			r.file.functions = append(r.file.functions, f)
		}
		r.names[name], r.names[string(spelling)] = f, f
		r.file.Bytes += 256 + 2*int64(len(name))
	}
	return f
}

func (r *reader) invoke(e *entry, process int32) error {
	if absent(e.f) {
		return errorAt(r.last.Line, "this invocation has no function f")
	}
	open := &r.open[process]
	if open.f != nil {
		return errorAt(r.last.Line, "process %.40s invokes an operation while its last, of line %d, has no completion: a process does one thing at a time",
			e.process, r.file.Ops[open.op].Began.Line)
	}
	// Only Jepsen writes lines, and they have no index or time by which to tell a second history.
	if open.crashed > 0 && r.reuse == "" && (r.file.Format == Log || r.file.Format == Columns) {
		r.reuse = fmt.Sprintf("process %.40s goes on at line %d after its info of line %d, which Jepsen never does within a run: %s",
			e.process, r.last.Line, open.crashed, oneHistory)
	}
	f := r.function(e.f)
	f.observe(e, history.Pending, r.last.Line)
	*open = flight{f: f, op: int32(len(r.file.Ops))}
	if len(r.file.Ops) == cap(r.file.Ops) {
		r.file.Ops = append(bulk.Room[Op](nil, r.room()), r.file.Ops...)
	}
	r.file.Ops = append(r.file.Ops, Op{F: f.name, Value: e.value, Key: e.key, Began: r.last, Process: process, Final: e.final,
		Blank: e.has(processField) && !e.has(valueField)})
	if e.time != unstated {
		if cap(r.file.times) < cap(r.file.Ops) {
			r.file.times = append(bulk.Room[[2]int64](nil, cap(r.file.Ops)), r.file.times...)
		}
		for len(r.file.times) < len(r.file.Ops)-1 {
			r.file.times = append(r.file.times, [2]int64{unstated, unstated})
		}
		r.file.times = append(r.file.times, [2]int64{e.time, e.time})
	}
	r.file.Bytes += opBytes
	return nil
}

// opBytes is the memory that is set aside for an operation.
const opBytes = 2 * int64(unsafe.Sizeof(Op{}))

// room returns how many operations to make room for. Fresh memory is slow, so
// once the file's length says how many there will be, it grows in one step.
func (r *reader) room() int {
	const least, sample, mostGrowth, margin = 64, 1 << 14, 256, 1.15
	n := len(r.file.Ops)
	room := float64(max(least, 2*n))
	if done := r.in.progress(); done > 0 && n >= sample {
		if all := margin * float64(n) / done; all <= mostGrowth*float64(n) {
			room = max(all, 1.25*float64(n))
		}
	}
	return max(n+1, int(min(room, float64(r.memory/opBytes))))
}

func (r *reader) noteInfo(e *entry) {
	if len(r.file.Notes) == 0 {
		r.file.Notes = []string{fmt.Sprintf("The info of process %.40s on line %d has no invocation, so it is skipped, as are any others.", e.process, r.last.Line)}
	}
}

func (r *reader) complete(e *entry, process int32, outcome history.Outcome) error {
	open := &r.open[process]
	if open.f == nil {
		return errorAt(r.last.Line, "this %s of process %.40s is a completion with no invocation: is an earlier entry missing, or are the entries out of order?",
			bytes.ToLower(e.kind), e.process)
	}
	op := &r.file.Ops[open.op]
	if string(e.f) != op.F && !absent(e.f) && r.function(e.f) != open.f {
		return errorAt(r.last.Line, "process %.40s completes %.40q, but on line %d it invoked %.40q", e.process, e.f, op.Began.Line, op.F)
	}
	if int(open.op) < len(r.file.times) {
		r.file.times[open.op][1] = e.time
	}
	open.f.observe(e, outcome, r.last.Line)
	if *open = (flight{}); outcome == history.Info {
		open.crashed = r.last.Line
	}
	op.Ended, op.Outcome, op.Final = r.last, outcome, op.Final || e.final
	if op.Key.IsNil() {
		op.Key = e.key
	} else if !e.key.IsNil() && outcome != history.Fail && !op.Key.Equal(e.key) {
		return errorAt(r.last.Line, "this %.40s is invoked on key %.40s and completed on key %.40s: both entries must have the same key field", op.F, op.Key, e.key)
	}
	if outcome == history.OK || outcome == history.Info && !timedOut(e.value) {
		op.Result, op.Unanswered, op.Set = e.value, e.unanswered, e.set
	}
	return nil
}

// timedOut reports the word that old clients put in place of an info's value.
func timedOut(v history.Value) bool {
	word, _ := v.AsLiteral()
	text, _ := v.AsText()
	return strings.EqualFold(word, ":timed-out") || text == "timed-out"
}
