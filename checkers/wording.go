package checkers

import (
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// at prints a time as findings do: 8.41s.
func at(t time.Duration) string { return fmt.Sprintf("%.2fs", t.Seconds()) }

// count prints "1 node" or "3 nodes".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// nameOp names an operation, as in "c3's append 7 on key 12".
func nameOp(op *history.Op) string {
	text := op.Client.String() + "'s " + op.F
	if op.Client == history.Examiner {
		text = "the " + text
	}
	if !op.Arg.IsNil() {
		text += " " + brief(op.Arg)
	}
	if op.Key != "" {
		text += " on key " + op.Key
	}
	return text
}

// brief prints a value, cut short if it would swamp a sentence.
func brief(v history.Value) string {
	const most = 60
	text := []rune(v.String())
	if len(text) > most {
		return string(text[:most]) + "..."
	}
	return string(text)
}
