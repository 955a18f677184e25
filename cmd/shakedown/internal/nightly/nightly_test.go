package nightly

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// The system "toy" answers at once. Its check finds what the test tells it to,
// and notes the seeds that it sees.
var toy struct {
	sync.Mutex
	breaks func(seed int64) bool
	judged map[int64]bool
}

type toyNode struct {
	env  nodes.Env
	mood string
}

func (n *toyNode) Start(env nodes.Env) {
	switch n.env = env; n.mood {
	case "erratic":
		env.After(rand.N(time.Second), func() {})
	case "restless":
		go func() { <-make(chan int) }()
	case "fragile":
		env.After(time.Second, func() { panic("oops") })
	}
}

func (n *toyNode) Receive(from nodes.ID, m nodes.Message) {
	if n.mood != "mute" && (n.mood != "aloof" || from == history.Examiner) {
		n.env.Send(from, nodes.Reply{Seq: m.(nodes.Request).Seq, Outcome: history.OK})
	}
}

func init() {
	testbed.Register(testbed.Subject{
		System: nodes.System{
			Name: "toy", Options: []nodes.Option{{Name: "mood", Default: "fine"}},
			Marks:    []nodes.Mark{{Name: "toy.never", Witness: true}},
			Defaults: func(nodes.Options) nodes.Size { return nodes.Size{Nodes: 1, Duration: time.Second} },
			Contract: func(nodes.Config) (history.Contract, error) { return history.Contract{}, nil },
			New:      func(c nodes.Config) nodes.Node { return &toyNode{mood: c.Options["mood"]} },
		},
		Checks: []checkers.Check{{Name: "toy", Judge: func(h *history.History, _ checkers.Budget) (string, []history.Finding, error) {
			toy.Lock()
			defer toy.Unlock()
			if toy.judged[h.Plan.Seed] = true; toy.breaks(h.Plan.Seed) && h.WorkloadOps() > 0 {
				return "", []history.Finding{{Text: "It broke."}}, nil
			}
			return "", nil, nil
		}}},
	})
}

// evenings runs nights that share a store.
type evenings struct {
	*testing.T
	ctx   context.Context
	store string
	out   string // of the last night
}

func newEvenings(t *testing.T) *evenings {
	return &evenings{T: t, ctx: t.Context(), store: t.TempDir()}
}

func (e *evenings) suite(cases ...string) (*Suite, error) {
	path := filepath.Join(e.store, "suite.yaml")
	if err := os.WriteFile(path, []byte("cases:\n  - "+strings.Join(cases, "\n  - ")+"\n"), 0o600); err != nil {
		e.Fatal(err)
	}
	return ReadSuite(path)
}

// night runs cases while the given seeds break the toy. However short it is,
// its first case gets a turn; and cases of one seed end it as soon as they are done.
func (e *evenings) night(o Options, breaks func(int64) bool, cases ...string) *summary.Night {
	e.Helper()
	toy.breaks, toy.judged = breaks, map[int64]bool{}
	suite, err := e.suite(cases...)
	if err != nil {
		e.Fatal(err)
	}
	if o.Out == "" {
		o.Out = e.TempDir()
	}
	o.Settings.Store, e.out = e.store, o.Out
	if _, err = Run(e.ctx, suite, o); err != nil {
		e.Fatal(err)
	}
	for _, file := range []string{"index.html", "junit.xml"} {
		if _, err := os.Stat(filepath.Join(o.Out, file)); err != nil {
			e.Error(err)
		}
	}
	n, err := readNight(filepath.Join(o.Out, summaryFile))
	if err != nil {
		e.Fatal(err)
	}
	return n
}

func only(seeds ...int64) func(int64) bool {
	return func(seed int64) bool { return slices.Contains(seeds, seed) }
}

func TestCasesAreHeldToWhatTheyExpect(t *testing.T) {
	for entry, want := range map[string]string{
		"seed: 1":                                          "expected: No failure in 1 seed.",
		"seed: 7":                                          "unexpected: toy (violation) was broken in 1 of 1 seed.",
		"seed: 7, allow: excused":                          "unexpected: toy (violation)",
		"seed: 7, expect: fail":                            "expected: It showed its known finding",
		"seed: 7, expect: fail, check: toy":                "expected: It showed its known finding (fail toy)",
		"seed: 7, expect: fail, check: health":             "unexpected: Its known finding (fail health) did not show",
		"seed: 7, expect: excused":                         "unexpected: toy (violation)",
		"seed: 1, expect: fail":                            "unexpected: Its known finding (fail) did not show in 1 seed",
		"seed: 7, expect: fail, options: {mood: fragile}":  "unexpected: health (crash)",
		"seed: 1, options: {mood: erratic}":                "unexpected: Seed 1 gave two different runs",
		"seed: 7, expect: fail, options: {mood: restless}": "broken: It does not keep to Env: a node started a goroutine",
		"seed: 1, options: {mood: aloof}":                  "undecided: 1 of 1 seed came to no judgement",
		"seed: 1, options: {mood: mute}":                   "broken: Its runs could not be made: the cluster did not form",
	} {
		if testing.Short() && (strings.Contains(entry, "aloof") || strings.Contains(entry, "mute")) {
			continue // a run that stalls is repeated with real pauses
		}
		n := newEvenings(t).night(Options{For: time.Hour}, only(7), "{system: toy, "+entry+"}")
		c := n.Cases[0]
		if got := fmt.Sprintf("%s: %s", c.Status, c.Reason); !strings.HasPrefix(got, want) || n.OK != (c.Status == summary.Expected) {
			t.Errorf("%s: got %q, OK %v; want %q", entry, got, n.OK, want)
		}
	}
}

func TestANightTooShortToSeeAFlawIsNoPass(t *testing.T) {
	n := newEvenings(t).night(Options{For: 1}, only(), "{system: toy, expect: fail, within: 1000000000}")
	if c := n.Cases[0]; c.Status != summary.Skipped || c.Seeds == 0 || n.OK || !slices.Contains(n.Unreached["toy"], "toy.never") {
		t.Errorf("%s (%s), OK %v, unreached %v", c.Status, c.Reason, n.OK, n.Unreached)
	}
}

func TestFindingsGoFromNewToKnownToFixed(t *testing.T) {
	e := newEvenings(t)
	first := e.night(Options{For: 1, Seed: 7}, only(7), "{system: toy}")
	site, f := e.out, first.Cases[0].Findings[0]
	if f.State != summary.New || f.Seed != 7 || f.Expected || f.Shrunk == nil || f.Shrunk.Ops != 1 {
		t.Fatalf("the first night has %+v", f)
	}
	for _, file := range attachments(first) {
		if _, err := os.Stat(filepath.Join(site, file)); err != nil {
			t.Error(err)
		}
	}
	if runs, _ := store.List(e.store); len(runs) != 2 {
		t.Errorf("%d runs are stored, want the finding and its smallest form", len(runs))
	}

	// Later nights begin far from the seed, so they see it only by trying it first.
	second := e.night(Options{For: 1, Seed: 1000}, only(7), "{system: toy}")
	if again := second.Cases[0].Findings[0]; again.State != summary.Known || again.Count != 1 || !again.Since.Equal(first.Started) || second.OK {
		t.Errorf("the second night has %+v", again)
	}
	pruned, err := Prune(e.store, Bounds{}, false)
	if runs, _ := store.List(e.store); err != nil || len(pruned.Removed) != 2 || len(runs) != 2 || !slices.Contains(pruned.Removed, f.Run) {
		t.Errorf("pruning must keep only the last night's runs: %+v, %v", pruned, err)
	}

	third := e.night(Options{For: 1, Seed: 1000, Out: site}, only(), "{system: toy}")
	if gone := third.Cases[0].Findings[0]; gone.State != summary.Fixed || !third.OK {
		t.Errorf("the third night has %+v", gone)
	}
	if _, err := os.Stat(filepath.Join(site, f.Shrunk.Report)); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the first night's report is still in the site: %v", err)
	}
	fourth := e.night(Options{For: 1, Seed: 1000}, only(), "{system: toy}")
	var trend string
	for _, p := range fourth.Trend {
		trend += fmt.Sprintf("%d%d%d ", p.New, p.Known, p.Fixed)
	}
	if trend != "100 010 001 000 " {
		t.Errorf("the trend of new, known and fixed is %s", trend)
	}
}

func TestASeedThatIsTriedFirstIsNotRunAgain(t *testing.T) {
	tr := &track{suiteCase: &suiteCase{}, retry: []int64{14, 10}, span: summary.Span{First: 10, Step: 2}, last: 100}
	var turns []string
	for _, ran := range []int{1, 1, 1, 3} {
		next := tr.nextSeeds()
		turns = append(turns, fmt.Sprintf("%d..%d", next.First, next.Last))
		tr.add(&testbed.Summary{Seeds: ran}, nil, 0)
	}
	if got := strings.Join(turns, " "); got != "14..14 10..10 12..13 16..100" || tr.span.Count != 6 || tr.record.Seeds != 6 {
		t.Errorf("the turns were %s, for %+v", got, tr.span)
	}
}

func TestShardsMergeWithNoSeedLostOrRepeated(t *testing.T) {
	e := newEvenings(t)
	var dirs []string
	ran := map[int64]int{}
	for shard := range 3 {
		e.night(Options{For: 50 * time.Millisecond, Seed: 100, Shard: shard, Shards: 3}, only(100, 101), "{system: toy, explore: false}")
		dirs = append(dirs, e.out)
		for seed := range toy.judged {
			ran[seed]++
		}
	}
	out := t.TempDir()
	whole, err := Merge(dirs, MergeOptions{Out: out, Store: e.store})
	if err != nil {
		t.Fatal(err)
	}
	c := whole.Cases[0]
	if whole.Seeds != len(ran) || len(whole.Missing) > 0 || len(c.Findings) != 1 || c.Findings[0].Count != 2 || c.Status != summary.Unexpected {
		t.Errorf("%d seeds ran, and the merge has %+v", len(ran), c)
	}
	for _, span := range c.Spans {
		for i := range int64(span.Count) {
			if seed := span.First + i*span.Step; ran[seed] != 1 || span.First > 102 {
				t.Fatalf("seed %d of %+v ran in %d shards", seed, span, ran[seed])
			}
		}
	}
	if _, err := os.Stat(filepath.Join(out, c.Findings[0].Shrunk.Schedule)); err != nil {
		t.Error(err)
	}

	// Shard 0 passed, but that says nothing of the others.
	if part, err := Merge([]string{dirs[0], t.TempDir()}, MergeOptions{Out: out, Store: e.store}); err != nil || !slices.Equal(part.Missing, []int{1, 2}) || part.OK {
		t.Errorf("with one shard: %v, %+v", err, part)
	}
	e.night(Options{For: 1, Shard: 1, Shards: 2}, only(), "{system: toy, explore: false}")
	half := e.out
	e.night(Options{For: 1, Shard: 1, Shards: 3}, only(), "{system: toy, nodes: 2}")
	for want, dirs := range map[string][]string{
		"both hold shard 0": {dirs[0], dirs[0]}, "their seeds overlap": {dirs[0], half}, "different suites": {dirs[0], e.out},
		"holds no summary.json": append(dirs, t.TempDir()),
	} {
		if n, err := Merge(dirs, MergeOptions{Out: out, Store: e.store}); n != nil || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAnInterruptedNightKeepsWhatItFound(t *testing.T) {
	e := newEvenings(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	e.ctx = ctx
	n := e.night(Options{For: time.Minute, Seed: 7}, func(seed int64) bool { interrupt(); return seed == 7 }, "{system: toy, seed: 7}", "{system: toy, nodes: 2, seed: 7}")
	if statuses := fmt.Sprint(n.Cases[0].Status, " ", n.Cases[1].Status); !n.Interrupted || statuses != "skipped unexpected" {
		t.Fatalf("interrupted: %v, with %s", n.Interrupted, statuses)
	}
	if _, err := store.Find(e.store, n.Cases[1].Findings[0].Run); err != nil {
		t.Error(err)
	}
}

func TestMistakesInASuiteNameTheirLine(t *testing.T) {
	for entry, want := range map[string]string{
		"{system: paxos}": "choose from psr-c",
		"{nodes: 3}":      "system is missing",
		"{system: toy}":   "two cases are called",
		"{system: psr-n, options: {colour: red}}": `no option "colour"`,
		"{system: psr-n, faults: [flood]}":        `unknown fault "flood"`,
		"{system: psr-n, expect: maybe}":          "choose from pass, excused, fail",
		"{system: psr-n, check: converged}":       "add expect",
		"{system: psr-n, expect: fail, check: x}": "choose from health, linearizable",
		"{system: psr-n, allow: fail}":            "only excused can be allowed",
		"{system: psr-n, schedule: gone.yaml}":    "gone.yaml",
	} {
		if _, err := newEvenings(t).suite("{SYSTEM: Toy, Name: toy}", entry); err == nil || !strings.Contains(err.Error(), "suite.yaml:3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", entry, err, want)
		}
	}
}

func TestTheDefaultSuiteCoversEverySystemOnItsBackends(t *testing.T) {
	suite, err := ReadSuite("")
	if err != nil {
		t.Fatal(err)
	}
	for _, system := range testbed.Systems() {
		searched := func(c suiteCase) bool { return c.name == system.Name+" --explore" }
		if system.New != nil && system.Name != "toy" && !slices.ContainsFunc(suite.cases, searched) {
			t.Errorf("no case leaves all of %s to the search", system.Name)
		}
		for backend, wanted := range map[string]bool{history.Sim: system.New != nil, history.Docker: true} {
			if wanted && system.Name != "toy" && !slices.ContainsFunc(suite.cases, func(c suiteCase) bool {
				return c.plan.System == system.Name && c.plan.Backend == backend && c.verdict == history.Passed
			}) {
				t.Errorf("no case expects %s to pass on %s", system.Name, backend)
			}
		}
	}
}
