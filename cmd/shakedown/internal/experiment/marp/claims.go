package marp

import (
	"fmt"
	"strings"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
)

// claims are those of section 4, and theorem 3.
func (f figures) claims() []result.Claim {
	return []result.Claim{
		f.completes(),
		f.falls("The time to get the lock (ALT)", lockTime),
		f.falls("The total time (ATT)", totalTime),
		f.crowded(),
		f.sparse(),
		f.bounded(),
	}
}

func (f figures) completes() result.Claim {
	c := result.Claim{
		Claim: "With 3 to 5 servers, the protocol serves every request.", Paper: "mean times at every load",
		Holds: true, Rule: "every run of the published variant commits all its writes",
	}
	var quoted []string
	for _, servers := range sizes {
		deadlocks, runs := f.broke(published, servers, "deadlock")
		c.Holds = c.Holds && f.judged(servers) == published
		quoted = append(quoted, fmt.Sprintf("%d of %d runs with %d servers", deadlocks, runs, servers))
	}
	c.Measured = "published deadlocks in " + strings.Join(quoted, ", ") + "; repaired in none"
	return c
}

func (f figures) falls(name string, what figure) result.Claim {
	first, last := gaps[0], gaps[len(gaps)-1]
	c := result.Claim{
		Claim: name + " falls as requests come further apart.", Paper: "it decreases",
		Rule: "its mean falls from each time between requests to the next, with each number of servers",
	}
	falls, steps := 0, 0
	var quoted []string
	for _, servers := range sizes {
		variant := f.judged(servers)
		mean := func(gap int) float64 { return f.of(point{variant, servers, gap}, what).Mean }
		for i, gap := range gaps[1:] {
			if steps++; mean(gap) < mean(gaps[i]) {
				falls++
			}
		}
		quoted = append(quoted, fmt.Sprintf("%s to %s ms with %d servers (%s)", result.Number(mean(first)), result.Number(mean(last)), servers, variant))
	}
	c.Holds = falls == steps
	c.Measured = fmt.Sprintf("it falls at %d of %d steps; from %d to %d ms apart: %s", falls, steps, first, last, strings.Join(quoted, ", "))
	return c
}

func (f figures) crowded() result.Claim {
	variant := f.judged(5)
	c := result.Claim{
		Claim: fmt.Sprintf("With 5 servers and requests under %d ms apart, most agents visit all 5.", turningPoint), Paper: "most",
		Holds: true, Rule: fmt.Sprintf("over half at each time below %d ms; the share at %d ms itself is the point of calibration", turningPoint, turningPoint),
	}
	var quoted []string
	for _, gap := range gaps {
		if gap < turningPoint {
			all := f.of(point{variant, 5, gap}, share(5)).Mean
			c.Holds = c.Holds && all > 50
			quoted = append(quoted, fmt.Sprintf("%s%% at %d ms", result.Number(all), gap))
		}
	}
	c.Measured = fmt.Sprintf("%s (%s)", strings.Join(quoted, ", "), variant)
	return c
}

func (f figures) sparse() result.Claim {
	variant := f.judged(5)
	three := func(gap int) float64 { return f.of(point{variant, 5, gap}, share(3)).Mean }
	last := len(gaps) - 1
	c := result.Claim{
		Claim: "With 5 servers and rare requests, most agents visit only 3.", Paper: "most",
		Measured: fmt.Sprintf("%s%% at %d ms (%s)", result.Number(three(gaps[last])), gaps[last], variant),
		Holds:    three(gaps[last]) > 50, Rule: "over half at the longest time between requests",
	}
	for last > 0 && three(gaps[last-1]) > 50 {
		last--
	}
	if c.Holds {
		c.Measured += fmt.Sprintf("; over half from %d ms on", gaps[last])
	}
	return c
}

func (f figures) bounded() result.Claim {
	var early, winners [2]int // by variant
	for i, variant := range variants {
		for p, runs := range f.runs {
			for _, s := range runs {
				if p.variant != variant {
					continue
				}
				winners[i] += s.won
				for _, count := range s.byVisits[:p.servers/2+1] {
					early[i] += count
				}
			}
		}
	}
	return result.Claim{
		Claim: "A winner has visited at least (N+1)/2 of the N servers.", Paper: "theorem 3",
		Measured: fmt.Sprintf("%d of %d winners had visited fewer (published); %d of %d (repaired)", early[0], winners[0], early[1], winners[1]),
		Holds:    early[0] == 0, Rule: "no winner of the published variant has visited fewer",
	}
}
