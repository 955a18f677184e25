package trial

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Split is a stretch of time in which the network was certainly split into the same clean sides.
type Split struct {
	From, To time.Duration
	Cuts     history.Cuts
	Sides    []history.NodeSet
}

// CleanSplits finds the clean splits, whether one partition made them or
// several together. It leaves out the time in which a partition was landing
// or lifting, since the state of the network is not known then.
func CleanSplits(h *history.History) []Split {
	var edges []time.Duration
	for _, w := range h.Windows {
		if w.Kind == history.Partition {
			edges = append(edges, w.Asked, w.Began, w.Lifted, w.Ended)
		}
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	var splits []Split
	for i := 1; i < len(edges); i++ {
		s := Split{From: edges[i-1], To: min(edges[i], h.Ended)}
		certain, possible := make(history.Cuts, h.Plan.Nodes), make(history.Cuts, h.Plan.Nodes)
		for _, w := range h.Windows {
			for node, cut := range w.Cuts[:min(len(w.Cuts), len(certain))] {
				if w.Began <= s.From && edges[i] <= w.Lifted {
					certain[node] |= cut
				}
				if w.Asked <= s.From && edges[i] <= w.Ended {
					possible[node] |= cut
				}
			}
		}
		s.Cuts, s.Sides = certain, certain.Sides()
		switch last := len(splits) - 1; {
		case s.Sides == nil || s.From >= s.To || !slices.Equal(certain, possible):
		case last >= 0 && splits[last].To == s.From && slices.Equal(splits[last].Cuts, certain):
			splits[last].To = s.To
		default:
			splits = append(splits, s)
		}
	}
	return splits
}
