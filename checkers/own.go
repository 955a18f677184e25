package checkers

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// Check is a check of your own.
type Check struct {
	Name string
	// Judge returns what it found broken, and otherwise says in a sentence what
	// it verified. A finding needs Text and At; Kind groups alike findings, and
	// Ops and Events point at the evidence. An error means that it could not
	// judge, so the verdict is unknown. It must neither change nor keep the
	// history, and is called for many runs at once.
	Judge func(h *history.History, budget Budget) (summary string, findings []history.Finding, err error)
}

// run makes a part of the check. A check that panics has judged nothing.
func (c Check) run(t *trial.Trial) (r trial.Report) {
	defer func() {
		if cause := recover(); cause != nil {
			r = trial.Report{Unknown: fmt.Sprintf("The check panicked: %v.", cause)}
		}
	}()
	summary, findings, err := c.Judge(t.History, Budget(t.Budget))
	if err != nil {
		r.Unknown = cmp.Or(err.Error(), "The check could not judge.")
	}
	r.Summary = cmp.Or(summary, "The check found nothing.")
	for _, f := range findings {
		f.Kind, f.InForce, f.Excuse = cmp.Or(f.Kind, "violation"), nil, nil
		f.Ops, f.Events = within(f.Ops, len(t.Ops)), within(f.Events, len(t.Events))
		r.Findings = append(r.Findings, f)
	}
	return r
}

// within returns the indexes that point into a slice of length n.
func within(indexes []int, n int) []int {
	return slices.DeleteFunc(slices.Clone(indexes), func(i int) bool { return i < 0 || i >= n })
}
