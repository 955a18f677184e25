package nemesis

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

func target(seed int64) Target {
	return Target{
		Seed: seed, Nodes: 5, Duration: 30 * time.Second,
		Contract: history.Contract{MaxDown: 2, Recovery: time.Second, Spared: history.SetOf(5), Faults: []history.FaultKind{history.Kill}},
		Marks:    []string{"x.sent", "x.ran"}, Witnesses: []string{"x.rare"}, AgentMarks: []string{"x.ran"},
	}
}

func TestASeedGivesOneSchedule(t *testing.T) {
	kinds := kindNames()
	first := Schedule(target(1), kinds)
	slices.Reverse(kinds)
	if !reflect.DeepEqual(first, Schedule(target(1), kinds)) {
		t.Error("the order of the kinds changed the schedule")
	}
	if reflect.DeepEqual(first, Schedule(target(2), kinds)) {
		t.Error("two seeds gave one schedule")
	}
}

func TestSeededKillsKeepToTheCrashBound(t *testing.T) {
	reachedBound := false
	for seed := range int64(500) {
		run := target(seed)
		kills := Schedule(run, []history.FaultKind{history.Kill})
		if len(kills) == 0 {
			t.Errorf("seed %d has no fault", seed)
		}
		for _, f := range kills {
			down := 0
			for _, other := range kills {
				if other.At <= f.At && f.At < other.At+other.Within+other.For+run.Contract.Recovery {
					down++
				}
			}
			if down > run.Contract.MaxDown || slices.Contains(f.Order, 5) || f.At >= run.Duration || f.Mark == "x.rare" {
				t.Fatalf("seed %d: %d may be down at %+v", seed, down, f)
			}
			reachedBound = reachedBound || down == run.Contract.MaxDown
		}
	}
	if !reachedBound {
		t.Error("no schedule goes up to the bound")
	}
}

func TestSeedsDrawDifferentMixes(t *testing.T) {
	const seeds = 200
	with := map[string]int{}
	for seed := range int64(seeds) {
		has := map[string]bool{}
		for _, f := range Schedule(target(seed), kindNames()) {
			has[string(f.Kind)], has[string(f.Shape)] = true, true
			has["flap"], has["mark"], has["primary"] = has["flap"] || f.Flap > 0, has["mark"] || f.Mark != "", has["primary"] || f.Primary
		}
		for trait, yes := range has {
			if yes {
				with[trait]++
			}
		}
	}
	for _, trait := range strings.Split(list(kindNames())+", "+list(shapes)+", flap", ", ") {
		if with[trait] == 0 || with[trait] > seeds*9/10 {
			t.Errorf("%d of %d seeds have %s", with[trait], seeds, trait)
		}
	}
	if with["mark"] < seeds/2 || with["primary"] < seeds/2 {
		t.Errorf("few faults are aimed: %v", with)
	}
}

func TestShapes(t *testing.T) {
	for shape, want := range map[history.Shape]string{
		history.Isolate:  "{n1 n2 n4 n5} | {n3}",
		history.Majority: "{n1 n2 n4} | {n3 n5}",
		history.Bridge:   "n1 cut from {n4 n5}, n2 cut from {n4 n5}",
		history.Ring:     "n1 cut from {n3 n5}, n2 cut from {n3 n4}, n4 cut from {n5}",
		history.OneWay:   "n3 unheard by {n1 n2 n4 n5}",
		history.Deaf:     "n3 deaf to {n1 n2 n4 n5}",
		history.Link:     "n3 cut from {n5}",
	} {
		order := []history.ID{5, 4, 3, 2, 1}
		if shape == history.Ring {
			order = []history.ID{5, 2, 1, 4}
		}
		if got := Cuts(history.Fault{Shape: shape, Order: order}, 3, 5).String(); got != want {
			t.Errorf("%s is %s, want %s", shape, got, want)
		}
	}
}

func TestInARingEachNodeSeesAMajorityOfItsOwn(t *testing.T) {
	for n := 4; n <= history.MaxNodes; n++ {
		seen := map[history.NodeSet]bool{}
		for _, cut := range Cuts(history.Fault{Shape: history.Ring}, 1, n) {
			sees := history.AllNodes(n) &^ cut
			if 2*sees.Len() <= n || cut == 0 || seen[sees] {
				t.Fatalf("of %d nodes, one sees %v", n, sees)
			}
			seen[sees] = true
		}
	}
}

func TestSelect(t *testing.T) {
	lone := target(1)
	lone.Nodes, lone.Contract.MaxDown, lone.AgentMarks = 1, 0, nil
	for _, test := range []struct {
		names  string
		target Target
		want   string
	}{
		{"", target(1), "[kill]"},
		{"none", target(1), "[]"},
		{"PAUSE,kill", target(1), "[pause kill]"},
		{"all", lone, "[pause kill-all clock]"},
		{"kill", lone, "crash bound lets no node be down"},
		{"partition", lone, "a single node has no links"},
		{"all,kill", target(1), "give it alone"},
		{"flood", target(1), "choose from kill, pause"},
	} {
		kinds, err := Select(strings.FieldsFunc(test.names, func(r rune) bool { return r == ',' }), test.target)
		if got := fmt.Sprint(kinds, err); !strings.Contains(got, test.want) || (err == nil) != strings.HasPrefix(test.want, "[") {
			t.Errorf("%q gives %s, want %s", test.names, got, test.want)
		}
	}
}
