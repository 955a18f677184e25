package health

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// warnFewRestarts says whose recovery a seeded run of servers left untested. A
// kill of one follower shows little: the others give it back whatever it lost.
func warnFewRestarts(t *trial.Trial) history.Warning {
	if t.Plan.File == nil || !slices.Contains(t.Plan.Kinds, history.Kill) || !struck(t.History, history.Kill) {
		return history.Warning{}
	}
	reigns := trial.Index(t, findReigns)
	var once, twice history.NodeSet
	leaderKilled := len(reigns) == 0
	for _, w := range t.Windows {
		if w.Kind != history.Kill && w.Kind != history.KillAll {
			continue
		}
		twice, once = twice|once&w.Nodes, once|w.Nodes
		for i, r := range reigns {
			leaderKilled = leaderKilled || w.Nodes.Has(r.node) && r.from < w.Asked && (i+1 == len(reigns) || w.Asked < reigns[i+1].from)
		}
	}
	var gaps []string
	if !leaderKilled {
		gaps = append(gaps, "no node was killed while it led")
	}
	if never := history.AllNodes(t.Plan.Nodes) &^ once; never != 0 {
		gaps = append(gaps, fmt.Sprintf("no kill struck %v", never))
	}
	if twice == 0 {
		gaps = append(gaps, "no node was restarted twice")
	}
	if len(gaps) == 0 {
		return history.Warning{}
	}
	return gap("few restarts", "A bug in durability or in recovery after a kill could hide: %s. Run more seeds, or raise --duration.", strings.Join(gaps, "; "))
}
