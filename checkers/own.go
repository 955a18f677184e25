package checkers

import (
	"cmp"
	"fmt"
	"slices"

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
func (c Check) run(t *trial) (r report) {
	defer func() {
		if cause := recover(); cause != nil {
			r = report{unknown: fmt.Sprintf("The check panicked: %v.", cause)}
		}
	}()
	summary, findings, err := c.Judge(t.h, t.budget)
	if err != nil {
		r.unknown = cmp.Or(err.Error(), "The check could not judge.")
	}
	r.summary = cmp.Or(summary, "The check found nothing.")
	for _, f := range findings {
		f.Kind, f.InForce, f.Excuse = cmp.Or(f.Kind, "violation"), nil, nil
		f.Ops, f.Events = within(f.Ops, len(t.h.Ops)), within(f.Events, len(t.h.Events))
		r.findings = append(r.findings, f)
	}
	return r
}

// within returns the indexes that point into a slice of length n.
func within(indexes []int, n int) []int {
	return slices.DeleteFunc(slices.Clone(indexes), func(i int) bool { return i < 0 || i >= n })
}
