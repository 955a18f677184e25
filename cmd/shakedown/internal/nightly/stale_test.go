package nightly

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/dev/rendertest"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/store"
)

const day = 24 * time.Hour

// fleet is two shards that write in the same folders night after night.
type fleet struct {
	*evenings
	dirs  []string
	merge MergeOptions
}

func newFleet(t *testing.T) *fleet {
	e := newEvenings(t)
	return &fleet{e, []string{t.TempDir(), t.TempDir()}, MergeOptions{Out: t.TempDir(), Store: e.store, MaxAge: day / 2}}
}

// run runs shards, one after the other.
func (f *fleet) run(o Options, shards ...int) {
	for _, shard := range shards {
		o.For, o.Shard, o.Shards, o.Out = 1, shard, 2, f.dirs[shard]
		f.night(o, only(), "{system: toy}")
	}
}

func (f *fleet) edit(shard int, change func(*summary.Night)) {
	file := filepath.Join(f.dirs[shard], summaryFile)
	n, err := readNight(file)
	rendertest.Check(f.T, err)
	change(n)
	rendertest.Check(f.T, writeSummary(file, n))
}

// date makes it seem that a shard began so long ago, and took so long.
func (f *fleet) date(shard int, ago, took time.Duration) {
	f.edit(shard, func(n *summary.Night) {
		n.Started, n.Seconds.Wall = time.Now().Add(-ago), took.Seconds()
		n.Parts[0].Started, n.Parts[0].Ended = n.Started, n.Started.Add(took)
	})
}

// kill runs a shard, and leaves its folder as it was in the middle of the night.
func (f *fleet) kill(shard int) {
	snapshot, out := f.TempDir(), f.dirs[shard]
	copyOnce := sync.OnceValue(func() error { return os.CopyFS(snapshot, os.DirFS(out)) })
	f.night(Options{For: 1, Shard: shard, Shards: 2, Out: out}, func(int64) bool { return copyOnce() != nil }, "{system: toy}")
	f.dirs[shard] = snapshot
}

// expect merges, and holds the result to its missing shards and to words in its text.
func (f *fleet) expect(text string, missing ...int) {
	f.Helper()
	n, err := Merge(f.dirs, f.merge)
	if err != nil {
		f.Fatal(err)
	}
	var out strings.Builder
	Print(&out, n)
	if !slices.Equal(n.Missing, missing) || n.OK != (missing == nil) || !strings.Contains(out.String(), text) {
		f.Errorf("want shards %v missing, and %q:\n%s", missing, text, &out)
	}
	wantResult(f.T, f.merge.Out, n.OK)
}

// wantResult demands that all three files in a folder pass, or that none does.
func wantResult(t *testing.T, dir string, pass bool) {
	t.Helper()
	for file, sign := range map[string]string{summaryFile: "\n \"ok\": true", "junit.xml": `failures="0" errors="0"`, "index.html": "went as expected"} {
		if text, err := os.ReadFile(filepath.Join(dir, file)); err != nil || strings.Contains(string(text), sign) != pass {
			t.Errorf("%s should pass: %v (%v)", file, pass, err)
		}
	}
}

func TestMergeTellsTonightFromAnEarlierNight(t *testing.T) {
	// Each story follows a night in which both shards passed, from the same first seed.
	for name, story := range map[string]func(f *fleet){
		"a shard is killed": func(f *fleet) {
			f.run(Options{}, 0)
			f.kill(1)
			wantResult(f.T, f.dirs[1], false)
			f.expect("did not finish", 1)
			f.run(Options{}, 1)
			f.expect("PASS")
		},
		"all are killed": func(f *fleet) {
			f.expect("PASS")
			f.kill(0)
			f.kill(1)
			f.expect("2 shards did not report", 0, 1)
		},
		"one never starts": func(f *fleet) {
			f.date(0, day+time.Hour, time.Minute)
			f.date(1, day, time.Minute)
			f.run(Options{}, 0)
			f.expect("then no shard ran for 23h59m", 1)
		},
		"one never starts, in nights that fill the day": func(f *fleet) {
			f.date(0, day, day-time.Minute)
			f.date(1, day, day-time.Minute)
			f.run(Options{}, 0)
			f.expect("belongs with an earlier run of shard 0", 1)
		},
		"one never starts, right after a merge": func(f *fleet) {
			f.expect("PASS")
			f.run(Options{}, 0)
			f.expect("is stale", 1)
			f.expect("is stale", 1) // only the store remembers now
			f.run(Options{}, 1)
			f.expect("PASS")
		},
		"one never starts, and the seed has moved on": func(f *fleet) {
			f.run(Options{Seed: 1000}, 0)
			f.expect("is stale", 1)
		},
		"none starts": func(f *fleet) {
			f.expect("PASS")
			f.expect("have been merged before")
			f.date(0, day, 8*time.Hour)
			f.date(1, day, 8*time.Hour)
			f.expect("no shard has run for 16h", 0, 1)
			f.merge.MaxAge = 0
			f.expect("PASS")
		},
		"the stale one has another suite and build": func(f *fleet) {
			f.date(1, day, time.Hour)
			f.edit(1, func(n *summary.Night) { n.SuiteHash, n.Build = "old", "old" })
			f.expect("is stale", 1)
		},
		"they start hours apart, with seeds of their own": func(f *fleet) {
			f.run(Options{Seed: 500}, 0)
			f.run(Options{Seed: 900}, 1)
			f.edit(1, func(n *summary.Night) { n.Parts[0].Previous.Ended = time.Now().Add(-2 * day) })
			f.date(0, day+6*time.Hour, 10*time.Hour)
			f.date(1, 11*time.Hour, 10*time.Hour)
			f.expect("PASS")
		},
		"nights follow each other at once, in any order": func(f *fleet) {
			for _, order := range [][]int{{0, 1}, {1, 0}, {0, 1}} {
				f.run(Options{}, order...)
				f.expect("PASS")
			}
		},
		"an interrupted shard is run again": func(f *fleet) {
			f.edit(1, func(n *summary.Night) { n.Interrupted, n.Parts[0].Complete = true, false })
			f.expect("interrupted")
			f.run(Options{}, 1)
			f.expect("PASS")
		},
		"names settle it": func(f *fleet) {
			f.run(Options{Name: "monday"}, 0, 1, 1)
			f.date(0, 3*day, time.Minute)
			f.expect("PASS")
			f.merge.Name = "tuesday"
			f.expect(`is of the night "monday", not the night "tuesday"`, 0, 1)
			f.run(Options{Name: "tuesday"}, 0)
			f.expect("is stale", 1)
			f.merge.Name = ""
			f.expect("is stale", 1)
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFleet(t)
			f.run(Options{}, 0, 1)
			story(f)
		})
	}
}

func TestMergeRefusesAnotherBuildAndWithdrawsTheLastResult(t *testing.T) {
	f := newFleet(t)
	f.run(Options{}, 0, 1)
	f.expect("PASS")
	for _, test := range []struct {
		versions        [2]string
		build, platform string
		same            bool
	}{
		{[2]string{"v1", "v1"}, "other", "linux/amd64", false},
		{[2]string{"v1", "v1"}, "", "", false},
		{[2]string{"v1", "v1"}, "other", "linux/arm64", true},
		{[2]string{"v1", "v2"}, "other", "linux/arm64", false},
		{[2]string{"devel", "devel"}, "other", "linux/arm64", false},
	} {
		f.edit(0, func(n *summary.Night) { n.Version, n.Platform = test.versions[0], "linux/amd64" })
		f.edit(1, func(n *summary.Night) { n.Version, n.Build, n.Platform = test.versions[1], test.build, test.platform })
		if _, err := Merge(f.dirs, f.merge); test.same != (err == nil) || err != nil && !strings.Contains(err.Error(), "another build") {
			t.Errorf("%+v: %v", test, err)
		}
		wantResult(t, f.merge.Out, test.same)
	}
}

func TestEveryChangeToWhatASuiteTestsChangesItsHash(t *testing.T) {
	e, seen := newEvenings(t), map[string]string{}
	hash := func(entry, change string) {
		suite, err := e.suite(entry)
		rendertest.Check(t, err)
		if other, same := seen[suite.hash()]; same {
			t.Errorf("%q has the hash of %q", change, other)
		}
		seen[suite.hash()] = change
	}
	for _, keys := range []string{"", "rate: 7", "allow: excused", "expect: fail", "expect: fail, within: 5"} {
		hash("{system: toy, "+keys+"}", keys)
	}
	for _, text := range []string{"clients: [{id: c1, at: 0s, node: n1, ops: 1}]", "clients: [{id: c1, at: 0s, node: n1, ops: 2}]"} {
		rendertest.Check(t, os.WriteFile(filepath.Join(e.store, "plan.yaml"), []byte("faults: []\n"+text), 0o600))
		hash("{system: toy, schedule: plan.yaml}", text)
	}
}

func TestReleasedShardsMergeAtAnyAge(t *testing.T) {
	f := newFleet(t)
	for shard, dir := range f.dirs {
		rendertest.Check(t, copyFile("testdata/format-1.json", filepath.Join(dir, summaryFile)))
		f.edit(shard, func(n *summary.Night) {
			n.Started, n.ShardCount, n.Shards, n.Cases = n.Started.Add(-400*day), 2, []int{shard}, n.Cases[:1]
		})
	}
	f.expect("These shards are old")
	f.edit(1, func(n *summary.Night) { n.Started = n.Started.Add(-day) })
	f.expect("is stale", 1)
}

func TestANightWithNoShardsLeavesOpenFindingsInTheStore(t *testing.T) {
	f := newFleet(t)
	f.night(Options{For: 1, Seed: 7, Out: f.dirs[0]}, only(7), "{system: toy}")
	f.merge.Name, f.dirs = "another", f.dirs[:1]
	f.expect("is stale", 0)
	if pruned, err := Prune(f.store, Bounds{}, false); err != nil || pruned.Protected != 2 {
		t.Errorf("%+v, %v", pruned, err)
	}
}

// Goroutines share a process id, as the first processes of pods do.
func TestWritersWithOneProcessIDShareAFolder(t *testing.T) {
	dir := t.TempDir()
	var pods sync.WaitGroup
	for range 8 {
		pods.Go(func() {
			for range 50 {
				if err := writable(dir); err != nil {
					t.Error(err)
				}
				if err := writeFile(filepath.Join(dir, "same"), func(io.Writer) error { return nil }); err != nil {
					t.Error(err)
				}
			}
		})
	}
	pods.Wait()
	if left, _ := os.ReadDir(dir); len(left) != 1 {
		t.Errorf("the folder holds %v", left)
	}
	night := func() *summary.Night { return &summary.Night{Parts: []summary.Part{{ID: store.NewID()}}} }
	if name := rememberedAs(dir, night()); name == rememberedAs(dir, night()) {
		t.Errorf("two nights that began together are both kept as %s", name)
	}
}

func TestPruneSweepsTheDraftsOfKilledNights(t *testing.T) {
	dir := t.TempDir()
	old, young := draftIn(nightsDir(dir)), draftIn(nightsDir(dir))
	for _, draft := range []string{old, young} {
		rendertest.Check(t, writeFile(draft, func(io.Writer) error { return nil }))
	}
	rendertest.Check(t, os.Chtimes(old, time.Time{}, time.Now().Add(-day)))
	_, err := Prune(dir, Bounds{}, false)
	if left, _ := os.ReadDir(nightsDir(dir)); err != nil || len(left) != 1 || left[0].Name() != filepath.Base(young) {
		t.Error(left, err)
	}
}
