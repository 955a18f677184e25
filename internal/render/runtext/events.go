package runtext

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
	"github.com/shakedown-testbed/shakedown/store"
)

// lineKind is what a line of Events tells. Lines of one instant come in this
// order, which puts causes before their effects.
type lineKind int

const (
	faultLine lineKind = iota
	healLine
	invokeLine
	eventLine
	logLine
	answerLine
	findingLine
)

// line points at the item that it tells of, and is put into words only when printed.
type line struct {
	at    time.Duration
	kind  lineKind
	index int
}

// Events prints all that happened in a run, in order of time, a line each:
// faults, operations, events, logs and findings. The columns are the time in
// seconds, who, the kind of line, and the rest.
func Events(w io.Writer, run *store.Run) {
	out := bufio.NewWriter(w)
	for _, l := range lines(run) {
		who, kind, text := l.tell(run)
		for _, part := range terminal.Lines(text) {
			if _, err := fmt.Fprintf(out, "%11.6f  %-8s %-7s %s\n", l.at.Seconds(), who, kind, part); err != nil {
				return
			}
		}
	}
	_ = out.Flush()
}

func lines(run *store.Run) []line {
	h := run.History
	all := make([]line, 0, 2*len(h.Ops)+len(h.Events)+len(h.Logs))
	for i, w := range h.Windows {
		if all = append(all, line{words.Began(w), faultLine, i}); w.Lifted < history.Forever {
			all = append(all, line{w.Lifted, healLine, i})
		}
	}
	for i, op := range h.Ops {
		if all = append(all, line{op.Invoked, invokeLine, i}); op.Outcome != history.Pending {
			all = append(all, line{op.Completed, answerLine, i})
		}
	}
	for i, e := range h.Events {
		all = append(all, line{e.At, eventLine, i})
	}
	for i, log := range h.Logs {
		all = append(all, line{log.At, logLine, i})
	}
	if run.Result != nil {
		for i, f := range run.Result.Findings {
			all = append(all, line{f.At, findingLine, i})
		}
	}
	slices.SortFunc(all, func(a, b line) int {
		return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.kind, b.kind), cmp.Compare(a.index, b.index))
	})
	return all
}

func (l line) tell(run *store.Run) (who, kind, text string) {
	switch h := run.History; l.kind {
	case faultLine:
		return "nemesis", "fault", words.Fault(h, h.Windows[l.index])
	case healLine:
		return "nemesis", "heal", words.Fault(h, h.Windows[l.index])
	case invokeLine:
		op := h.Ops[l.index]
		return op.Client.String(), "invoke", fmt.Sprintf("%v#%d %s at %v", op.Client, op.Seq, words.Call(op.Call), op.Asked)
	case answerLine:
		op := h.Ops[l.index]
		text = fmt.Sprintf("%v#%d %s at %v -> %s", op.Client, op.Seq, words.Call(op.Call), op.Node, words.Answer(op))
		if op.Tries > 1 {
			text += fmt.Sprintf(" (%d tries)", op.Tries)
		}
		return op.Client.String(), "return", text
	case eventLine:
		return h.Events[l.index].Node.String(), "event", words.Event(h.Events[l.index])
	case logLine:
		return h.Logs[l.index].Node.String(), "log", h.Logs[l.index].Text
	default:
		f := run.Result.Findings[l.index]
		return "checker", "finding", fmt.Sprintf("%s %s: %s", strings.ToUpper(string(f.Verdict)), f.Check, f.Text)
	}
}
