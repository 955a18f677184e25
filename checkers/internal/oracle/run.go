package oracle

import (
	"strconv"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Run returns h as the history of a run, which can be written to a file.
func (h *History) Run() *history.History {
	run := &history.History{Plan: history.Plan{Model: h.Model}, Ops: make([]history.Op, len(h.Ops))}
	for i, op := range h.Ops {
		run.Ops[i] = history.Op{
			Call: history.Call{F: op.F, Arg: op.Arg}, Client: history.ClientID(op.Client + 1),
			Invoked: time.Duration(op.Call), Completed: time.Duration(op.Return), Outcome: op.Outcome, Result: op.Result,
		}
		if h.Keys > 1 || h.Model == "kv" {
			run.Ops[i].Key = strconv.Itoa(op.Key)
		}
	}
	return run
}
