package guard

import (
	"fmt"
	"runtime"
	"strings"
	"unsafe"
)

// Go tells a goroutine its identity only in a stack trace, which takes as long
// as a hundred simulated events. But a stack is one block of memory. So a handler
// begins by making sure of room below it, and a call whose frame lies in that room
// is the handler's. Any other call asks the stack trace, which alone can accuse.
const room = 32 << 10

// here returns an address in the caller's frame. It is only ever compared.
func here() uintptr {
	var mark byte
	return uintptr(unsafe.Pointer(&mark))
}

// makeRoom has a frame so large that the runtime must grow the stack for it. With i zero it touches none of it.
//
//go:noinline
func makeRoom(i int) byte {
	if i == 0 {
		return 0
	}
	var frame [room]byte
	frame[i%room] = 1
	return frame[i/room]
}

// enter is called before a handler of e's, and leave after it, unless it panics.
func (e *env) enter() {
	g := e.guard
	if g.asked.Load() {
		g.told.Store(int64(g.handled))
		g.asked.Store(false)
	}
	if g.Before != nil {
		g.Before(g.handled)
	}
	g.stopIfBroken()
	g.handled++
	g.current = e
	makeRoom(0)
}

func (e *env) leave() { e.guard.top.Store(0) }

// check returns only if the caller is a handler of e's.
func (e *env) check(method string) {
	if g := e.guard; g.top.Load()-here() >= room || g.current != e || g.breach.Load() != nil {
		e.examine(method)
	}
}

func (e *env) examine(method string) {
	g, caller := e.guard, currentGoroutine()
	breach := &Breach{Stack: caller.nodeStack()}
	switch {
	case caller.id == g.owner.Load() && g.top.Load() != 0 && g.current == e:
		g.stopIfBroken()
		makeRoom(0)
		g.top.Store(here() + room/16) // the handler has gone deep, or its stack has moved
		return
	case caller.isCoroutine() && g.top.Load() != 0: // it takes turns with the handler
		g.stopIfBroken()
		return
	case caller.id == g.owner.Load():
		breach.Cause = fmt.Sprintf("%v's %s was called outside its own handlers", e.id, method)
		breach.Remedy = "Use an Env only in its node's Start, Receive and timers, and share nothing between nodes"
	case strings.HasPrefix(caller.creator, "time."):
		breach.Cause = fmt.Sprintf("%v called %s from a timer of the real clock, on another goroutine", e.id, method)
		breach.Remedy = "Use Env.After in place of time.AfterFunc"
	case g.ended.Load() && caller.parent != g.owner.Load(): // a test looks at what the run has left
		return
	default:
		breach.Cause = fmt.Sprintf("%v called %s from another goroutine", e.id, method)
		breach.Remedy = noGoroutines
	}
	g.report(breach)
	runtime.Goexit()
}

const noGoroutines = "Do a node's work in Start and Receive, and put it off with Env.After"
