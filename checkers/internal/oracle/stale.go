package oracle

import (
	"math"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// StaleRead makes h illegal: a read near its end, in the last hundredth if it
// can, returns the latest value that was certainly gone when the read began. It
// knows registers, and strings that are only appended to.
func (h *History) StaleRead() bool {
	for i := len(h.Ops) - 1 - len(h.Ops)/100; i >= 0; i-- {
		if op := &h.Ops[i]; op.reads() && op.ok() {
			if old, ok := h.gone(i); ok {
				op.Result = old
				return true
			}
		}
	}
	return false
}

// gone returns a value that had been replaced before a read began, and that nothing can have brought back.
func (h *History) gone(read int) (history.Value, bool) {
	r := &h.Ops[read]
	replaced := int64(math.MinInt64) // the last call of a change that ended before the read began
	ends := map[string]int64{}       // by value: the last time at which it can have been written
	var values []history.Value
	for i := range h.Ops {
		op := &h.Ops[i]
		if op.Key != r.Key || op.Outcome == history.Fail || op.Call > r.Return {
			continue
		}
		if !op.reads() && op.ok() && op.Return < r.Call {
			replaced = op.Call
		}
		v, end := op.Arg, op.Return
		switch {
		case op.F == history.CAS:
			v = op.Arg.Items()[1]
		case op.F == "get":
			v = op.Result // a string that has grown never comes back
		case op.F != history.Write:
			continue
		}
		if op.unknown() {
			end = math.MaxInt64
		}
		ends[v.String()], values = max(ends[v.String()], end), append(values, v)
	}
	for _, v := range slices.Backward(values) {
		if ends[v.String()] < replaced {
			return v, true
		}
	}
	return history.Value{}, false
}
