package health

import (
	"fmt"
	"slices"
	"strings"
	"time"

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
		leaderKilled = leaderKilled || w.Nodes.Has(leaderAt(reigns, w.Asked))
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

// warnOneSidedPauses warns if a seeded run of servers paused only its leader, or never that.
func warnOneSidedPauses(t *trial.Trial) history.Warning {
	reigns := trial.Index(t, findReigns)
	if t.Plan.File == nil || t.Plan.Nodes < 2 || len(reigns) == 0 || !slices.Contains(t.Plan.Kinds, history.Pause) {
		return history.Warning{}
	}
	var leader, follower bool
	for _, w := range t.Windows {
		if led := w.Nodes.Has(leaderAt(reigns, w.Asked)); w.Kind == history.Pause {
			leader, follower = leader || led, follower || !led
		}
	}
	const text = "No pause struck %s, so what one does as it wakes, such as to trust an old lease, was not tested. Run more seeds, or raise --duration."
	switch {
	case leader && !follower:
		return gap("no follower paused", text, "a follower")
	case follower && !leader:
		return gap("no leader paused", text, "a leader")
	}
	return history.Warning{}
}

func leaderAt(reigns []reign, at time.Duration) (leader history.ID) {
	for _, r := range reigns {
		if r.from < at {
			leader = r.node
		}
	}
	return leader
}
