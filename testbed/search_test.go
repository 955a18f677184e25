package testbed_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// quitter is a keeper that takes 2 ms to recover, and starts afresh once three
// recoveries in a row have been cut short. It has no marks.
type quitter struct{ keeper }

func (q *quitter) Start(env nodes.Env) {
	q.keeper.Start(env)
	disk := env.Disk()
	if len(disk.Get("/tries")) >= 3 {
		for _, key := range disk.Keys("") {
			disk.Delete(key)
		}
	}
	disk.Append("/tries", []byte{1})
	disk.Sync()
	env.After(2*time.Millisecond, func() {
		disk.Delete("/tries")
		disk.Sync()
	})
}

// hasty is a keeper whose answer leaves before its sync.
type hasty struct{ keeper }

func (h *hasty) Receive(client nodes.ID, m nodes.Message) {
	h.keeper.Receive(client, m)
	h.env.Disk().Sync()
}

func quitters(name string) testbed.Subject {
	return testbed.Subject{System: nodes.System{Name: name, New: func(c nodes.Config) nodes.Node { return &quitter{keeper{self: c.Self}} }}}
}

func init() {
	testbed.Register(quitters("quitter"))
	testbed.Register(testbed.Subject{System: nodes.System{
		Name: "forgetful-keeper", New: func(c nodes.Config) nodes.Node { return &forgetful{hasty{keeper{self: c.Self}}} },
	}})
	testbed.Register(testbed.Subject{System: nodes.System{
		Name: "hasty-keeper", New: func(c nodes.Config) nodes.Node { return &hasty{keeper{self: c.Self, lazy: true}} },
	}})
}

func mustHunt(t *testing.T, spec testbed.Spec, seeds testbed.Seeds, settings testbed.Settings) *testbed.Summary {
	t.Helper()
	summary, err := testbed.Hunt(t.Context(), spec, seeds, settings)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestPlainSeedsKillInASync(t *testing.T) {
	spec := testbed.Spec{System: "hasty-keeper", Nodes: 3, Duration: 10 * time.Second, Rate: 30}
	s := mustHunt(t, spec, testbed.Seeds{First: 1, Last: 200, UntilFail: true}, testbed.Settings{})
	if s.Verdicts.Fail == 0 {
		t.Fatalf("an answer before its sync went unseen: %+v", s.Verdicts)
	}
	if !slices.ContainsFunc(s.Findings[0].Run.History.Windows, func(w history.Window) bool { return w.Mark == nodes.MarkSync }) {
		t.Errorf("it failed with no kill in a sync: %s", s.Findings[0].Text)
	}
}

func TestASearchFindsAChainThatSeedsMiss(t *testing.T) {
	spec, settings := testbed.Spec{System: "quitter", Rate: 10}, testbed.Settings{Store: t.TempDir()}
	if s := mustHunt(t, spec, testbed.Seeds{First: 1, Last: 100}, settings); s.Verdicts.Fail > 0 {
		t.Fatalf("the bug is too easy: %s", s.Findings[0].Text)
	}
	spec.Explore = true
	s := mustHunt(t, spec, testbed.Seeds{First: 1, Last: 20_000, UntilFail: true}, settings)
	if s.Verdict() != history.Failed || !s.Findings[0].Written || s.Findings[0].After != s.Seeds {
		t.Fatalf("after %d runs: %+v", s.Seeds, s.Verdicts)
	}
	found := s.Findings[0].Run
	if again, err := testbed.Replay(t.Context(), found, "", 1, settings); err != nil || !again.Exact {
		t.Errorf("its replay: %+v, %v", again, err)
	}
	shrunk, err := testbed.Shrink(t.Context(), found, testbed.Goal{}, settings)
	if err != nil {
		t.Fatal(err)
	}
	if kills := len(shrunk.Run.History.Plan.Faults); kills < 3 || kills > 5 {
		t.Errorf("it shrank to:\n%s", shrunk.Script)
	}
}

func TestATestCanAskForASearch(t *testing.T) {
	spec := testbed.Spec{Explore: true, Rate: 10}
	if failure := failureOf(t, keepers("keeper", false), spec, 300); failure != "" {
		t.Errorf("a sound system fails: %s", failure)
	}
	failure := failureOf(t, quitters("keeper"), spec, 20_000)
	runs := wantMatch(t, failure, `^FAIL  linearizable .* in run (\d+) of the search`)[1]
	wantMatch(t, failure, `Repeat: env SHAKEDOWN_SEEDS=1\.\.`+runs+` go test`)
	t.Setenv("SHAKEDOWN_SEEDS", "1.."+runs)
	wantMatch(t, failureOf(t, quitters("keeper"), spec, 1), `^FAIL  linearizable .* in run `+runs+` of the search`)
}

func TestASearchIsTheSameHoweverItIsRun(t *testing.T) {
	search := func(seed int64, jobs int, turns ...int64) (corpus []byte) {
		s, err := testbed.NewSearch(testbed.Spec{System: "psr-n", Seed: seed, Rate: 10})
		if err != nil {
			t.Fatal(err)
		}
		for _, runs := range turns {
			if _, err := s.Run(t.Context(), testbed.Seeds{First: 1, Last: runs}, testbed.Settings{Jobs: jobs}); err != nil {
				t.Fatal(err)
			}
		}
		var saved bytes.Buffer
		if err := s.Save(&saved); err != nil {
			t.Fatal(err)
		}
		return saved.Bytes()
	}
	alone := search(7, 1, 200)
	if !bytes.Equal(alone, search(7, 5, 200)) || !bytes.Equal(alone, search(7, 2, 1, 120, 79)) {
		t.Error("it depends on the jobs, or on how it is cut into turns")
	}
	if bytes.Equal(alone, search(8, 1, 200)) {
		t.Error("it does not depend on its seed")
	}
}

func TestACorpusCarriesOver(t *testing.T) {
	spec := testbed.Spec{System: "psr-n", Seed: 1, Rate: 10}
	run := func(spec testbed.Spec, corpus string, runs int64) (taken int, reached testbed.Explored, saved string) {
		s, err := testbed.NewSearch(spec)
		if err == nil && corpus != "" {
			taken, err = s.Load(strings.NewReader(corpus))
		}
		if err != nil {
			t.Fatal(err)
		}
		summary, err := s.Run(t.Context(), testbed.Seeds{First: 1, Last: runs}, testbed.Settings{})
		var out strings.Builder
		if err != nil || s.Save(&out) != nil {
			t.Fatal(err)
		}
		return taken, *summary.Explored, out.String()
	}
	_, first, corpus := run(spec, "", 200)
	spec.Seed = 2
	taken, heir, _ := run(spec, corpus, int64(first.Plans+first.Plain+10))
	if taken != first.Plans || heir.Features < first.Features {
		t.Errorf("it took %d of %d plans, and reached %d of their %d features", taken, first.Plans, heir.Features, first.Features)
	}
	spec.Faults = []string{"pause"}
	if fitting, _, _ := run(spec, corpus, 1); fitting > taken/4 {
		t.Errorf("a search with pauses alone took %d of %d plans", fitting, taken)
	}

	s, _ := testbed.NewSearch(testbed.Spec{System: "marp"})
	for text, want := range map[string]string{corpus: `a search of "psr-n"`, corpus[:100]: "not a saved search", `{"format": 99}`: "the format 99"} {
		if _, err := s.Load(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestASearchOfASystemThatServesNothingIsUnknown(t *testing.T) {
	mute := keepers("mute", false)
	mute.System.New = func(c nodes.Config) nodes.Node { return &readOnly{keeper{self: c.Self}} }
	mute.System.Contract = func(nodes.Config) (history.Contract, error) {
		return history.Contract{Promises: []history.Promise{{Check: history.Linearizable}}, Faults: []history.FaultKind{history.Kill}, MaxDown: 1}, nil
	}
	wantMatch(t, failureOf(t, mute, testbed.Spec{Explore: true, Rate: 10}, 100), `of 100 seeds came to no judgement`)
}

type readOnly struct{ keeper }

func (r *readOnly) Receive(client nodes.ID, m nodes.Message) {
	if m.(nodes.Request).Call.F == history.Read {
		r.keeper.Receive(client, m)
	}
}

func TestWhatCannotBeSearched(t *testing.T) {
	for want, spec := range map[string]testbed.Spec{
		"runs only in containers":  {System: "etcd"},
		"explore in the simulator": {System: "nap", Backend: history.Docker},
	} {
		if _, err := testbed.NewSearch(spec); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	odd := keepers("odd", false)
	odd.System.Options = []nodes.Option{{Name: "size", Default: "3", Max: "9", Vary: []string{"12"}}}
	wantMatch(t, failureOf(t, odd, testbed.Spec{Explore: true}, 1), `the option size of odd has "12" in its Vary: it takes a whole number up to 9`)
}

func TestAFaultSkipsPassesOfItsMarkUntilItIsShrunk(t *testing.T) {
	spec := testbed.Spec{System: "hasty-keeper", Nodes: 1, Duration: time.Second, Seed: 1, Schedule: filepath.Join(t.TempDir(), "skip.yaml")}
	write := func(text string) *history.Plan {
		if err := os.WriteFile(spec.Schedule, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		plan, err := testbed.NewPlan(spec)
		if err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		return plan
	}
	run, err := testbed.Run(t.Context(), write("faults: [{kind: kill, at: 0s, for: 1ms, mark: disk.synced, skip: 3}]\nclients: [{at: 1ms, node: n1, ops: 9, think: 10ms}]"), testbed.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	h := run.History
	if fourth := h.Ops[slices.IndexFunc(h.Ops, func(op history.Op) bool { return op.Phase == history.Main && op.Seq == 4 })]; len(h.Windows) != 1 ||
		h.Windows[0].Asked < fourth.Invoked || h.Windows[0].Asked > fourth.Completed {
		t.Errorf("it did not land in the fourth request, at %v: %+v", fourth.Invoked, h.Windows)
	}

	// Here the kill is needed and its mark is not, and a skip with no mark could not be read back.
	spec.System = "forgetful-keeper"
	run, err = testbed.Run(t.Context(), write("faults: [{kind: kill, at: 0s, for: 1ms, mark: disk.sync, skip: 8}]\nclients: [{at: 1ms, node: n1, ops: 20, think: 30ms}]"), testbed.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	shrunk, err := testbed.Shrink(t.Context(), run, testbed.Goal{}, testbed.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	if f := write(shrunk.Script).Faults[0]; f.Mark != "" {
		t.Errorf("it kept its mark: %+v", f)
	}
}

// forgetful is a hasty keeper that starts with an empty disk.
type forgetful struct{ hasty }

func (f *forgetful) Start(env nodes.Env) {
	for _, key := range env.Disk().Keys("") {
		env.Disk().Delete(key)
	}
	f.hasty.Start(env)
}
