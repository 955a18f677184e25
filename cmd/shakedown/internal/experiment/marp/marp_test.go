package marp

import (
	"math"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/lab"
	"github.com/shakedown-testbed/shakedown/history"
)

// A lone agent's times can be worked out by hand: three visits, two moves of
// three messages each, and then two round trips.
func TestALoneAgent(t *testing.T) {
	const visit = 10 * time.Millisecond
	lone := point{repaired, 5, 10_000}
	samples, err := lab.Measure(t.Context(), &lab.Lab{Backend: history.Sim}, "", []lab.Trial{lone.trial(visit)}, 1, measure)
	if err != nil {
		t.Fatal(err)
	}
	s := samples[0][0]
	alt, att := lab.Milliseconds(3*visit+6*latency), lab.Milliseconds(3*visit+10*latency)
	if s.committed != 5*requests || math.Abs(lockTime(s)-alt) > 0.5 || math.Abs(totalTime(s)-att) > 0.5 || share(3)(s) < 97 {
		t.Errorf("%d writes, ALT %.2f, ATT %.2f, PR3 %.0f; want %d, %.2f, %.2f and nearly 100", s.committed, lockTime(s), totalTime(s), share(3)(s), 5*requests, alt, att)
	}
}

func TestClaimsFollowTheFigures(t *testing.T) {
	// invent makes figures in which every point has the same two runs.
	invent := func(run func(point) sample) figures {
		f := figures{runs: map[point][]sample{}}
		for _, variant := range variants {
			for _, servers := range sizes {
				for _, gap := range gaps {
					p := point{variant, servers, gap}
					f.runs[p] = []sample{run(p), run(p)}
				}
			}
		}
		return f
	}
	asInThePaper := invent(func(p point) sample {
		s := sample{launched: 1, won: 1, committed: 1, toLock: time.Second / time.Duration(p.gap), toCommit: 2 * time.Second / time.Duration(p.gap)}
		if p.gap < turningPoint {
			s.byVisits[p.servers]++
		} else {
			s.byVisits[3]++
		}
		return s
	})
	otherwise := invent(func(p point) sample {
		s := sample{launched: 2, won: 2, committed: 2, toLock: time.Second, toCommit: time.Second, byVisits: [6]int{1: 1, 4: 1}}
		if p.variant == published {
			s.committed = 1
		}
		return s
	})
	for i, c := range asInThePaper.claims() {
		if other := otherwise.claims()[i]; !c.Holds || other.Holds {
			t.Errorf("%s\nholds: %t on %s\nholds: %t on %s", c.Claim, c.Holds, c.Measured, other.Holds, other.Measured)
		}
	}
}
