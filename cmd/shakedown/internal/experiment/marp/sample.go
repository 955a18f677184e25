package marp

import (
	"math"
	"time"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/lab"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
	"github.com/shakedown-testbed/shakedown/history"
)

// sample is what one run showed.
type sample struct {
	launched, won, committed int
	toLock, toCommit         time.Duration // summed over the agents that got so far
	byVisits                 [6]int        // the winners, by how many servers they had visited
	broke                    map[string]bool
}

func measure(run lab.Run) sample {
	s := sample{broke: map[string]bool{}}
	launches, won, committed := map[string]time.Duration{}, map[string]bool{}, map[string]bool{}
	for i := range run.History.Events {
		switch e := &run.History.Events[i]; {
		case e.Kind == history.AgentLaunch:
			launches[e.Agent] = e.At
		case e.Kind == history.LockWon && !won[e.Agent]:
			won[e.Agent] = true
			s.toLock += e.At - launches[e.Agent]
			s.byVisits[e.Index]++
		case e.Kind == history.VersionCommit && !committed[e.Agent]:
			committed[e.Agent] = true
			s.toCommit += e.At - launches[e.Agent]
		}
	}
	s.launched, s.won, s.committed = len(launches), len(won), len(committed)
	for _, f := range run.Result.Findings {
		s.broke[f.Kind] = true
	}
	return s
}

// A figure is one number of a run. It is not a number if the run cannot give it.
type figure func(sample) float64

// whole keeps a figure to the runs that committed every write. The means of a run
// that deadlocked would be those of its luckiest agents.
func whole(f figure) figure {
	return func(s sample) float64 {
		if s.committed < s.launched {
			return math.NaN()
		}
		return f(s)
	}
}

// The paper's ALT and ATT in milliseconds, and the percentage of writes that were committed.
var (
	lockTime  = whole(func(s sample) float64 { return lab.Milliseconds(s.toLock) / float64(s.won) })
	totalTime = whole(func(s sample) float64 { return lab.Milliseconds(s.toCommit) / float64(s.committed) })
	completed = figure(func(s sample) float64 { return 100 * float64(s.committed) / float64(s.launched) })
)

// share is the paper's PRK: the percentage of locks won after so many visits.
func share(visits int) figure {
	return whole(func(s sample) float64 { return 100 * float64(s.byVisits[visits]) / float64(s.won) })
}

func (f figures) of(p point, what figure) result.Spread { return result.SpreadBy(f.runs[p], what) }

// broke counts the runs of a variant on so many servers that have a kind of finding, and all of them.
func (f figures) broke(variant string, servers int, kind string) (broken, all int) {
	for _, gap := range gaps {
		for _, s := range f.runs[point{variant, servers, gap}] {
			if all++; s.broke[kind] {
				broken++
			}
		}
	}
	return broken, all
}

// judged returns the variant on which claims about so many servers are judged:
// the published one, if it commits every write at every load.
func (f figures) judged(servers int) string {
	for _, gap := range gaps {
		if f.of(point{published, servers, gap}, completed).Low < 100 {
			return repaired
		}
	}
	return published
}
