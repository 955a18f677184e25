package main

import (
	"go/parser"
	"go/token"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

const root = "../../.."

// Hunting them all takes minutes, so this only keeps them from going stale as the code changes.
func TestEveryMutantStillApplies(t *testing.T) {
	mutants, err := load(root, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range mutants {
		source, err := m.source(root)
		if err == nil {
			_, err = parser.ParseFile(token.NewFileSet(), m.file, source, parser.SkipObjectResolution)
		}
		if err != nil {
			t.Errorf("%s: %v", m.name, err)
		}
	}
}

func TestOnlyAFailureOfTheMutantsOwnCounts(t *testing.T) {
	need.Long(t, "three builds of the program")
	l, err := newLab(t.Context(), root)
	if err != nil {
		t.Fatal(err)
	}
	defer l.close()
	m := mutant{
		file: "nodes/internal/detect/detect.go", find: "silent > beatsPerTimeout", replace: "silent > 0",
		hunt: []string{"psr-n", "--duration", "2s", "--faults", "none"},
	}
	if caught, err := l.catch(t.Context(), m); err != nil || caught.Seed != 1 {
		t.Errorf("a hasty detector: %+v, %v", caught, err)
	}
	m.hunt = []string{"psr-d", "--set", "variant=published"}
	if _, err := l.catch(t.Context(), m); err == nil || !strings.Contains(err.Error(), "without the mutant too") {
		t.Errorf("a hunt that fails anyway: %v", err)
	}
}

func TestAMissCountsAsItsWholeTime(t *testing.T) {
	hit := finding{Verdict: "fail"}
	got := standing([]heat{
		{hunted{hit, 50, time.Second}, hunted{finding{}, 5000, 64 * time.Second}},
		{hunted{finding{}, 9000, 60 * time.Second}, hunted{hit, 900, 15 * time.Second}},
		{hunted{hit, 3, 2 * time.Second}, hunted{hit, easySeeds, time.Second}},
	})
	want := "--explore caught 2 of 3, the slowest in 2.0 s. Plain seeds caught 2. On the 2 that outlast 400 seeds, --explore is 4.0 times sooner in the geometric mean."
	if got != want {
		t.Errorf("got %s", got)
	}
}
