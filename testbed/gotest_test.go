package testbed_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// witness stands in for a test, to see how that would have failed.
type witness struct {
	testing.TB
	failures strings.Builder
}

func (w *witness) Error(args ...any)                 { fmt.Fprintln(&w.failures, args...) }
func (w *witness) Fatal(args ...any)                 { w.Error(args...); runtime.Goexit() }
func (w *witness) Fatalf(format string, args ...any) { w.Fatal(fmt.Sprintf(format, args...)) }

func failureOf(t *testing.T, subject testbed.Subject, spec testbed.Spec, seeds int) string {
	w := &witness{TB: t}
	var test sync.WaitGroup
	test.Go(func() { testbed.Test(w, subject, spec, seeds) })
	test.Wait()
	return w.failures.String()
}

func wantMatch(t *testing.T, text, pattern string) []string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("no match for %s in:\n%s", pattern, text)
	}
	return match
}

var brief = testbed.Spec{Nodes: 3, Duration: 8 * time.Second, Rate: 30}

func TestASoundSystemPasses(t *testing.T) {
	if failure := failureOf(t, keepers("keeper", false), brief, 30); failure != "" {
		t.Error(failure)
	}
}

func TestAFailureComesShrunkWithWhatRepeatsIt(t *testing.T) {
	runs := t.TempDir()
	t.Setenv("SHAKEDOWN_STORE", runs)
	failure := failureOf(t, keepers("keeper", true), brief, 100)
	seed := wantMatch(t, failure, `^FAIL  linearizable .*with seed (\d+)\n`)[1]
	wantMatch(t, failure, `Repeat: env SHAKEDOWN_SEEDS=`+seed+` go test -run '\^`+t.Name()+`\$'`)
	if _, err := store.Open(wantMatch(t, failure, `Report: shakedown report (\S+)`)[1]); err != nil {
		t.Error(err)
	}

	// The schedule in the message is a regression test.
	script := wantMatch(t, failure, `(?s)# Give this file as Spec.Schedule.* Spec.Duration (\S+) .*?\n\n`)
	spec := brief
	spec.Schedule = filepath.Join(t.TempDir(), "bug.yaml")
	spec.Duration, _ = time.ParseDuration(script[1])
	if err := os.WriteFile(spec.Schedule, []byte(script[0]), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("SHAKEDOWN_SEEDS", seed)
	wantMatch(t, failureOf(t, keepers("keeper", true), spec, 1), `^FAIL  linearizable .*with seed `+seed)
	if failure := failureOf(t, keepers("keeper", false), spec, 1); failure != "" {
		t.Errorf("the mended system fails: %s", failure)
	}
}

// meddler is a keeper that does something more at start-up.
type meddler struct {
	keeper
	start   func(nodes.Env)
	receive func(nodes.Env, nodes.Message)
}

func (m *meddler) Start(env nodes.Env) { m.keeper.Start(env); m.start(env) }

func (m *meddler) Receive(from nodes.ID, message nodes.Message) {
	if from.IsNode() {
		m.receive(m.env, message)
		return
	}
	m.keeper.Receive(from, message)
}

func meddlers(m meddler, messages ...nodes.Message) testbed.Subject {
	return testbed.Subject{System: nodes.System{Name: "meddler", Messages: messages, New: func(c nodes.Config) nodes.Node {
		node := m
		node.self = c.Self
		return &node
	}}}
}

func TestWhatElseFailsATest(t *testing.T) {
	type secret struct{ wait time.Duration }
	noisy := func(env nodes.Env) { env.After(rand.N(time.Second), func() {}) }
	ownCheck := func(judge func(*history.History, checkers.Budget) (string, []history.Finding, error)) testbed.Subject {
		s := keepers("keeper", false)
		s.Checks = []checkers.Check{{Name: "mine", Judge: judge}}
		return s
	}
	unjudged := keepers("keeper", false)
	unjudged.Workloads = []workloads.Workload{workloads.Register()}
	unjudged.Workloads[0].Model = "teapot"

	for name, test := range map[string]struct {
		subject testbed.Subject
		want    string
	}{
		"global randomness": {meddlers(meddler{start: noisy}), `gave two different runs`},
		"a field that does not travel": {meddlers(meddler{
			start:   func(env nodes.Env) { env.After(time.Second, func() { env.Send(1, secret{time.Second}) }) },
			receive: func(env nodes.Env, m nodes.Message) { env.After(m.(secret).wait, func() {}) },
		}, secret{}), `encoded as in containers`},
		"a panic": {meddlers(meddler{start: func(env nodes.Env) {
			env.After(2*time.Second, func() { panic("out of range") })
		}}), `(?s)FAIL  health \(crash\).*out of range.*gotest_test.go`},
		"a check of one's own": {ownCheck(func(h *history.History, _ checkers.Budget) (string, []history.Finding, error) {
			return "", []history.Finding{{Text: "too short", Ops: []int{len(h.Ops)}}}, nil
		}), `FAIL  mine \(violation\).*\ntoo short`},
		"a check that cannot judge": {ownCheck(func(*history.History, checkers.Budget) (string, []history.Finding, error) {
			return "", nil, errors.New("no idea")
		}), `3 of 3 seeds came to no judgement.*no idea`},
		"a check that panics": {ownCheck(func(*history.History, checkers.Budget) (string, []history.Finding, error) {
			panic("oops")
		}), `no judgement.*panicked: oops`},
		"a model that nothing judges": {unjudged, `nothing would be judged`},
		"no node":                     {testbed.Subject{System: nodes.System{Name: "empty"}}, `System.New is nil`},
	} {
		t.Run(name, func(t *testing.T) { wantMatch(t, failureOf(t, test.subject, brief, 3), test.want) })
	}
}

func TestRegisterRefusesATakenName(t *testing.T) {
	defer func() { wantMatch(t, fmt.Sprint(recover()), `already is a system named "PSR-N"`) }()
	testbed.Register(keepers("PSR-N", false))
}
