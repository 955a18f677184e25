package trial

import (
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
)

// At prints a time as findings do: 8.41s.
func At(t time.Duration) string { return fmt.Sprintf("%.2fs", t.Seconds()) }

// Count prints "1 node" or "3 nodes".
func Count(n int, noun string) string { return models.Count(n, noun) }

// NameOp names an operation, as in "c3's append 7 on key 12".
func NameOp(op *history.Op) string {
	text := op.Client.String() + "'s " + op.F
	if op.Client == history.Examiner {
		text = "the " + text
	}
	if !op.Arg.IsNil() {
		text += " " + Brief(op.Arg)
	}
	if op.Key != "" {
		text += " on key " + op.Key
	}
	return text
}

// Brief prints a value, cut short if it would swamp a sentence.
func Brief(v history.Value) string {
	const most = 60
	text := []rune(v.String())
	if len(text) > most {
		return string(text[:most]) + "..."
	}
	return string(text)
}
