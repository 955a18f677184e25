package guard

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// limits are on one handler. None is measured by the wall clock: see look.
type limits struct {
	tick                        time.Duration
	blocked, inSystem, spinning time.Duration
	// interrupted is how long a handler may keep an interrupt waiting.
	interrupted time.Duration
}

var usualLimits = sync.OnceValue(func() limits {
	l := limits{tick: 100 * time.Millisecond, blocked: 3 * time.Second, inSystem: 15 * time.Second, spinning: 3 * time.Second, interrupted: time.Second}
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		l.spinning *= 5
	}
	return l
})

// brisk is a number of handlers in a tick that leaves no time for them to sleep.
const brisk = 2000

type watchdog struct {
	guard *Guard
	told  int64
	cpu   time.Duration
	// What the handler that has not returned has done so far.
	stuckFor, blocked, inSystem, spinning time.Duration

	// For lookForOffspring: the last count of goroutines with none of the node's, and one that may be.
	clean   int
	suspect int64
}

// look is called once in a tick, and reports whether one handler has run since the last.
//
// A look counts for one tick at most, however late it is, so a suspended machine
// or a paused container adds nothing. A handler that computes is charged its share
// of the processor time that the process had, so neither does a loaded one.
func (w *watchdog) look() (stuck bool) {
	g := w.guard
	stuck = g.asked.Swap(true)
	told, cpu := g.told.Load(), processorTime()
	slow, spent := told-w.told < brisk, cpu-w.cpu
	w.told, w.cpu = told, cpu
	inside := g.top.Load() != 0
	if stuck = stuck && inside; !stuck {
		w.stuckFor, w.blocked, w.inSystem, w.spinning = 0, 0, 0, 0
	}
	if !inside || !slow && !stuck {
		return false
	}

	var owner goroutine
	ready := -1 // this one is
	for _, other := range allGoroutines() {
		if other.id == g.owner.Load() {
			owner = other
		}
		if other.isReady() {
			ready++
		}
	}
	if owner.state == "sleep" && owner.isInNode() {
		g.report(&Breach{Cause: "a handler sleeps on the real clock", Remedy: "Return, and go on in a function given to Env.After", Stack: owner.nodeStack()})
	}
	if !stuck || !owner.isInHandler() {
		return false
	}
	w.stuckFor += g.limits.tick
	w.charge(owner, spent, max(ready, 1))
	return true
}

func (w *watchdog) charge(owner goroutine, spent time.Duration, ready int) {
	l := w.guard.limits
	switch waits := owner.isBlocked() || owner.isInSystem(); {
	case waits && !owner.isInNode(): // the backend holds it, as at a mark
	case owner.doing() == "(*env).Record": // a flood of events is a finding
	case owner.isBlocked(): // whoever is to wake it may be waiting for a core
		w.blocked += min(l.tick, l.tick*time.Duration(runtime.GOMAXPROCS(0))/time.Duration(ready))
	case owner.isInSystem():
		w.inSystem += l.tick
	default:
		w.spinning += min(l.tick, spent/time.Duration(ready))
	}
	breach := &Breach{Remedy: "A handler must return without waiting: use Env.Send and Env.After", Stack: owner.nodeStack()}
	switch {
	case w.blocked >= l.blocked || w.inSystem >= l.inSystem:
		breach.Cause = fmt.Sprintf("a handler has been blocked for %v (%s)", max(w.blocked, w.inSystem).Truncate(l.tick), owner.state)
	case w.spinning >= l.spinning:
		breach.Cause = fmt.Sprintf("a handler has not returned after %v of processor time", l.spinning)
		breach.Remedy = "Mend the loop if it is endless; if it waits for something, return and use Env.After"
	default:
		return
	}
	w.guard.report(breach)
}

// offspring returns a goroutine that a node has started, if one lives.
func (g *Guard) offspring() (goroutine, bool) {
	backend := strings.TrimSuffix(ourFrames, "guard.") + "docker/"
	for _, other := range allGoroutines() {
		if other.parent == g.owner.Load() && !other.isCoroutine() && !strings.HasPrefix(other.creator, ourFrames) && !strings.HasPrefix(other.creator, backend) {
			return other, true
		}
	}
	return goroutine{}, false
}

func (g *Guard) reportOffspring(child goroutine) {
	g.report(&Breach{Cause: "a node started a goroutine that outlived its handler, in " + child.creator, Remedy: noGoroutines, Stack: child.stack})
}

// awaitOffspring reports a goroutine that is left at the end of a run. One that
// a handler has waited for may still be on its way out, and is given time.
func (g *Guard) awaitOffspring() {
	for wait := time.Millisecond; g.breach.Load() == nil; wait *= 2 {
		began := time.Now()
		child, found := g.offspring()
		if census.took(time.Since(began)); !found {
			return
		}
		if child.isBlocked() || child.state == "sleep" || wait > time.Second {
			g.reportOffspring(child)
			return
		}
		time.Sleep(wait)
	}
}

// lookForOffspring reports a goroutine that is there at two looks, with no handler that may be waiting for it.
func (w *watchdog) lookForOffspring() {
	count := runtime.NumGoroutine()
	if count == w.clean || w.guard.top.Load() != 0 {
		return
	}
	child, found := w.guard.offspring()
	switch {
	case !found:
		w.clean = count
	case child.id == w.suspect:
		w.guard.reportOffspring(child)
	}
	w.suspect = child.id
}

// census keeps the looks at all goroutines, which stop every run of a hunt, to a hundredth of the time.
var census pacer

type pacer struct{ next atomic.Pointer[time.Time] }

func (p *pacer) due() bool {
	next := p.next.Load()
	return next == nil || time.Now().After(*next)
}

func (p *pacer) took(d time.Duration) { p.next.Store(new(time.Now().Add(100 * d))) }
