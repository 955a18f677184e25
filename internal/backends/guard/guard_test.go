package guard_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/backends/guard"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// backend counts the calls that get through, and holds a node at a mark.
type backend struct {
	nodes.Env
	calls int
	hold  time.Duration
}

func (b *backend) Now() time.Duration { b.calls++; return 0 }
func (b *backend) Mark(string)        { <-time.After(b.hold) }

type handler func(nodes.Env)

func (h handler) Start(env nodes.Env)           { h(env) }
func (handler) Receive(nodes.ID, nodes.Message) {}

func start(g *guard.Guard, id nodes.ID, b *backend, h handler) {
	g.Wrap(nodes.System{New: func(nodes.Config) nodes.Node { return h }}).New(nodes.Config{Self: id}).Start(b)
}

func TestBreachesAreNamedWithTheNodesStack(t *testing.T) {
	var over atomic.Bool
	var lock sync.Mutex
	lock.Lock()
	defer lock.Unlock()
	defer over.Store(true)
	silent, other, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer other.Close()
	for want, h := range map[string]handler{
		`n1 called Env.Now from another goroutine`: func(env nodes.Env) {
			var wait sync.WaitGroup
			wait.Go(func() { env.Now() })
			wait.Wait()
		},
		`from a timer of the real clock.*Env.After`: func(env nodes.Env) {
			time.AfterFunc(0, func() { env.Now() })
			<-t.Context().Done()
		},
		`outlived its handler`:                  func(nodes.Env) { go func() { <-t.Context().Done() }() },
		`sleeps on the real clock`:              func(nodes.Env) { time.Sleep(time.Minute) },
		`blocked for .* \(chan receive\)`:       func(nodes.Env) { <-t.Context().Done() },
		`blocked for .* \(sync.Mutex.Lock\)`:    func(nodes.Env) { lock.Lock(); defer lock.Unlock() },
		`blocked for .* \((IO wait|syscall)\)`:  func(nodes.Env) { _, _ = silent.Read(make([]byte, 1)) },
		`not returned after .* processor time,`: func(nodes.Env) { spinUntil(over.Load) },
	} {
		g, b := guard.NewImpatient(100*time.Millisecond), &backend{}
		if strings.Contains(want, "from a") { // it waits for the other goroutine, however busy the machine
			g = guard.NewImpatient(time.Hour)
		}
		err := g.Run(t.Context(), true, func() { start(g, 1, b, h) })
		if !regexp.MustCompile(`(?s)`+want+`.*docs/systems.md\ngoroutine.*guard_test.go`).MatchString(fmt.Sprint(err)) || b.calls > 0 {
			t.Errorf("want %s, and no call let through; got %d, and %v", want, b.calls, err)
		}
	}
}

func spinUntil(done func() bool) {
	for !done() {
		continue
	}
}

func TestAnEnvServesOnlyItsOwnHandlers(t *testing.T) {
	for name, misuse := range map[string]func(*guard.Guard, nodes.Env){
		"between handlers":  func(_ *guard.Guard, env nodes.Env) { env.Now() },
		"in another node's": func(g *guard.Guard, env nodes.Env) { start(g, 2, &backend{}, func(nodes.Env) { env.Now() }) },
	} {
		g := guard.New()
		err := g.Run(t.Context(), true, func() {
			var kept nodes.Env
			start(g, 1, &backend{}, func(env nodes.Env) { kept = env })
			misuse(g, kept)
		})
		if !regexp.MustCompile(`n1's Env.Now was called outside its own handlers`).MatchString(fmt.Sprint(err)) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestATimerThatFiresAfterTheRunIsToldOf(t *testing.T) {
	g, late := guard.New(), make(chan *guard.Breach)
	g.Late = func(b *guard.Breach) { late <- b }
	var kept nodes.Env
	b := &backend{}
	if err := g.Run(t.Context(), true, func() { start(g, 1, b, func(env nodes.Env) { kept = env }) }); err != nil {
		t.Fatal(err)
	}
	kept.Now() // a test may look at what is left
	time.AfterFunc(0, func() { kept.Now() })
	if breach := <-late; b.calls != 1 {
		t.Errorf("%d calls got through: %v", b.calls, breach)
	}
}

func deep(levels int, env nodes.Env) byte {
	var frame [512]byte
	if env.Now(); levels > 0 {
		frame[levels%len(frame)] = deep(levels-1, env)
	}
	env.Now()
	return frame[levels%7]
}

func TestWhatKeepsToEnvIsLeftAlone(t *testing.T) {
	const limit = 200 * time.Millisecond
	for name, h := range map[string]handler{
		"a stack that grows and shrinks": func(env nodes.Env) { deep(300, env); runtime.GC(); env.Now() },
		"a wait at a mark":               func(env nodes.Env) { env.Mark("held") },
		"work that is waited for": func(nodes.Env) {
			var work sync.WaitGroup
			work.Go(runtime.Gosched)
			work.Wait()
		},
		"a coroutine": func(env nodes.Env) {
			next, _ := iter.Pull(func(yield func(time.Duration) bool) { yield(env.Now()) })
			next()
		},
		"a busy machine": func(nodes.Env) {
			began := time.Now()
			spinUntil(func() bool { return time.Since(began) > 2*limit })
		},
	} {
		g := guard.NewImpatient(limit)
		if name == "a stack that grows and shrinks" {
			g = guard.New()
		}
		var over atomic.Bool
		for i := 0; name == "a busy machine" && i < 8*runtime.GOMAXPROCS(0); i++ {
			go spinUntil(func() bool { runtime.Gosched(); return over.Load() })
		}
		err := g.Run(t.Context(), true, func() {
			g.Aside(func() { go func() { <-t.Context().Done() }() })
			start(g, 1, &backend{hold: 2 * limit}, h)
		})
		if over.Store(true); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAnInterruptDoesNotWaitForAHandler(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	g := guard.NewImpatient(time.Hour)
	err := g.Run(ctx, true, func() { start(g, 1, &backend{}, func(nodes.Env) { interrupt(); <-t.Context().Done() }) })
	if !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

type lease struct {
	until time.Time
	next  *lease
}

type holder struct {
	handler
	leases map[int]lease
	millis int64
	fixed  time.Time
	ring   *lease
	shared *struct {
		sync.Mutex
		at time.Time
	}
}

func TestOnlyANodesOwnReadingsOfTheClockAreAged(t *testing.T) {
	now, g := time.Now(), guard.New()
	n := &holder{handler: func(nodes.Env) {}, leases: map[int]lease{1: {until: now}}, millis: now.UnixMilli(), fixed: time.Unix(5, 0), ring: &lease{until: now}}
	n.ring.next = n.ring
	n.shared = &struct {
		sync.Mutex
		at time.Time
	}{at: now}
	g.Wrap(nodes.System{New: func(nodes.Config) nodes.Node { return n }}).New(nodes.Config{Self: 1}).Start(nil)
	found, then := g.Age(now, time.Hour), now.Add(-time.Hour)
	if found.Field != "lease.until" || !n.leases[1].until.Equal(then) || !n.ring.until.Equal(then) || n.millis != then.UnixMilli() ||
		n.fixed.Unix() != 5 || !n.shared.at.Equal(now) {
		t.Errorf("found %+v, and left %+v", found, n)
	}
}
