// Package servers_test runs real servers from system files through the testbed,
// and judges by what a user would see: the stored run and its verdict.
package servers_test

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/dev/dockertest"
	"github.com/shakedown-testbed/shakedown/internal/dev/need"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

func TestMain(m *testing.M) {
	dockertest.Main(m, func(string) (nodes.System, bool) { return nodes.System{}, false })
}

func prepare(t *testing.T, programs ...string) {
	t.Parallel()
	dockertest.Need(t)
	for _, program := range programs {
		need.Program(t, program)
	}
}

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// try makes a run with a written schedule.
func try(t *testing.T, spec testbed.Spec, schedule string) (*store.Run, error) {
	t.Helper()
	spec.Schedule, spec.Duration = write(t, "schedule.yaml", cmp.Or(schedule, "faults: []")), cmp.Or(spec.Duration, time.Second)
	plan, err := testbed.NewPlan(spec)
	if err != nil {
		t.Fatal(err)
	}
	return testbed.Run(t.Context(), plan, testbed.Settings{Store: t.TempDir()})
}

func run(t *testing.T, spec testbed.Spec, schedule string, want history.Verdict) *store.Run {
	t.Helper()
	r, err := try(t, spec, schedule)
	if err != nil {
		t.Fatal(err)
	}
	if r.Result.Verdict != want {
		t.Fatalf("the verdict is %s, want %s: %+v", r.Result.Verdict, want, r.Result.Checks)
	}
	return r
}

func wantFinding(t *testing.T, r *store.Run, check, kind string) history.Finding {
	t.Helper()
	i := slices.IndexFunc(r.Result.Findings, func(f history.Finding) bool { return f.Check == check && strings.Contains(f.Kind, kind) })
	if i < 0 {
		t.Fatalf("no %s finding %q: %+v", check, kind, r.Result.Checks)
	}
	return r.Result.Findings[i]
}

func wantLog(t *testing.T, r *store.Run, node history.ID, text string) {
	t.Helper()
	if !slices.ContainsFunc(r.History.Logs, func(l history.LogLine) bool { return l.Node == node && strings.Contains(l.Text, text) }) {
		t.Errorf("the log of %v lacks %q", node, text)
	}
}

// wantAimed checks that the first fault struck the node that was last recorded to lead.
func wantAimed(t *testing.T, h *history.History) {
	t.Helper()
	var leader history.ID
	for _, e := range h.Events {
		if e.Kind == history.Lead && e.At < h.Windows[0].Asked {
			leader = e.Node
		}
	}
	if leader == 0 || !h.Windows[0].Nodes.Has(leader) {
		t.Errorf("the first fault is %v, but the leader was %q", h.Windows[0], leader)
	}
}

func TestEtcdHolds(t *testing.T) {
	prepare(t, "etcd")
	r := run(t, testbed.Spec{System: "etcd", Workload: "ledger", Duration: 7 * time.Second, Rate: 40}, `
faults:
  - {kind: partition, shape: isolate, node: leader, at: 2s, for: 2s}
  - {kind: pause, node: n2, at: 4s, for: 500ms}
  - {kind: kill-all, at: 6s, for: 100ms}
`, history.Passed)
	wantAimed(t, r.History)
	wantLog(t, r, 3, "etcd")
	wantLog(t, r, 3, "could read what was written through n1")
	if len(r.History.Windows) != 3 {
		t.Errorf("the faults were %v", r.History.Windows)
	}
}

func TestEtcdSerializableReadsAreStale(t *testing.T) {
	prepare(t, "etcd")
	r := run(t, testbed.Spec{System: "etcd", Duration: 6 * time.Second, Options: map[string]string{"reads": "serializable"}},
		"faults: [{kind: partition, shape: isolate, node: n3, at: 0s}]", history.Failed)
	wantFinding(t, r, history.Linearizable, "")
}

func TestRedisSentinelLosesWrites(t *testing.T) {
	prepare(t, "redis-server")
	r := run(t, testbed.Spec{System: "redis-sentinel", Duration: 12 * time.Second, Rate: 40},
		"faults: [{kind: partition, shape: isolate, node: leader, at: 0s}]", history.Failed)
	wantAimed(t, r.History)
	wantFinding(t, r, history.ExactlyOnce, "lost")
	wantLog(t, r, 2, "sentinel: ")
}

func TestPythonExample(t *testing.T) {
	prepare(t, "redis-server", "python3")
	spec := testbed.Spec{System: "../../../../../examples/python/system.yaml", Nodes: 2, Duration: 4 * time.Second}
	r := run(t, spec, "faults: [{kind: kill, node: leader, at: 2s, for: 200ms}]", history.Passed)
	wantAimed(t, r.History)
	if w := r.Result.Warnings; len(w) == 0 || !strings.Contains(w[0].Text, "exactly-once was not judged") || len(r.Result.Notes) != 1 {
		t.Errorf("the warnings are %v, and the notes %v", w, r.Result.Notes)
	}
}
