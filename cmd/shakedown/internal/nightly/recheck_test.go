package nightly

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/dev/rendertest"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// repeatIn demands that a written finding's repeat line fail when it is given in a folder.
func repeatIn(t *testing.T, dir string, repeat []string) {
	t.Helper()
	flag := func(name string) string { return repeat[slices.Index(repeat, name)+1] }
	spec := testbed.Spec{System: repeat[1], Schedule: filepath.Join(dir, flag("--schedule"))}
	spec.Seed, _ = strconv.ParseInt(flag("--seed"), 10, 64)
	spec.Duration, _ = time.ParseDuration(flag("--duration"))
	plan, err := testbed.NewPlan(spec)
	rendertest.Check(t, err)
	if run, err := testbed.Run(t.Context(), plan, testbed.Settings{}); err != nil || run.Result.Verdict != history.Failed {
		t.Errorf("%v does not fail: %v", repeat, err)
	}
}

func TestAWrittenFindingGoesFromNewToKnownToFixed(t *testing.T) {
	e := newEvenings(t)
	site := t.TempDir()
	first := e.searched(Options{Out: site}, writtenPlans, "{system: toy}")
	f := first.Cases[0].Findings[0]
	if f.State != summary.New || !f.Explored || f.Schedule == "" || f.Shrunk == nil || f.Report == "" || first.OK {
		t.Fatalf("the first night has %+v", f)
	}
	repeatIn(t, site, f.Repeat)
	repeatIn(t, site, f.Shrunk.Repeat)

	// These nights have one turn, which goes to the stored plan. This one is interrupted, and so shrinks nothing.
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	e.ctx = ctx
	c := e.night(Options{For: 1, Out: site}, func(seed int64) bool { interrupt(); return seed == f.Seed }, "{system: toy}").Cases[0]
	again := c.Findings[0]
	if again.State != summary.Known || again.Count != 1 || again.Shrunk != nil || c.Seeds != 0 || c.Explored.Retried != 1 || c.Status != summary.Unexpected {
		t.Fatalf("the second night has %+v", c)
	}
	repeatIn(t, site, again.Repeat)
	if _, err := os.Stat(filepath.Join(site, f.Schedule)); err == nil {
		t.Error("the first night's schedule is still in the site")
	}
	_, err := Prune(e.store, Bounds{}, false)
	rendertest.Check(t, err)

	e.ctx = t.Context()
	c = e.night(Options{For: 1, Out: site}, only(), "{system: toy}").Cases[0]
	if gone := c.Findings[0]; gone.State != summary.Fixed || len(c.Retried) > 0 {
		t.Errorf("the third night has %+v", c)
	}
	toy.breaks = writtenPlans
	repeatIn(t, site, c.Findings[0].Repeat)
}

func TestAFindingWhosePlanSaysNothingIsNotFixed(t *testing.T) {
	for want, spoil := range map[string]func(*history.Plan){
		"no longer in the store":    nil,
		"no longer fits":            func(p *history.Plan) { p.Workload = "abacus" },
		"no longer among the value": func(p *history.Plan) { p.Repeat = append(p.Repeat, "--set", "mood=fragile") },
		"a looser crash bound": func(p *history.Plan) {
			p.Contract.MaxDown, p.Faults = 9, slices.Repeat([]history.Fault{{Kind: history.Kill, For: time.Millisecond, Order: []history.ID{1}}}, 4)
		},
	} {
		e := newEvenings(t)
		f := e.searched(Options{}, writtenPlans, searchedToy).Cases[0].Findings[0]
		file := filepath.Join(e.store, f.Run+".db")
		run, err := store.Open(file)
		rendertest.Check(t, err)
		rendertest.Check(t, os.Remove(file))
		nights := doubtfulNights
		if spoil != nil {
			spoil(&run.History.Plan)
			rendertest.Check(t, store.Save(e.store, run))
			nights = 1
		}
		// The first turn goes to the plan, and then the case needs a run to count.
		next := func() []summary.Finding {
			for d := 20 * time.Millisecond; ; d *= 2 {
				if c := e.night(Options{For: d}, only(), searchedToy).Cases[0]; c.Runs() > 0 {
					return slices.DeleteFunc(c.Findings, func(f summary.Finding) bool { return f.Verdict == history.Unknown })
				}
			}
		}
		for range nights {
			if got := next(); len(got) != 1 || got[0].State != summary.Known || !strings.Contains(got[0].Doubt, want) || spoil == nil && len(got[0].Repeat) > 0 {
				t.Fatalf("got %+v, want the doubt %q", got, want)
			}
		}
		if spoil == nil && len(next()) > 0 {
			t.Error("the finding is never forgotten")
		}
	}
}

func TestAShardThatRanThePlanSpeaksForOneThatCouldNot(t *testing.T) {
	fixed, untried := summary.Finding{State: summary.Fixed, Run: "a"}, summary.Finding{State: summary.Known, Run: "a"}
	other, shown := summary.Finding{State: summary.Known, Run: "b"}, summary.Finding{State: summary.Known, Run: "c", Count: 1}
	for _, test := range [][3]summary.Finding{{fixed, untried, fixed}, {untried, fixed, fixed}, {fixed, other, other}, {fixed, shown, shown}} {
		if got := joinFinding(test[0], test[1]); got.State != test[2].State || got.Run != test[2].Run {
			t.Errorf("%+v and %+v came to %+v", test[0], test[1], got)
		}
	}
}
