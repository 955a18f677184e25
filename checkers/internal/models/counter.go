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
		if v = op.Result; !op.ok() || v.IsNil() || huge(v) != nil {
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

// span is what the adds allow one read to return.
type span struct {
	// least and most bound it if the counter is current: an add that ended
	// before the read began must count, and any other that began before the read ended may.
	least, most big.Int
	// floor and ceiling bound it however stale the counter is.
	floor, ceiling big.Int
	lastAdd        int32 // the last to end before the read did, or -1
}

func within(n, least, most *big.Int) bool { return n.Cmp(least) >= 0 && n.Cmp(most) <= 0 }

// number returns a counter's value, or an add's. Nil is zero.
func number(v history.Value) int64 {
	n, _ := v.AsInt()
	return n
}

// huge returns v if it is a whole number of more than 64 bits, as a counter that has wrapped around may show. Otherwise it returns nil.
func huge(v history.Value) *big.Int {
	digits, _ := v.AsLiteral()
	if digits == "" {
		return nil
	}
	n, _ := new(big.Int).SetString(digits, 10)
	return n
}

// spans visits each successful read as it ends. It stops short if the time runs out.
func (j *judge) spans(visit func(read int32, got *big.Int, s *span)) {
	var begun, ended sums
	var n big.Int
	initial := big.NewInt(number(j.Initial))
	endedAtCall := map[int32]*sums{}
	s := span{lastAdd: -1}
	for _, m := range j.moments() {
		switch op := &j.ops[m.op]; {
		case op.F == add && m.returns:
			ended.add(n.SetInt64(number(op.Arg)))
			s.lastAdd = m.op
		case op.F == add:
			begun.add(n.SetInt64(number(op.Arg)))
		case !op.ok():
		case j.expired():
			return
		case !m.returns:
			then := new(sums)
			then.up.Add(&ended.up, initial)
			then.down.Add(&ended.down, initial)
			endedAtCall[m.op] = then
		default:
			s.least.Add(&endedAtCall[m.op].up, &begun.down)
			s.most.Add(&endedAtCall[m.op].down, &begun.up)
			s.floor.Add(initial, &begun.down)
			s.ceiling.Add(initial, &begun.up)
			delete(endedAtCall, m.op)
			visit(m.op, cmp.Or(huge(op.Result), n.SetInt64(number(op.Result))), &s)
		}
	}
}

// counter requires each read to lie between the least and the most that the
// adds allow, as Jepsen does. It warns of what those bounds let through.
func (j *judge) counter() Outcome {
	if !slices.ContainsFunc(j.ops, func(op Op) bool { return op.reads() }) {
		return Outcome{Unknown: "the counter was never read"}
	}
	var o Outcome
	var wrong incident
	last := int32(-1)
	j.spans(func(i int32, got *big.Int, s *span) {
		if last = max(last, i); !within(got, &s.least, &s.most) {
			wrong.record(j.ops[i].Result, func() (string, []int32) {
				return fmt.Sprintf("%s, but the adds allow only %s", j.did(i), bounds(&s.least, &s.most)), []int32{i, s.lastAdd}
			})
		}
	})
	if wrong.report(&o, "read", "out of bounds"); wrong.count == 0 && last >= 0 {
		back := j.regressions(func(int32) int32 { return 0 })
		back.warn(&o, "read", "lower than an earlier one, though no add is negative", "")
		j.weighLastRead(&o, last)
	}
	if finals := j.finalReads(); len(finals.ok) == 0 && finals.unanswered > 0 {
		o.warn("no final read succeeded, so what the counter settled on is not judged")
	} else {
		finals.account(&o)
	}
	if j.expired() {
		return Outcome{Unknown: outOfTime}
	}
	return o
}

// weighLastRead notes the adds that came too late for the last read, and warns
// if that read lies within its bounds and yet is the sum of no choice of adds.
func (j *judge) weighLastRead(o *Outcome, last int32) {
	read, late := &j.ops[last], 0
	t := j.totals(func(op *Op) (must, may bool) {
		if must = op.ok() && op.Return < read.Call; op.ok() && !must {
			late++
		}
		return must, op.Call <= read.Return
	})
	if reached, sure := t.reach([]int64{number(read.Result)}, j.expired); sure && !reached[0] && huge(read.Result) == nil {
		o.warn("%s, which is within its bounds, but no choice of the adds that may have taken effect gives it", j.did(last))
	}
	if late > 0 {
		o.note("no read began late enough to judge %s", Count(late, add))
	}
}

// regressions returns the reads that are lower than one of their group that
// had ended, in a counter that only grows. If an add is negative there are none.
func (j *judge) regressions(group func(read int32) int32) (back incident) {
	if slices.ContainsFunc(j.ops, subtracts) {
		return back
	}
	highest := map[int32]int32{}
	for _, m := range j.moments() {
		i, op := m.op, &j.ops[m.op]
		if !op.reads() || huge(op.Result) != nil {
			continue
		}
		switch high, seen := highest[group(i)]; {
		case m.returns && (!seen || number(op.Result) > number(j.ops[high].Result)):
			highest[group(i)] = i
		case !m.returns && seen && number(op.Result) < number(j.ops[high].Result):
			back.record(op.Result, func() (string, []int32) {
				return fmt.Sprintf("%s, after %s", j.did(i), j.did(high)), []int32{i, high}
			})
		}
	}
	return back
}

func subtracts(op Op) bool { return op.F == add && !op.failed() && number(op.Arg) < 0 }

func bounds(least, most *big.Int) string {
	if least.Cmp(most) == 0 {
		return least.String()
	}
	return least.String() + " to " + most.String()
}
