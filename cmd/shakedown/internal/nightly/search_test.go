package nightly

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/dev/rendertest"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

const (
	searchedToy = "{system: toy, explore: only}"
	// The plain seeds of these tests count from farSeed, and a search gives its own plans lower ones.
	farSeed = 1 << 30
)

func writtenPlans(seed int64) bool { return seed < farSeed }

// searched runs a night whose search gets well past its first runs, however busy the machine is.
func (e *evenings) searched(o Options, breaks func(int64) bool, entry string) *summary.Night {
	e.Helper()
	for o.Seed, o.For = farSeed, 100*time.Millisecond; ; o.For *= 2 {
		if n := e.night(o, breaks, entry); n.Explored.Runs >= 20 || o.For > time.Minute {
			return n
		}
		rendertest.Check(e.T, os.RemoveAll(nightsDir(e.store)))
	}
}

func (e *evenings) corpora() []string {
	files, _ := filepath.Glob(filepath.Join(searchesDir(e.store), "*"))
	return files
}

func TestTheNextNightInheritsTheCorpus(t *testing.T) {
	e := newEvenings(t)
	first := e.searched(Options{}, only(), searchedToy)
	if c := first.Cases[0]; !first.OK || c.Seeds != 0 || c.Explored.Plans == 0 || c.Repeated == 0 || strings.Contains(c.Reason, "seed") || len(e.corpora()) != 1 {
		t.Fatalf("the first night has %+v, and left %v", c, e.corpora())
	}
	// A night too short to run them all hands the rest on, even if it is interrupted.
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	e.ctx = ctx
	long := time.Now().Add(-time.Hour)
	rendertest.Check(t, os.Chtimes(e.corpora()[0], long, long))
	second := e.night(Options{For: 1}, func(int64) bool { interrupt(); return false }, searchedToy)
	if info, err := os.Stat(e.corpora()[0]); err != nil || !second.Interrupted || second.Explored.Inherited == 0 || !info.ModTime().After(first.Started) {
		t.Errorf("the second night has %+v: %v", second.Explored, err)
	}
	e.ctx = t.Context()
	if third := e.night(Options{For: 1}, only(), searchedToy); third.Explored.Inherited == 0 || third.Trend[0].ExploredRuns != first.Explored.Runs {
		t.Errorf("the third night has %+v, and the trend %+v", third.Explored, third.Trend)
	}
}

func TestABadCorpusCostsOnlyItsPlans(t *testing.T) {
	e := newEvenings(t)
	e.searched(Options{}, only(), searchedToy)
	file := e.corpora()[0]
	sound, err := os.ReadFile(file)
	rendertest.Check(t, err)
	packed := func(text string) []byte {
		var out bytes.Buffer
		w := gzip.NewWriter(&out)
		fmt.Fprint(w, text)
		rendertest.Check(t, w.Close())
		return out.Bytes()
	}
	for _, bad := range []struct {
		content []byte
		want    string
	}{
		{nil, "damaged"},
		{sound[:len(sound)-3], "damaged"},
		{packed("[1]"), "not a saved search"},
		{packed(`{"format": 99}`), "format 99"},
		{packed(`{"format": 1, "system": "nap"}`), `a search of "nap"`},
	} {
		rendertest.Check(t, os.WriteFile(file, bad.content, 0o600))
		n := e.night(Options{For: 1}, only(), searchedToy)
		var text strings.Builder
		if Print(&text, n); !n.OK || n.Explored.Inherited != 0 || !strings.Contains(text.String(), bad.want) {
			t.Errorf("want a pass with the note %q:\n%s", bad.want, &text)
		}
	}
	if notes := e.night(Options{For: 1}, only(), searchedToy).Cases[0].Explored.Notes; len(notes) > 0 {
		t.Errorf("the file was not replaced: %v", notes)
	}
}

func TestASearchThatOutgrowsItsMemoryKeepsItsBestPlans(t *testing.T) {
	e := newEvenings(t)
	toy.breaks, toy.judged = only(), map[int64]bool{}
	suite, err := e.suite(searchedToy)
	rendertest.Check(t, err)
	w := &watch{Options: Options{Shards: 1, Settings: testbed.Settings{Store: e.store}}}
	tr := newTrack(&suite.cases[0], w.Options, nil)
	for tr.record.Explored.Plans == 0 {
		w.takeSearchTurn(t.Context(), tr, minTurn, testbed.Settings{})
	}
	old := *tr.search
	tr.search.runs = leastLife
	w.takeSearchTurn(t.Context(), tr, minTurn, testbed.Settings{})
	var plans strings.Builder
	rendertest.Check(t, tr.search.live.Save(&plans))
	if s := tr.search; s.live == old.live || s.seed == old.seed || s.runs != 0 || !strings.Contains(plans.String(), "clients") {
		t.Errorf("the search is %+v, with %s", s, &plans)
	}
}

func TestSearchesDifferBetweenShardsAndNights(t *testing.T) {
	suite, err := newEvenings(t).suite(searchedToy)
	rendertest.Check(t, err)
	seen := map[int64]bool{}
	for shard := range 2 {
		for _, past := range [][]*summary.Night{nil, {{Started: time.Unix(1, 0)}}, {{Started: time.Unix(2, 0)}}} {
			seen[newSearcher(&suite.cases[0], Options{Seed: 1, Shard: shard}, past).seed] = true
		}
	}
	if len(seen) != 6 {
		t.Errorf("six searches had the seeds %v", seen)
	}
}

func TestSearchingShardsMerge(t *testing.T) {
	e := newEvenings(t)
	var dirs []string
	var parts []summary.Case
	for shard := range 2 {
		n := e.searched(Options{Shard: shard, Shards: 2}, writtenPlans, "{system: toy}")
		dirs, parts = append(dirs, e.out), append(parts, n.Cases[0])
	}
	out := t.TempDir()
	whole, err := Merge(dirs, MergeOptions{Out: out, Store: e.store})
	rendertest.Check(t, err)
	c, a, b := whole.Cases[0], parts[0].Explored, parts[1].Explored
	if whole.Explored.Runs != a.Runs+b.Runs || whole.Explored.Features != max(a.Features, b.Features) || len(e.corpora()) != 2 {
		t.Errorf("%+v and %+v came to %+v, with %v", a, b, whole.Explored, e.corpora())
	}
	if c.Seeds == 0 || c.Seeds != c.Spans[0].Count+c.Spans[1].Count || c.Verdicts != (summary.Verdicts{Pass: c.Seeds}) || c.Status != summary.Unexpected {
		t.Errorf("the seeds passed and the searches failed, but the merge has %+v", c)
	}
	repeatIn(t, out, c.Findings[0].Repeat)
}

func TestThinRunsLeaveACaseDecidedUnlessTheyAreMost(t *testing.T) {
	for _, test := range []struct {
		unknownSeeds, unknown, thin int
		want                        string
	}{
		{0, 400, 400, "expected: No failure in 100 seeds and 1000 explored runs."},
		{0, 600, 600, "undecided: 600 of 1100 runs had too little work to judge."},
		{0, 450, 400, "undecided: 450 of 1000 explored runs came to no judgement."},
		{10, 0, 0, "undecided: 10 of 100 seeds came to no judgement."},
	} {
		c := summary.Case{
			Expect: "pass", Seeds: 100, Verdicts: summary.Verdicts{Pass: 100 - test.unknownSeeds, Unknown: test.unknownSeeds},
			Explored: summary.Explored{Runs: 1000, Thin: test.thin, Verdicts: summary.Verdicts{Pass: 1000 - test.unknown, Unknown: test.unknown}},
		}
		if settle(&c); fmt.Sprintf("%s: %s", c.Status, c.Reason) != test.want {
			t.Errorf("got %s: %s; want %s", c.Status, c.Reason, test.want)
		}
	}
}

func TestPruneDeletesOnlyIdleCorpora(t *testing.T) {
	e := newEvenings(t)
	e.night(Options{For: 1}, only(), searchedToy)
	wanted := e.corpora()[0]
	idle, foreign := filepath.Join(searchesDir(e.store), "gone-0"+corpusSuffix), filepath.Join(searchesDir(e.store), "z.txt")
	long := time.Now().Add(-corpusLife - time.Hour)
	for _, file := range []string{idle, foreign} {
		rendertest.Check(t, os.WriteFile(file, nil, 0o600))
	}
	for _, file := range e.corpora() {
		rendertest.Check(t, os.Chtimes(file, long, long))
	}
	e.night(Options{For: 1}, only(), "{system: toy, seed: 1}", searchedToy) // it may have no turn
	pruned, err := Prune(e.store, Bounds{}, false)
	if runs, _ := store.List(e.store); err != nil || pruned.Searches != 1 || len(pruned.Removed)+len(runs) > 0 || !slices.Equal(e.corpora(), []string{wanted, foreign}) {
		t.Errorf("%+v, %v: it left %v", pruned, err, e.corpora())
	}
}

func TestWhichCasesExplore(t *testing.T) {
	for entry, want := range map[string]exploring{
		"": exploreHalf, "explore: true": exploreHalf, "explore: Only": exploreOnly, "explore: false": exploreNever,
		"seed: 1": exploreNever, "expect: fail": exploreNever, "backend: docker": exploreNever, "backend: docker, explore: false": exploreNever,
	} {
		if suite, err := newEvenings(t).suite("{system: psr-n, " + entry + "}"); err != nil || suite.cases[0].explore != want {
			t.Errorf("%s: %v, or not %d", entry, err, want)
		}
	}
	for entry, want := range map[string]string{
		"explore: often":                 "choose from true, false, only",
		"explore: true, seed: 1":         "remove explore or seed",
		"explore: only, expect: fail":    "a case that expects a pass",
		"explore: true, backend: docker": "runs in containers",
	} {
		if _, err := newEvenings(t).suite("{system: psr-n, " + entry + "}"); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", entry, err, want)
		}
	}
}
