package models

import (
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/history"
)

// Start is a first value that a history suggests.
type Start struct {
	Register history.Value // nil for the key itself
	Value    history.Value
	// Sure says that no update accounts for the value, so no other start can be right.
	Sure bool
}

// Suggest returns the first values that one of the keys seems to have had: at most one for each register.
func (t *Trial) Suggest(key int) []Start {
	if t.Model.initial == nil {
		return nil
	}
	j, ids := &judge{Trial: t}, t.Keys[key]
	if !t.Model.Has(add) && !t.Model.HasRegisters() {
		const opening = 10_000 // operations: no later one is likely to see the first value
		ids = ids[:min(len(ids), opening)]
	}
	j.load(key, ids)
	switch {
	case t.Model.Has(add):
		return j.suggestCount()
	case t.Model.Has(get):
		return j.suggestText()
	}
	return j.suggestValues()
}

// suggestValues looks at the reads that began before any write had ended: only they can have seen the first value.
func (j *judge) suggestValues() []Start {
	var registers Numbering
	var closed []int64              // by register: when a write of it had first succeeded
	offered := map[[2]int32]int64{} // by register and value: when a write of it first began
	seen := make([]Access, 0, 8)    // the early reads
	seenBy := make([]*Op, 0, cap(seen))
	for i := range j.ops {
		op := &j.ops[i]
		for a := range j.Model.Accesses(op) {
			n := registers.Of(a.Register) - 1
			if int(n) == len(closed) {
				closed = append(closed, linear.Never)
			}
			switch {
			case op.Call > closed[n]:
			case !a.Writes:
				seen, seenBy = append(seen, a), append(seenBy, op)
			default:
				closed[n] = min(closed[n], op.Return)
				if cell := [2]int32{n, j.values.Of(a.Value)}; offered[cell] == 0 {
					offered[cell] = op.Call + 1
				}
			}
		}
	}
	var starts []Start
	places := make([]int, len(closed)) // in starts, counted from 1
	for k, a := range seen {
		n := registers.find(a.Register) - 1
		began := offered[[2]int32{n, j.values.find(a.Value)}]
		s := Start{a.Register, a.Value, began == 0 || began > seenBy[k].Return}
		if places[n] == 0 {
			starts = append(starts, s)
			places[n] = len(starts)
		} else if s.Sure && !starts[places[n]-1].Sure {
			starts[places[n]-1] = s
		}
	}
	return starts
}

// suggestText takes the appends off the end of the first get, unless a put came before it.
func (j *judge) suggestText() []Start {
	const most = 1000 // appends before the first get
	for i := range j.ops {
		first := &j.ops[i]
		if first.ok() && first.F == put && first.Return < j.ops[min(i+1, len(j.ops)-1)].Call {
			return nil
		}
		if !first.ok() || first.F != get {
			continue
		}
		text, _ := first.Result.AsText()
		used := map[int]bool{}
		for n := 0; n < min(len(j.ops), most) && j.ops[n].Call < first.Return; n++ {
			piece, _ := j.ops[n].Arg.AsText()
			if rest, ok := strings.CutSuffix(text, piece); ok && j.ops[n].appends() && !used[n] {
				text, used[n], n = rest, true, -1
			}
		}
		if text == "" {
			return []Start{{Sure: true}}
		}
		return []Start{{Value: history.Text(text), Sure: true}}
	}
	return nil
}

// suggestCount returns the least start that lets no read be too high. One below
// zero would only hide lost adds, so it is not suggested.
func (j *judge) suggestCount() []Start {
	var up, down, least int64 // the increments that have begun, and the decrements that have ended
	downAtCall := map[int32]int64{}
	for _, m := range j.moments() {
		op := &j.ops[m.op]
		amount, _ := op.Arg.AsInt()
		switch {
		case op.F == add && m.returns:
			down += min(0, amount)
		case op.F == add:
			up += max(0, amount)
		case !op.ok():
		case !m.returns:
			downAtCall[m.op] = down
		default:
			got, _ := op.Result.AsInt()
			least = max(least, got-up-downAtCall[m.op])
			delete(downAtCall, m.op)
		}
	}
	if least == 0 {
		return []Start{{Sure: true}}
	}
	return []Start{{Value: history.Int(least), Sure: true}}
}
