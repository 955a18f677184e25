package services

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkLedger is exactly-once for the ledger workload. It trusts nothing that
// the protocol says of itself: it sets every node's final reads against the appends.
func checkLedger(t *trial.Trial) trial.Report {
	if !t.Complete {
		return trial.Report{Unknown: trial.Unfinished}
	}
	final := trial.Index(t, findFinalReads)
	appends := map[string][]int{} // by key
	unread := 0
	for i := range t.Ops {
		if op := &t.Ops[i]; op.F == history.Append && final.byKey[op.Key] == nil {
			unread++
		} else if op.F == history.Append {
			appends[op.Key] = append(appends[op.Key], i)
		}
	}
	var r trial.Report
	var asked history.NodeSet
	for _, key := range final.keys {
		reads := final.byKey[key]
		told := map[string]bool{} // what several nodes hold wrongly is one finding
		for n, read := range reads {
			asked |= history.SetOf(t.Ops[read].Node)
			if !slices.ContainsFunc(reads[:n], func(other int) bool { return t.Ops[other].Result.Equal(t.Ops[read].Result) }) {
				r.Findings = append(r.Findings, audit(t, read, appends[key], told)...)
			}
		}
	}
	if unread > 0 {
		r.Unknown = fmt.Sprintf("No final read covers %s.", trial.Count(unread, "append"))
	}
	r.Summary = fmt.Sprintf("The final reads, from %v, hold each acknowledged append once, and nothing twice or from nowhere.", asked)
	return r
}

// audit sets one final read against the appends to its key. It leaves out the entries that have been told of.
func audit(t *trial.Trial, read int, appends []int, told map[string]bool) (findings []history.Finding) {
	copies := make(map[int64]int, len(appends)) // by value
	for _, i := range appends {
		if value, isInt := t.Ops[i].Arg.AsInt(); isInt {
			copies[value] = 0
		}
	}
	report := func(entry history.Value, f history.Finding) {
		if name := f.Kind + entry.String(); !told[name] {
			told[name], findings = true, append(findings, f)
		}
	}
	for _, item := range t.Ops[read].Result.Items() {
		value, isInt := item.AsInt()
		if _, sent := copies[value]; isInt && sent {
			copies[value]++
			continue
		}
		report(item, ledgerFinding(&t.Ops[read], "from nowhere", []int{read}, fmt.Sprintf("holds %s, which no client appended to it", trial.Brief(item))))
	}
	for _, i := range appends {
		op := &t.Ops[i]
		value, _ := op.Arg.AsInt()
		var kind, text string
		switch n := copies[value]; {
		case n > 1:
			kind, text = "duplicated", fmt.Sprintf("holds %v %d times, though %v appended it once, at %s", op.Arg, n, op.Client, trial.At(op.Invoked))
		case n == 0 && op.Outcome == history.OK:
			kind, text = "lost", fmt.Sprintf("lacks %v, though %v had acknowledged %v's append of it at %s", op.Arg, op.Node, op.Client, trial.At(op.Completed))
		case n == 1 && op.Outcome == history.Fail:
			kind, text = "from nowhere", fmt.Sprintf("holds %v, though %v had told %v at %s that its append failed", op.Arg, op.Node, op.Client, trial.At(op.Completed))
		default:
			continue
		}
		f := ledgerFinding(&t.Ops[read], kind, []int{i, read}, text)
		f.Nodes |= history.SetOf(op.Node)
		if op.Outcome != history.Pending {
			f.At = op.Completed // the faults that matter are those around the append
		}
		if kind == "lost" {
			f.Text += nextFault(t.History, op.Completed)
		}
		report(op.Arg, f)
	}
	return findings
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
