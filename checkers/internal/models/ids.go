package models

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
)

// uniqueIDs requires the ids that were generated to differ.
func (j *judge) uniqueIDs() Outcome {
	// By id: the operation that got it first and second, or -1, and how many did.
	type holders struct{ first, second, count int32 }
	var ids []holders
	got := 0
	for i := range j.ops {
		if !j.ops[i].ok() {
			continue
		}
		if got++; j.expired() {
			return Outcome{Unknown: outOfTime}
		}
		h := entry(&j.values, &ids, j.ops[i].Result, holders{})
		if h.count++; h.count == 1 {
			h.first = int32(i)
		} else if h.count == 2 {
			h.second = int32(i)
		}
	}
	var duplicated incident
	for _, h := range ids {
		if h.count < 2 {
			continue
		}
		id := j.ops[h.first].Result
		duplicated.record(id, func() (string, []int32) {
			text := fmt.Sprintf("%s got %s at %s, and %s got it at %s", j.who(h.first), Brief(id), j.ended(h.first), j.who(h.second), j.ended(h.second))
			if h.count > 2 {
				text += fmt.Sprintf("; it was given out %d times in all", h.count)
			}
			return text, []int32{h.second, h.first}
		})
	}
	o := Outcome{Figures: map[string]int64{"attempted": int64(len(j.ops)), "acknowledged": int64(got), "duplicated": int64(duplicated.count)}}
	if duplicated.report(&o, "id", "duplicated"); got < 2 {
		o.unknown("generate succeeded fewer than two times, so no ids could clash")
	}
	if n := j.values.find(history.Value{}); n > 0 && ids[n].count == 1 {
		o.warn("%s's generate succeeded at %s with no id", j.who(ids[n].first), j.ended(ids[n].first))
	}
	return o
}
