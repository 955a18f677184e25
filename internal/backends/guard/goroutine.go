package guard

import (
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// ourFrames begins the name of every function of this package.
var ourFrames = reflect.TypeFor[Guard]().PkgPath() + "."

// goroutine is what a stack trace says of one.
type goroutine struct {
	id, parent int64
	state      string // such as "chan receive"
	creator    string // the function that started it
	stack      string
}

func currentGoroutine() goroutine { return parseGoroutine(stacks(false)) }

// allGoroutines stops the world.
func allGoroutines() []goroutine {
	var all []goroutine
	for text := range strings.SplitSeq(stacks(true), "\n\n") {
		all = append(all, parseGoroutine(text))
	}
	return all
}

func stacks(all bool) string {
	size := 4 << 10
	if all {
		size *= runtime.NumGoroutine()
	}
	for ; ; size *= 4 {
		text := make([]byte, size)
		if n := runtime.Stack(text, all); n < size {
			return string(text[:n])
		}
	}
}

// parseGoroutine reads a trace from "goroutine 7 [select, 2 minutes]:" to "created by f in goroutine 1".
func parseGoroutine(text string) goroutine {
	g := goroutine{stack: strings.TrimSpace(text)}
	header, _, _ := strings.Cut(g.stack, "\n")
	id, rest, _ := strings.Cut(strings.TrimPrefix(header, "goroutine "), " ")
	g.id, _ = strconv.ParseInt(id, 10, 64)
	_, g.state, _ = strings.Cut(rest, "[")
	if end := strings.IndexAny(g.state, ",]"); end >= 0 {
		g.state, _, _ = strings.Cut(g.state[:end], " labels:")
	}
	if _, origin, found := strings.Cut(g.stack, "\ncreated by "); found {
		origin, _, _ = strings.Cut(origin, "\n")
		creator, parent, _ := strings.Cut(origin, " in goroutine ")
		g.creator = creator
		g.parent, _ = strconv.ParseInt(parent, 10, 64) // a timer's has none
	}
	return g
}

func (g goroutine) isCoroutine() bool { return strings.HasPrefix(g.creator, "iter.Pull") }

func (g goroutine) isReady() bool { return g.state == "running" || g.state == "runnable" }

// isBlocked leaves out the waits of the runtime itself, such as for the collector.
func (g goroutine) isBlocked() bool {
	return slices.ContainsFunc([]string{"chan ", "select", "sync."}, func(s string) bool { return strings.HasPrefix(g.state, s) })
}

func (g goroutine) isInSystem() bool { return g.state == "IO wait" || g.state == "syscall" }

// doing returns the innermost function of this package on the stack, such as "(*env).Send".
func (g goroutine) doing() string {
	_, call, _ := strings.Cut(g.stack, "\n"+ourFrames)
	call, _, _ = strings.Cut(call, "\n")
	return call[:max(strings.LastIndexByte(call, '('), 0)]
}

// isInNode reports whether it runs a node's own code, and not Env's.
func (g goroutine) isInNode() bool { return slices.Contains(handlers, g.doing()) }

func (g goroutine) isInHandler() bool {
	on := func(function string) bool { return strings.Contains(g.stack, "\n"+ourFrames+function+"(") }
	return slices.ContainsFunc(handlers, on) && !on("(*env).enter")
}

// nodeStack returns the trace without the frames of this package above the call of Env, or the backend's below the handler.
func (g goroutine) nodeStack() string {
	header, frames, _ := strings.Cut(g.stack, "\n")
	if _, below, found := strings.Cut(frames, ourFrames+"(*env).check("); found {
		frames = strings.SplitN(below+"\n\n", "\n", 3)[2]
	}
	for _, handler := range handlers {
		frames, _, _ = strings.Cut(frames, ourFrames+handler+"(")
	}
	return header + "\n" + strings.TrimSpace(frames)
}

var handlers = []string{"(*node).Start", "(*node).Receive", "(*timer).fire"}
