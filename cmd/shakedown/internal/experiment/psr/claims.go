package psr

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
)

// The points that a claim quotes.
const quotedReplicas, quotedLoad = 5, 30

// claims are those of the last paragraph of section 5, at the paper's loads.
func (f figures) claims() []result.Claim {
	return []result.Claim{
		f.growth(),
		f.faster(psrN, psrC, "much lower"),
		f.faster(psrD, psrC, "much lower"),
		f.faster(psrD, psrN, "performs better"),
		f.widensWithReplicas(psrN, psrC),
		f.widensWithReplicas(psrD, psrN),
		f.widensWithLoad(psrN, psrC),
		f.widensWithLoad(psrD, psrN),
	}
}

func (f figures) ms(s scheme, replicas, load int) float64 { return f[point{s, replicas, load}].Mean }

// lead returns by how many milliseconds fast beats slow.
func (f figures) lead(fast, slow scheme, replicas, load int) float64 {
	return f.ms(slow, replicas, load) - f.ms(fast, replicas, load)
}

func (f figures) growth() result.Claim {
	first, last := replicaCounts[0], replicaCounts[len(replicaCounts)-1]
	rises, steps := 0, 0
	var quoted []string
	for _, s := range []scheme{psrC, psrN, psrD} {
		for _, load := range paperLoads {
			for i, replicas := range replicaCounts[1:] {
				if steps++; f.ms(s, replicas, load) > f.ms(s, replicaCounts[i], load) {
					rises++
				}
			}
		}
		quoted = append(quoted, fmt.Sprintf("%s %s to %s ms", s, result.Number(f.ms(s, first, quotedLoad)), result.Number(f.ms(s, last, quotedLoad))))
	}
	return result.Claim{
		Claim: "Response time grows with the number of replicas in all three schemes.", Paper: "it increases",
		Measured: fmt.Sprintf("it rises at %d of %d steps; from %d to %d replicas at %d agents/s: %s", rises, steps, first, last, quotedLoad, strings.Join(quoted, ", ")),
		Holds:    rises == steps, Rule: "it rises at every step, at each load",
	}
}

func (f figures) faster(fast, slow scheme, paper string) result.Claim {
	wins, points := 0, 0
	var losing []string
	for _, replicas := range replicaCounts {
		for _, load := range paperLoads {
			points++
			if count := strconv.Itoa(replicas); f.lead(fast, slow, replicas, load) > 0 {
				wins++
			} else if !slices.Contains(losing, count) {
				losing = append(losing, count)
			}
		}
	}
	measured := fmt.Sprintf("lower at %d of %d points", wins, points)
	if len(losing) > 0 {
		measured += fmt.Sprintf(" (not with %s replicas)", strings.Join(losing, ", "))
	}
	return result.Claim{
		Claim: fmt.Sprintf("%s responds sooner than %s.", fast, slow), Paper: paper,
		Measured: fmt.Sprintf("%s; with %d replicas at %d agents/s: %s against %s ms", measured, quotedReplicas, quotedLoad,
			result.Number(f.ms(fast, quotedReplicas, quotedLoad)), result.Number(f.ms(slow, quotedReplicas, quotedLoad))),
		Holds: wins == points, Rule: "its mean is lower with every number of replicas, at each load",
	}
}

func (f figures) widensWithReplicas(fast, slow scheme) result.Claim {
	first, last := replicaCounts[0], replicaCounts[len(replicaCounts)-1]
	c := result.Claim{
		Claim: fmt.Sprintf("The lead of %s over %s widens with the number of replicas.", fast, slow), Paper: "the gap is larger",
		Holds: true, Rule: fmt.Sprintf("at each load there is a lead with %d replicas, larger than with %d", last, first),
	}
	var quoted []string
	for _, load := range paperLoads {
		from, to := f.lead(fast, slow, first, load), f.lead(fast, slow, last, load)
		c.Holds = c.Holds && to > max(from, 0)
		quoted = append(quoted, fmt.Sprintf("%s to %s ms at %d agents/s", result.Number(from), result.Number(to), load))
	}
	c.Measured = fmt.Sprintf("from %d to %d replicas: %s", first, last, strings.Join(quoted, ", "))
	return c
}

func (f figures) widensWithLoad(fast, slow scheme) result.Claim {
	replicas := replicaCounts[len(replicaCounts)-1]
	c := result.Claim{
		Claim: fmt.Sprintf("The lead of %s over %s widens with the load.", fast, slow), Paper: "the gap becomes much larger",
		Holds: true, Rule: fmt.Sprintf("with %d replicas there is a lead, and it grows from each load to the next", replicas),
	}
	var quoted []string
	previous := 0.0
	for _, load := range paperLoads {
		lead := f.lead(fast, slow, replicas, load)
		c.Holds, previous = c.Holds && lead > previous, lead
		quoted = append(quoted, fmt.Sprintf("%s ms at %d agents/s", result.Number(lead), load))
	}
	c.Measured = fmt.Sprintf("with %d replicas: %s", replicas, strings.Join(quoted, ", "))
	return c
}
