package jepsen

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// moment is an entry that is yet to be written: the start or end of an operation or a fault.
type moment struct {
	at     time.Duration
	ends   bool
	op     *history.Op
	window *history.Window
}

// Write writes a run's operations and faults as a Jepsen history, in EDN, JSON or JSONLines.
//
// It keeps Jepsen's rules: processes are whole numbers, do one thing at a time
// and are not used again after an info; times start at zero; and if operations
// have keys, each value is [key value].
func Write(w io.Writer, h *history.History, format Format) error {
	out := writer{Writer: bufio.NewWriter(w), format: format, processes: map[*history.Op]int{}, idle: map[history.ID][]int{}}
	moments := momentsOf(h)
	out.keyed = slices.ContainsFunc(moments, func(m moment) bool { return m.op != nil && m.op.Key != "" })
	if format == JSON {
		fmt.Fprint(out, "[\n")
	}
	for i, m := range moments {
		out.begin(i, m.at-min(0, moments[0].at))
		if m.op != nil {
			out.operation(m.op, m.ends)
		} else {
			out.fault(m.window, m.ends)
		}
		if format == JSON && i < len(moments)-1 {
			fmt.Fprint(out, "},\n")
		} else {
			fmt.Fprint(out, "}\n")
		}
	}
	if format == JSON {
		fmt.Fprint(out, "]\n")
	}
	return out.Flush()
}

// momentsOf leaves out inspections, which are the testbed's own and mean nothing to a model.
func momentsOf(h *history.History) []moment {
	var moments []moment
	for i := range h.Ops {
		op := &h.Ops[i]
		if op.F == history.Inspect {
			continue
		}
		if moments = append(moments, moment{at: op.Invoked, op: op}); op.Outcome != history.Pending {
			moments = append(moments, moment{at: max(op.Invoked, op.Completed), ends: true, op: op})
		}
	}
	moments = append(moments, faultMoments(h.Windows)...)
	// Operations that share an instant are concurrent, so invocations go first.
	rank := map[bool]int{true: 1}
	slices.SortStableFunc(moments, func(a, b moment) int {
		if a.at != b.at {
			return cmp.Compare(a.at, b.at)
		}
		return rank[a.ends && a.op != nil] - rank[b.ends && b.op != nil]
	})
	return moments
}

// faultMoments gives each start and each stop two entries, one as it is asked for and one as it is done.
// Jepsen's nemesis does one thing at a time and its plots take the entries two by two, so a step that
// overlaps the next is cut short.
func faultMoments(windows []history.Window) []moment {
	var steps [][2]moment
	for i := range windows {
		w := &windows[i]
		landed := w.Asked
		if w.Began != history.Forever {
			landed = max(landed, w.Began)
		}
		steps = append(steps, [2]moment{{at: w.Asked, window: w}, {at: landed, window: w}})
		if !w.Open {
			lifted := max(w.Asked, min(w.Lifted, w.Ended))
			steps = append(steps, [2]moment{{at: lifted, ends: true, window: w}, {at: max(lifted, w.Ended), ends: true, window: w}})
		}
	}
	slices.SortStableFunc(steps, func(a, b [2]moment) int { return cmp.Compare(a[0].at, b[0].at) })
	var moments []moment
	for i, step := range steps {
		if i+1 < len(steps) {
			step[1].at = min(step[1].at, steps[i+1][0].at)
		}
		moments = append(moments, step[:]...)
	}
	return moments
}

type writer struct {
	*bufio.Writer
	format Format
	keyed  bool

	processes map[*history.Op]int  // of the operations in flight
	idle      map[history.ID][]int // by client: the processes that it may use again
	next      int
}

func (w *writer) begin(index int, at time.Duration) {
	if w.format == EDN {
		fmt.Fprintf(w, "{:index %d, :time %d", index, at)
	} else {
		fmt.Fprintf(w, `{"index":%d,"time":%d`, index, at)
	}
}

func (w *writer) put(key, value string) {
	if w.format == EDN {
		fmt.Fprintf(w, ", :%s %s", key, value)
	} else {
		fmt.Fprintf(w, `,"%s":%s`, key, value)
	}
}

func (w *writer) operation(op *history.Op, ends bool) {
	kind, value := "invoke", op.Arg
	if ends {
		kind = string(op.Outcome)
	}
	// An append repeats its argument, as in Jepsen. The position that it returned goes beside it.
	if ends && op.Outcome == history.OK && op.F != history.Append && !op.Result.IsNil() {
		value = op.Result
	}
	if w.keyed {
		value = history.List(keyValue(op.Key), value)
	}
	w.put("type", w.keyword(kind))
	w.put("process", strconv.Itoa(w.process(op, ends)))
	w.put("f", w.keyword(op.F))
	w.put("value", w.value(value))
	w.put("client", w.text(op.Client.String()))
	if !ends {
		return
	}
	if op.F == history.Append && !op.Result.IsNil() {
		w.put("result", w.value(op.Result))
	}
	if op.Node != 0 {
		w.put("node", w.text(op.Node.String()))
	}
	if op.Error != "" {
		w.put("error", w.text(op.Error))
	}
}

func (w *writer) process(op *history.Op, ends bool) int {
	idle := w.idle[op.Client]
	switch {
	case ends:
		process := w.processes[op]
		if delete(w.processes, op); op.Outcome != history.Info {
			w.idle[op.Client] = append(idle, process)
		}
		return process
	case len(idle) > 0:
		w.processes[op], w.idle[op.Client] = idle[len(idle)-1], idle[:len(idle)-1]
	default:
		w.processes[op] = w.next
		w.next++
	}
	return w.processes[op]
}

func (w *writer) fault(window *history.Window, ends bool) {
	f := "start"
	if ends {
		f = "stop"
	}
	w.put("type", w.keyword("info"))
	w.put("process", w.keyword("nemesis"))
	w.put("f", w.keyword(f))
	w.put("value", w.text(window.String()))
}

func keyValue(key string) history.Value {
	if n, err := strconv.ParseInt(key, 10, 64); err == nil && strconv.FormatInt(n, 10) == key {
		return history.Int(n)
	}
	return history.Text(key)
}

var keywordName = regexp.MustCompile(`^[A-Za-z][\w.?!*+-]*$`)

func (w *writer) keyword(name string) string {
	if w.format == EDN && keywordName.MatchString(name) {
		return ":" + name
	}
	return w.text(name)
}

// text quotes a string. EDN reads every escape that the JSON encoder writes.
func (w *writer) text(s string) string {
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // a string always encodes
	return strings.TrimSuffix(b.String(), "\n")
}

func (w *writer) value(v history.Value) string {
	separator, null := ",", "null"
	if w.format == EDN {
		separator, null = " ", "nil"
	}
	if s, ok := v.AsText(); ok {
		return w.text(s)
	} else if s, ok := v.AsLiteral(); ok && w.format != EDN {
		return w.text(s)
	} else if v.IsNil() {
		return null
	} else if !v.IsList() {
		return v.String()
	}
	items := make([]string, len(v.Items()))
	for i, item := range v.Items() {
		items[i] = w.value(item)
	}
	return "[" + strings.Join(items, separator) + "]"
}
