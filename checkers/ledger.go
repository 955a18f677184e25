package checkers

import (
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// checkLedger is exactly-once for the ledger workload. It trusts nothing that
// the protocol says of itself: it sets the final reads against the appends.
func checkLedger(t *trial) report {
	if !t.h.Complete {
		return unfinished
	}
	ops := t.h.Ops
	appends := map[int64]int{} // by value
	final := map[string]int{}  // by key
	for i := range ops {
		op := &ops[i]
		if value, ok := op.Arg.AsInt(); ok && op.F == history.Append {
			appends[value] = i
		}
		if op.F == history.Read && op.Phase == history.Final && op.Outcome == history.OK {
			final[op.Key] = i
		}
	}

	var r report
	copies := make([]int, len(ops)) // of each append, in its key's final read
	for i := range ops {
		read := &ops[i]
		if read.Phase != history.Final || read.F != history.Read || read.Outcome != history.OK || final[read.Key] != i {
			continue
		}
		for _, item := range read.Result.Items() {
			value, isInt := item.AsInt()
			if source, sent := appends[value]; isInt && sent && ops[source].Key == read.Key {
				copies[source]++
				continue
			}
			r.findings = append(r.findings, ledgerFinding(read, "from nowhere", []int{i},
				fmt.Sprintf("holds %s, which no client appended to it", brief(item))))
		}
	}

	var acknowledged, unread int
	for i := range ops {
		op := &ops[i]
		if op.F != history.Append {
			continue
		}
		last, wasRead := final[op.Key]
		if !wasRead {
			unread++
			continue
		}
		if op.Outcome == history.OK {
			acknowledged++
		}
		var kind, text string
		switch {
		case copies[i] > 1:
			kind, text = "duplicated", fmt.Sprintf("holds %v %d times, though %v appended it once, at %s", op.Arg, copies[i], op.Client, at(op.Invoked))
		case copies[i] == 0 && op.Outcome == history.OK:
			kind, text = "lost", fmt.Sprintf("lacks %v, though %v had acknowledged %v's append of it at %s", op.Arg, op.Node, op.Client, at(op.Completed))
		case copies[i] == 1 && op.Outcome == history.Fail:
			kind, text = "from nowhere", fmt.Sprintf("holds %v, though %v had told %v at %s that its append failed", op.Arg, op.Node, op.Client, at(op.Completed))
		default:
			continue
		}
		f := ledgerFinding(&ops[last], kind, []int{i, last}, text)
		f.Nodes |= history.SetOf(op.Node)
		if op.Outcome != history.Pending {
			f.At = op.Completed // the faults that matter are those around the append
		}
		if kind == "lost" {
			f.Text += nextFault(t.h, op.Completed)
		}
		r.findings = append(r.findings, f)
	}
	if unread > 0 {
		r.unknown = fmt.Sprintf("No final read covers %s.", count(unread, "append"))
	}
	r.summary = fmt.Sprintf("The final reads hold each of %s once, and nothing twice or from nowhere.", count(acknowledged, "acknowledged append"))
	return r
}

// nextFault names the first fault after a time at which none was in force: what
// is acknowledged in a calm is lost to what comes next.
func nextFault(h *history.History, after time.Duration) string {
	for _, w := range h.Windows {
		if w.Asked > after {
			return fmt.Sprintf(" The next fault was %v, at %s.", w, at(w.Asked))
		}
		if w.Ended >= after {
			break
		}
	}
	return ""
}

func ledgerFinding(read *history.Op, kind string, ops []int, text string) history.Finding {
	return history.Finding{
		Kind: kind, Subject: "key " + read.Key, Key: read.Key, At: read.Completed, Ops: ops, Nodes: history.SetOf(read.Node),
		Text: fmt.Sprintf("The final read of key %s, from %v at %s, %s.", read.Key, read.Node, at(read.Completed), text),
	}
}
