package services

import (
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkLedger is exactly-once for the ledger workload. It trusts nothing that
// the protocol says of itself: it sets the final reads against the appends.
func checkLedger(t *trial.Trial) trial.Report {
	if !t.Complete {
		return trial.Report{Unknown: trial.Unfinished}
	}
	ops := t.Ops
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

	var r trial.Report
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
			r.Findings = append(r.Findings, ledgerFinding(read, "from nowhere", []int{i},
				fmt.Sprintf("holds %s, which no client appended to it", trial.Brief(item))))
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
			kind, text = "duplicated", fmt.Sprintf("holds %v %d times, though %v appended it once, at %s", op.Arg, copies[i], op.Client, trial.At(op.Invoked))
		case copies[i] == 0 && op.Outcome == history.OK:
			kind, text = "lost", fmt.Sprintf("lacks %v, though %v had acknowledged %v's append of it at %s", op.Arg, op.Node, op.Client, trial.At(op.Completed))
		case copies[i] == 1 && op.Outcome == history.Fail:
			kind, text = "from nowhere", fmt.Sprintf("holds %v, though %v had told %v at %s that its append failed", op.Arg, op.Node, op.Client, trial.At(op.Completed))
		default:
			continue
		}
		f := ledgerFinding(&ops[last], kind, []int{i, last}, text)
		f.Nodes |= history.SetOf(op.Node)
		if op.Outcome != history.Pending {
			f.At = op.Completed // the faults that matter are those around the append
		}
		if kind == "lost" {
			f.Text += nextFault(t.History, op.Completed)
		}
		r.Findings = append(r.Findings, f)
	}
	if unread > 0 {
		r.Unknown = fmt.Sprintf("No final read covers %s.", trial.Count(unread, "append"))
	}
	r.Summary = fmt.Sprintf("The final reads hold each of %s once, and nothing twice or from nowhere.", trial.Count(acknowledged, "acknowledged append"))
	return r
}

// nextFault names the first fault after a time at which none was in force: what
// is acknowledged in a calm is lost to what comes next.
func nextFault(h *history.History, after time.Duration) string {
	for _, w := range h.Windows {
		if w.Asked > after {
			return fmt.Sprintf(" The next fault was %v, at %s.", w, trial.At(w.Asked))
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
		Text: fmt.Sprintf("The final read of key %s, from %v at %s, %s.", read.Key, read.Node, trial.At(read.Completed), text),
	}
}
