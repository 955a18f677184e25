// Package guard holds a node to the rules of nodes.Env, on either backend. It
// wraps the system, so a backend never sees a call that breaks them, and a
// system that is not wrapped pays nothing. A breach is never a finding: what
// such a run shows is the testbed's doing as much as the protocol's.
package guard

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Route ends the first line of every breach.
const Route = "Code with goroutines or a clock of its own is tested as a server, through a system file with a driver: see docs/systems.md"

// Breach says that a node did what Env rules out.
type Breach struct {
	Cause, Remedy string
	Stack         string
	// Unrepeatable says that all that is known is that a seed gave two runs.
	Unrepeatable bool
	Seed         int64
}

func (b *Breach) Error() string {
	text := fmt.Sprintf("%s, so no run of it can be judged. %s. %s", b.Cause, b.Remedy, Route)
	if b.Stack != "" {
		text += "\n" + b.Stack
	}
	return text
}

// Guard watches the nodes that one goroutine, its owner, runs.
type Guard struct {
	// Before, if set, is called ahead of each handler, with the number that came before.
	Before func(handled int)
	// Late, if set, is told of a breach that comes after Run has returned.
	Late func(*Breach)

	limits limits
	owner  atomic.Int64
	breach atomic.Pointer[Breach]
	ended  atomic.Bool

	// top is an address in the owner's stack while a handler runs, and otherwise zero.
	top atomic.Uintptr
	// The watchdog sets asked. The next handler clears it, and copies handled to told.
	asked atomic.Bool
	told  atomic.Int64

	// These are the owner's alone.
	current *env
	handled int
	latest  [history.MaxNodes + 1]nodes.Node
}

// New returns a guard for one run, or for one process of a container.
func New() *Guard { return &Guard{limits: usualLimits()} }

// Wrap returns the system with its nodes under guard.
func (g *Guard) Wrap(system nodes.System) nodes.System {
	construct := system.New
	system.New = func(config nodes.Config) nodes.Node {
		return &node{env: env{guard: g, id: config.Self}, construct: construct, config: config}
	}
	return system
}

// Handled returns how many handlers have begun. It is for the owner, or for after a Run with no error.
func (g *Guard) Handled() int { return g.handled }

// outcome is how the owner's goroutine ended.
type outcome struct {
	returned bool
	panicked string
}

// Run calls simulate on a goroutine of its own, and watches it. After an error
// that goroutine may live on, stuck in a node's code, and nothing that it wrote
// may be read. If thorough, Run is sure to look for goroutines that are left.
func (g *Guard) Run(ctx context.Context, thorough bool, simulate func()) error {
	defer g.ended.Store(true)
	done := make(chan outcome, 1)
	go func() {
		var o outcome
		defer func() {
			if cause := recover(); cause != nil {
				o.panicked = fmt.Sprintf("%v\n%s", cause, debug.Stack())
			}
			done <- o
		}()
		g.owner.Store(currentGoroutine().id)
		simulate()
		o.returned = true
	}()
	ticks := time.NewTicker(g.limits.tick)
	defer ticks.Stop()
	dog := watchdog{guard: g}
	for {
		select {
		case o := <-done:
			return g.conclude(o, thorough)
		case <-ticks.C:
			stuck := dog.look()
			if b := g.breach.Load(); b != nil {
				return b
			}
			if stuck && ctx.Err() != nil && dog.stuckFor > g.limits.interrupted {
				g.report(&Breach{Cause: "the run was abandoned"})
				return ctx.Err()
			}
		}
	}
}

func (g *Guard) conclude(o outcome, thorough bool) error {
	switch {
	case g.breach.Load() != nil:
	case o.panicked != "":
		panic(o.panicked) // not a node's, which the simulator catches
	case !o.returned:
		g.report(&Breach{Cause: "a handler ended its goroutine, as runtime.Goexit and t.Fatal do", Remedy: "Panic to report a broken invariant"})
	case thorough || census.due():
		g.awaitOffspring()
	}
	if b := g.breach.Load(); b != nil {
		return b
	}
	return nil
}

// Watch makes the calling goroutine the owner for the rest of the process's
// life. At the first breach, broken is called from another.
func (g *Guard) Watch(broken func(*Breach)) {
	g.owner.Store(currentGoroutine().id)
	go func() {
		dog := watchdog{guard: g}
		for g.breach.Load() == nil {
			time.Sleep(g.limits.tick)
			dog.look()
			dog.lookForOffspring()
		}
		broken(g.breach.Load())
	}()
}

// Aside lets the owner call what is no node's code, and may start goroutines.
func (g *Guard) Aside(f func()) {
	g.stopIfBroken()
	done := make(chan struct{})
	go func() {
		defer close(done)
		f()
	}()
	<-done
}

// report keeps the first breach.
func (g *Guard) report(b *Breach) {
	if g.breach.CompareAndSwap(nil, b) && g.ended.Load() && g.Late != nil {
		g.Late(b)
	}
}

func (g *Guard) stopIfBroken() {
	if g.breach.Load() != nil {
		runtime.Goexit()
	}
}
