package summary

import (
	"slices"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
)

func TestWarningsOfManyRuns(t *testing.T) {
	broke := func(seed int64, text string) history.Warning {
		return history.Warning{Kind: "driver", Text: text, Runs: 1, Seed: seed}
	}
	spared := history.Warning{Kind: "spared", Text: "Spared.", Gap: true, Runs: 3, Seed: 2}
	c := Case{Verdicts: Verdicts{Pass: 1}}
	if c.AddWarnings([]history.Warning{broke(9, "Late.")}); !slices.Equal(c.Warnings, []string{"Late."}) {
		t.Errorf("one run gives %q", c.Warnings)
	}
	c.Verdicts = Verdicts{Pass: 4, Fail: 38}
	c.AddWarnings([]history.Warning{spared, broke(4, "Early."), broke(6, "Between.")})
	want := []string{"In 3 of 42 runs, such as seed 4: Early.", "In 3 of 42 runs, such as seed 2: Spared."}
	if !slices.Equal(c.Warnings, want) {
		t.Errorf("got %q, want %q", c.Warnings, want)
	}
	// More seeds make up for a gap, but not for a driver that breaks.
	c.Verdicts = Verdicts{Pass: 1000}
	if c.AddWarnings(nil); !slices.Equal(c.Warnings, []string{"In 3 of 1000 runs, such as seed 4: Early."}) {
		t.Errorf("many runs give %q", c.Warnings)
	}
}
