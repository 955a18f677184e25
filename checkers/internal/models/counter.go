package models

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

func counterShape(op *Op) error {
	v := op.Arg
	if op.F == history.Read {
		if v = op.Result; !op.ok() || v.IsNil() {
			return nil
		}
	}
	if err := isInteger(v); err != nil {
		return fmt.Errorf("a counter holds numbers, and this %s's value %w", op.F, err)
	}
	return nil
}

// moment is the call or the return of an operation.
type moment struct {
	at      int64
	op      int32
	returns bool
}

// moments returns the calls of all operations that did not fail, and the returns of those that succeeded, in order.
func (j *judge) moments() []moment {
	var ends []moment
	for i := range j.ops {
		if j.ops[i].ok() {
			ends = append(ends, moment{j.ops[i].Return, int32(i), true})
		}
	}
	slices.SortFunc(ends, func(a, b moment) int { return cmp.Compare(a.at, b.at) })
	all := make([]moment, 0, len(j.ops)+len(ends))
	for i := range j.ops {
		for len(ends) > 0 && ends[0].at < j.ops[i].Call {
			all, ends = append(all, ends[0]), ends[1:]
		}
		if !j.ops[i].failed() {
			all = append(all, moment{j.ops[i].Call, int32(i), false})
		}
	}
	return append(all, ends...)
}

// sums holds the increments and the decrements apart. They can pass 64 bits.
type sums struct{ up, down big.Int }

func (s *sums) add(n *big.Int) {
	if n.Sign() > 0 {
		s.up.Add(&s.up, n)
	} else {
		s.down.Add(&s.down, n)
	}
}

// counter requires each read to lie between the least and the most that the
// adds allow: one that ended before the read began must count, and any other
// that began before the read ended may. A read of nil is a read of zero.
func (j *judge) counter() Outcome {
	if !slices.ContainsFunc(j.ops, func(op Op) bool { return op.reads() }) {
		return Outcome{Unknown: "the counter was never read"}
	}
	var begun, ended sums
	var n, least, most big.Int
	start, _ := j.Initial.AsInt()
	initial := big.NewInt(start)
	endedAtCall := map[int32]*sums{}
	lastAdd := int32(-1)
	var wrong incident
	for _, m := range j.moments() {
		switch op := &j.ops[m.op]; {
		case op.F == add:
			amount, _ := op.Arg.AsInt()
			if n.SetInt64(amount); m.returns {
				ended.add(&n)
				lastAdd = m.op
			} else {
				begun.add(&n)
			}
		case !op.ok():
		case !m.returns:
			s := new(sums)
			s.up.Add(&ended.up, initial)
			s.down.Add(&ended.down, initial)
			endedAtCall[m.op] = s
		default:
			least.Add(&endedAtCall[m.op].up, &begun.down)
			most.Add(&endedAtCall[m.op].down, &begun.up)
			delete(endedAtCall, m.op)
			got, _ := op.Result.AsInt()
			if n.SetInt64(got); n.Cmp(&least) < 0 || n.Cmp(&most) > 0 {
				wrong.record(op.Result, func() (string, []int32) {
					return fmt.Sprintf("%s, but the adds allow only %s", j.did(m.op), bounds(&least, &most)), []int32{m.op, lastAdd}
				})
			}
		}
	}
	var o Outcome
	wrong.report(&o, "read", "out of bounds")
	return o
}

func bounds(least, most *big.Int) string {
	if least.Cmp(most) == 0 {
		return least.String()
	}
	return least.String() + " to " + most.String()
}
