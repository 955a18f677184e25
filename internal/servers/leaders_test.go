package servers

import (
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/servers/drivers"
)

func TestLeaders(t *testing.T) {
	var l leaders
	for i, step := range []struct {
		node  history.ID
		leads bool
		term  uint64
		news  history.ID
	}{
		{1, false, 0, 0},
		{1, true, 0, 1},
		{1, true, 0, 0},
		{2, true, 0, 2}, // without terms, the later to begin
		{1, true, 0, 0},
		{2, false, 0, 1},
		{3, true, 5, 3},
		{2, true, 4, 0}, // a deposed leader that has not heard
		{3, false, 0, 2},
		{2, false, 0, 1},
		{1, false, 0, 0},
		{1, true, 0, 1}, // a new life must say so again
	} {
		leader, changed := l.hear(step.node, drivers.Claim{Leads: step.leads, Term: step.term})
		if changed != (step.news != 0) || changed && leader.node != step.news {
			t.Fatalf("step %d: leader %v, changed %v; want news of %q", i+1, leader.node, changed, step.news)
		}
	}
}
