package models

import (
	"fmt"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// echo requires every request to get its payload back. As in Maelstrom, one that failed or timed out did not.
func (j *judge) echo() Outcome {
	var wrong, unanswered incident
	open := 0
	for n := range j.ops {
		switch i, op := int32(n), &j.ops[n]; {
		case j.expired():
			return Outcome{Unknown: outOfTime}
		case op.Outcome == history.Pending:
			open++
		case !op.ok():
			unanswered.record(op.Arg, func() (string, []int32) {
				how := "got no answer"
				if op.failed() {
					how = "was refused"
				}
				return fmt.Sprintf("%s sent %s at %s, and %s", j.who(i), Brief(op.Arg), j.began(i), how), []int32{i}
			})
		case !op.Result.Equal(op.Arg):
			if got := payload(op.Result); !got.Equal(op.Arg) {
				wrong.record(op.Arg, func() (string, []int32) {
					return fmt.Sprintf("%s sent %s, but got %s back at %s", j.who(i), Brief(op.Arg), Brief(got), j.ended(i)), []int32{i}
				})
			}
		}
	}
	var o Outcome
	wrong.reportAs(&o, "wrong echo", "payload", "echoed wrongly")
	unanswered.reportAs(&o, "no echo", "payload", "never echoed")
	if open > 0 {
		o.note("%s still open when the history ended", were(open, "request"))
	}
	return o
}

// payload returns the echo field of a reply that is a message's whole body, and any other reply as it is.
func payload(reply history.Value) history.Value {
	fields, _ := jepsen.Pairs(reply)
	for _, field := range fields {
		if word(field[0]) == echo {
			return field[1]
		}
	}
	return reply
}

// word returns a name as it reads in every format: JSON has "a" for :a, and "7" for a map's key 7.
func word(v history.Value) string {
	if text, ok := v.AsText(); ok {
		return text
	}
	return strings.TrimPrefix(v.String(), ":")
}
