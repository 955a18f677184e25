package models

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
)

// eventualCounter judges a counter as Maelstrom does: each final read must be
// the sum of the adds that succeeded, and of some of those with no answer.
func (j *judge) eventualCounter() Outcome {
	var o Outcome
	finals := j.finalReads()
	if len(finals.ok) > 0 {
		j.judgeTotals(&o, finals.ok)
	} else if finals.unanswered == 0 {
		o.unknown("no read is final: this model judges only those that are marked :final? true, and --model counter judges all")
	}
	finals.account(&o)

	var impossible incident
	j.spans(func(i int32, got *big.Int, s *span) {
		if _, final := slices.BinarySearch(finals.ok, i); !within(got, &s.floor, &s.ceiling) && (!final || len(o.Findings) == 0) {
			impossible.record(j.ops[i].Result, func() (string, []int32) {
				return fmt.Sprintf("%s, but the adds that had begun allow only %s", j.did(i), bounds(&s.floor, &s.ceiling)), []int32{i}
			})
		}
	})
	impossible.warn(&o, "read", "beyond what any adds explain", "counter")
	if j.Model.Name == growOnly {
		back := j.regressions(func(i int32) int32 { return j.History.Process(j.ids[i]) })
		back.warn(&o, "read", "lower than an earlier one by the same process", "")
		if i := slices.IndexFunc(j.ops, subtracts); i >= 0 {
			o.warn("the add at %s is negative, and a g-counter only grows: --model pn-counter is meant for this", j.began(int32(i)))
		}
	}
	if j.expired() {
		return Outcome{Unknown: outOfTime}
	}
	return o
}

func (j *judge) judgeTotals(o *Outcome, finals []int32) {
	lastAdd := int32(-1)
	for i := range j.ops {
		if j.ops[i].F == add && j.ops[i].ok() {
			lastAdd = int32(i)
		}
	}
	t := j.totals(func(op *Op) (must, may bool) { return op.ok(), true })
	values := make([]int64, len(finals))
	for n, i := range finals {
		values[n] = number(j.ops[i].Result)
	}
	reached, sure := t.reach(values, j.expired)
	for n, i := range finals {
		if got := huge(j.ops[i].Result); got != nil {
			if reached[n] = within(got, &t.least, &t.most); reached[n] && t.mays > 0 {
				sure = false
			}
		}
	}
	right := int32(-1)
	if n := slices.Index(reached, true); n >= 0 && sure {
		right = finals[n]
	}
	var wrong incident
	for n, i := range finals {
		if !reached[n] {
			wrong.record(j.ops[i].Result, func() (string, []int32) {
				text := fmt.Sprintf("%s, but %s", j.did(i), j.allowance(t, cmp.Or(huge(j.ops[i].Result), big.NewInt(values[n]))))
				if right >= 0 {
					text += "; " + j.did(right)
				}
				return text, []int32{i, lastAdd, right}
			})
		}
	}
	wrong.reportAs(o, "wrong total", "final read", "wrong")
	o.Figures = map[string]int64{"final_reads": int64(len(finals)), "wrong": int64(wrong.count)}
	if !sure {
		o.unknown(fmt.Sprintf("the %s with no answer have too many different sums to try", Count(t.mays, add)))
	}
	if n := slices.IndexFunc(values, func(v int64) bool { return v != values[0] }); n >= 0 && wrong.count == 0 {
		o.warn("the final reads disagree, which only adds with no answer excuse: %s, and %s", j.did(finals[0]), j.did(finals[n]))
	}
}

// allowance says what the adds come to, for a read that got something else.
func (j *judge) allowance(t *totals, got *big.Int) string {
	text := fmt.Sprintf("the total after %s is %s", Count(t.musts, "successful add"), &t.certain)
	switch {
	case t.mays == 0:
		return text
	case within(got, &t.least, &t.most):
		return fmt.Sprintf("%s, and no choice among the %s with no answer makes up the difference", text, Count(t.mays, add))
	}
	return fmt.Sprintf("%s, and with the %s that got no answer it can only be %s", text, Count(t.mays, add), bounds(&t.least, &t.most))
}
