package drivers

import (
	"maps"
	"slices"
	"strconv"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

func ok(result history.Value) nodes.Reply { return nodes.Reply{Outcome: history.OK, Result: result} }

func fail(why string) nodes.Reply { return nodes.Reply{Outcome: history.Fail, Error: why} }

func info(why string) nodes.Reply { return nodes.Reply{Outcome: history.Info, Error: why} }

// swapped is the reply to a compare-and-set that the server evaluated.
func swapped(matched bool) nodes.Reply {
	if matched {
		return ok(history.Value{})
	}
	return fail(history.Mismatch)
}

// errored is the reply to a call that ended in an error. A read has no effect whatever became of it.
func errored(op Op, err error, refused bool) nodes.Reply {
	if refused || op.F == history.Read || op.F == history.Inspect {
		return fail(err.Error())
	}
	return info(err.Error())
}

func unsupported(op Op) nodes.Reply { return fail("this driver has no function " + op.F) }

// stored reads a value as a server holds it. What no client can have written
// stays text, for the checkers to find.
func stored(text string) history.Value {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && strconv.FormatInt(n, 10) == text {
		return history.Int(n)
	}
	return history.Text(text)
}

// inspected is the reply to history.Inspect.
func inspected(state map[string]history.Value) nodes.Reply {
	var pairs []history.Value
	for _, key := range slices.Sorted(maps.Keys(state)) {
		pairs = append(pairs, history.List(history.Text(key), state[key]))
	}
	return ok(history.List(pairs...))
}
