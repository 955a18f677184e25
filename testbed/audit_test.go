package testbed_test

import (
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/backends/guard"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/internal/dev/need"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// stray is a keeper that answers in a way of its own.
type stray struct {
	keeper
	born      time.Time
	alarm     *time.Timer
	restarted bool
	ready     func() bool
	answer    func(s *stray, answer func())
}

func (s *stray) Start(env nodes.Env) {
	s.keeper.Start(env)
	born := time.Now()
	s.born, s.restarted = born, env.Disk().Get("began") != nil
	s.ready = func() bool { return time.Since(born) > 900*time.Millisecond }
	env.Disk().Put("began", []byte{1})
	env.Disk().Sync()
}

func (s *stray) Receive(from nodes.ID, m nodes.Message) {
	s.answer(s, func() { s.keeper.Receive(from, m) })
}

func strays(name string, answer func(*stray, func())) testbed.Subject {
	return testbed.Subject{System: nodes.System{Name: name, New: func(c nodes.Config) nodes.Node {
		return &stray{keeper: keeper{self: c.Self}, answer: answer}
	}}}
}

func only(allowed bool, answer func()) {
	if allowed {
		answer()
	}
}

var killed = testbed.Spec{Nodes: 3, Duration: 10 * time.Second, Rate: 50, Faults: []string{"kill"}}

func TestANodeOutsideEnvIsNeitherFailedNorPassed(t *testing.T) {
	var requests atomic.Int64
	for name, test := range map[string]struct {
		answer func(*stray, func())
		want   string
		slow   bool
	}{
		"a goroutine":  {answer: func(_ *stray, answer func()) { go answer() }, want: `called .* from another goroutine`},
		"a real timer": {answer: func(_ *stray, answer func()) { time.AfterFunc(50*time.Millisecond, answer) }, want: `from a timer of the real clock`, slow: true},
		"a sleep":      {answer: func(_ *stray, answer func()) { time.Sleep(20 * time.Millisecond); answer() }, want: `sleeps on the real clock`},
		"a timer that is yet to fire": {answer: func(s *stray, answer func()) {
			if answer(); s.alarm == nil {
				s.alarm = time.NewTimer(time.Hour)
			}
		}, want: `holds a timer of the real clock, in stray.alarm`},
		"a wait after each restart": {answer: func(s *stray, answer func()) {
			only(!s.restarted || time.Since(s.born) > time.Minute, answer)
		}, want: `acts on a reading of the real clock, in stray.born`},
		"a lease that never runs out": {answer: func(s *stray, answer func()) {
			only(time.Since(s.born) < time.Hour, answer)
		}, want: `acts on a reading of the real clock, in stray.born`},
		"a wait in a closure": {answer: func(s *stray, answer func()) { only(s.ready(), answer) }, want: `waits on the real clock`, slow: true},
		"map order": {answer: func(s *stray, answer func()) {
			for wait := range map[time.Duration]bool{1: true, 2: true, 3: true} {
				s.env.After(wait*time.Millisecond, answer)
				return
			}
		}, want: `gave two different runs.*map order`},
		"a crash that does not repeat": {answer: func(_ *stray, answer func()) {
			if answer(); requests.Add(1) == 10_000 {
				panic("once")
			}
		}, want: `gave two different runs`},
	} {
		t.Run(name, func(t *testing.T) {
			if test.slow {
				need.Long(t, "real pauses")
			}
			failure := failureOf(t, strays("stray", test.answer), killed, 60)
			if wantMatch(t, failure, test.want+`.*system file with a driver`); strings.Contains(failure, "FAIL") {
				t.Error(failure)
			}
		})
	}
}

var epoch = time.Now()

func TestTheClockMayBeReadIfNothingComesOfIt(t *testing.T) {
	for name, answer := range map[string]func(*stray, func()){
		"for the log": func(s *stray, answer func()) { s.env.Logf("up for %v", time.Since(s.born)); answer() },
		"as the origin of Env's": func(s *stray, answer func()) {
			origin := epoch.Add(time.Hour)
			if s.born.Before(origin) && s.ready != nil {
				s.born, s.ready = origin.Add(s.env.Now()), nil
			}
			only(origin.Add(s.env.Now()).Sub(s.born) < time.Hour, answer)
		},
	} {
		if failure := failureOf(t, strays("stray", answer), killed, 3); failure != "" {
			t.Errorf("%s: %s", name, failure)
		}
	}
}

func init() {
	testbed.Register(strays("dicer", func(s *stray, answer func()) { s.env.After(rand.N(time.Millisecond), answer) }))
}

func TestASingleRunThatDoesNotRepeatIsNotKept(t *testing.T) {
	spec := killed
	spec.System = "dicer"
	plan, err := testbed.NewPlan(spec)
	if err != nil {
		t.Fatal(err)
	}
	if run, err := testbed.Run(t.Context(), plan, testbed.Settings{}); run != nil || err == nil || !strings.Contains(err.Error(), "global randomness") {
		t.Errorf("got a run: %v, and %v", run != nil, err)
	}
}

func TestBuiltInProtocolsRunTheSameUnderGuard(t *testing.T) {
	for _, system := range testbed.Systems() {
		if system.New == nil || system.About == "" { // a server, or a test's
			continue
		}
		bare := mustRun(t, testbed.Spec{System: system.Name, Seed: 1, Duration: 8 * time.Second, Faults: []string{"all"}}).History
		for _, workload := range testbed.Workloads() {
			if workload.Name != bare.Plan.Workload {
				continue
			}
			g, digest := guard.New(), ""
			err := g.Run(t.Context(), true, func() {
				h, _ := sim.Run(t.Context(), &bare.Plan, g.Wrap(system), workload, sim.Options{}) // the digest tells
				digest = h.Digest
			})
			if err != nil || digest != bare.Digest || g.Handled() == 0 {
				t.Errorf("%s: %v, and the digest %s for %s", system.Name, err, digest, bare.Digest)
			}
		}
	}
}
