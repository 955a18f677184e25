package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// fill sets all that v holds to random values that are not zero, so a field
// that the history gains is tested from the day it is added.
func fill(v reflect.Value, r *rand.Rand) {
	switch {
	case v.Type() == reflect.TypeFor[history.Value]():
		v.Set(reflect.ValueOf(history.List(history.Int(r.Int64()), history.Text("\xff"), history.Value{})))
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(time.Unix(r.Int64N(1<<31), r.Int64N(1e9)).UTC()))
	case v.CanInt():
		v.SetInt(int64(r.Uint64() | 1))
	case v.CanUint():
		v.SetUint(r.Uint64() | 1)
	case v.CanFloat():
		v.SetFloat(r.Float64() + 1)
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.Kind() == reflect.String:
		v.SetString(fmt.Sprint("\xfe\x00é", r.Int()))
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), r)
	case v.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, r)
		}
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 3, 3))
		for i := range v.Len() {
			fill(v.Index(i), r)
		}
	case v.Kind() == reflect.Map:
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		fill(key, r)
		fill(value, r)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(key, value)
	default:
		panic("cannot fill a " + v.Type().String())
	}
}

// newRun returns a run that has just begun.
func newRun() *Run {
	return &Run{
		ID: NewID(), Build: Build{"v1", "go1", "abc"}, Started: time.Now().UTC().Round(0),
		History: &history.History{Plan: history.Plan{System: "psr-n", Backend: history.Sim, Seed: 7, Nodes: 5}},
	}
}

// grow goes on with a history as a conductor would: it ends the operations
// that were pending, and adds n more, of which the last two stay pending.
func grow(h *history.History, n int) {
	for i := max(0, len(h.Ops)-2); i < len(h.Ops); i++ {
		h.Ops[i].Outcome, h.Ops[i].Completed = history.OK, h.Ended
	}
	for left := n; left > 0; left-- {
		i := len(h.Ops)
		r := rand.New(rand.NewPCG(1, uint64(i)))
		h.Ended += time.Duration(1 + r.IntN(2e7))
		op := history.Op{
			Call:   history.Call{F: history.Write, Key: fmt.Sprint(i / 100), Arg: history.Int(int64(i))},
			Client: history.ClientID(1 + i/5), Seq: int32(1 + i%5), Node: history.ID(1 + r.IntN(5)), Invoked: h.Ended,
		}
		if left > 2 {
			op.Outcome, op.Completed = history.OK, h.Ended+time.Duration(r.IntN(5e6))
		}
		h.Ops = append(h.Ops, op)
		hash := r.Uint64()
		for node := range history.AllNodes(5).All() {
			h.Ended += time.Duration(r.IntN(1e5))
			h.Events = append(h.Events, history.Event{
				At: h.Ended, Node: node, Kind: history.Commit, Client: op.Client, Seq: op.Seq, Index: int64(i + 1), Hash: hash,
			})
		}
	}
	h.Logs = append(h.Logs, history.LogLine{At: h.Ended, Node: 1, Text: "still here"})
	if n := len(h.Windows); n > 0 && h.Windows[n-1].Open {
		h.Windows[n-1].Open, h.Windows[n-1].Ended = false, h.Ended
	} else {
		h.Windows = append(h.Windows, history.Window{Fault: n, Kind: history.Kill, Began: h.Ended, Ended: history.Forever, Open: true})
	}
}

func saved(tb testing.TB, dir string, ops int) *Run {
	tb.Helper()
	run := newRun()
	grow(run.History, ops)
	run.Result = &history.Result{Verdict: history.Passed}
	check(tb, Save(dir, run))
	return run
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func opened(tb testing.TB, path string) *Run {
	tb.Helper()
	run, err := Open(path)
	check(tb, err)
	return run
}

func TestEveryFieldSurvives(t *testing.T) {
	for seed := range uint64(5) {
		var run Run
		fill(reflect.ValueOf(&run).Elem(), rand.New(rand.NewPCG(seed, 0)))
		run.ID, run.Status = NewID(), Complete
		dir := t.TempDir()
		check(t, Save(dir, &run))
		if got := opened(t, run.File); !reflect.DeepEqual(got, &run) {
			t.Fatalf("stored\n%+v\n%+v\nand read\n%+v\n%+v", run.History, run.Result, got.History, got.Result)
		}
		if list, err := List(dir); err != nil || !reflect.DeepEqual(list, []Summary{run.Summary()}) {
			t.Fatalf("List = %+v, %v, want %+v", list, err, run.Summary())
		}
	}
}

func TestCheckpointsFollowTheLiveHistory(t *testing.T) {
	run := newRun()
	w, err := Create(t.TempDir(), run)
	check(t, err)
	for round, n := range []int{1, 3, 0, 2*maxRows + 1, 10, 10, 10} {
		grow(run.History, n)
		if round > 0 { // a recording begins after its file, and may outgrow a chunk
			data := append(recorded(run.History), strings.Repeat(fmt.Sprint(round), 200*n)...)
			run.History.Recording = &history.Recording{Format: 1, Data: data, Cut: round > 4}
		}
		if round%3 == 1 {
			w.Checkpoint(run.History)
			continue
		}
		check(t, w.Flush(run.History))
		if got := opened(t, run.File); got.Status != Running || got.Result != nil || !reflect.DeepEqual(got.History, run.History) {
			t.Fatalf("round %d: read a %s run of %d operations, which is not the live one", round, got.Status, len(got.History.Ops))
		}
	}
	run.History.Events[0].Text = "changed at the last moment"
	run.Result = &history.Result{Verdict: history.Failed}
	check(t, w.Finish(run))
	if got := opened(t, run.File); got.Status != Complete || !reflect.DeepEqual(got, run) {
		t.Errorf("the finished run reads back as %+v", got.Summary())
	}
	if w.Flush(run.History) == nil || w.Finish(run) == nil {
		t.Error("a finished writer took more")
	}
	if files, _ := os.ReadDir(filepath.Dir(run.File)); len(files) != 1 {
		t.Errorf("the store holds %v, want one file", files)
	}
}

func TestSummaryJSON(t *testing.T) {
	run := Run{
		ID: "id", File: "f.db", Status: Complete, Wall: 30 * time.Millisecond,
		History: &history.History{
			Plan:    history.Plan{System: "psr-n", Backend: history.Sim, Seed: 7},
			Ops:     []history.Op{{Outcome: history.OK}, {Outcome: history.Fail}, {Outcome: history.Info}, {}},
			Events:  []history.Event{{At: -200 * time.Millisecond}},
			Windows: []history.Window{{Kind: history.Kill}, {Fault: 1, Kind: history.Partition}, {Fault: 1, Kind: history.Partition}},
			Ended:   34 * time.Second, Digest: "ab",
		},
		Result: &history.Result{Verdict: history.Passed, Checks: []history.Check{{Name: "converged", Verdict: history.Passed, Summary: "Yes."}}},
	}
	const want = `{"run":"id","file":"f.db","status":"complete","system":"psr-n","backend":"sim","seed":7,"verdict":"pass",` +
		`"digest":"ab","ops":{"ok":1,"fail":1,"info":2},"faults":{"kill":1,"partition":1},` +
		`"checks":[{"name":"converged","verdict":"pass","summary":"Yes."}],"seconds":{"run":34.2,"wall":0.03},`
	if got, err := json.Marshal(run.Summary()); err != nil || !strings.HasPrefix(string(got), want) {
		t.Errorf("got  %s, %v\nwant %s", got, err, want)
	}
}

func TestFind(t *testing.T) {
	dir := t.TempDir()
	for _, ref := range []string{"latest", "ab", ""} {
		if _, err := Find(filepath.Join(dir, "absent"), ref); !errors.Is(err, ErrNotFound) {
			t.Errorf("Find(%q) in no store: %v", ref, err)
		}
	}
	for i, id := range []string{"cd00", "ab12", "ab1"} {
		run := newRun()
		run.ID, run.Started = id, time.Unix(int64(i), 0)
		check(t, Save(dir, run))
	}
	elsewhere := saved(t, t.TempDir(), 1).File
	for ref, want := range map[string]string{"latest": "ab1", "ab1": "ab1", "ab12": "ab12", "C": "cd00", elsewhere: ""} {
		if want = filepath.Join(dir, want+extension); ref == elsewhere {
			want = elsewhere
		}
		if got, err := Find(dir, ref); got != want || err != nil {
			t.Errorf("Find(%q) = %q, %v, want %q", ref, got, err, want)
		}
	}
	for ref, want := range map[string]string{"ab": "ab1, ab12", "zz": "ab1, ab12, cd00", "": "latest", dir: "not a file"} {
		if _, err := Find(dir, ref); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Find(%q): %v, want an error with %q", ref, err, want)
		}
	}
}

func BenchmarkSave(b *testing.B) {
	dir := b.TempDir()
	run := saved(b, dir, 100_000)
	for b.Loop() {
		check(b, Save(dir, run))
	}
	info, err := os.Stat(run.File)
	check(b, err)
	b.ReportMetric(float64(info.Size())/1e6, "MB")
}

func BenchmarkOpen(b *testing.B) {
	run := saved(b, b.TempDir(), 100_000)
	for b.Loop() {
		opened(b, run.File)
	}
}

func BenchmarkList(b *testing.B) {
	dir := b.TempDir()
	saved(b, dir, 100_000)
	for b.Loop() {
		_, err := List(dir)
		check(b, err)
	}
}
