package voting

import (
	"fmt"
	"slices"
	"sort"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkMinorityCopies is the minority rule as the replicas saw it. Package services
// goes by the clients' answers, and so misses a commit whose client had left.
// A minority may still finish an update that began before the split.
func checkMinorityCopies(t *trial.Trial) trial.Report {
	var r trial.Report
	splits := trial.CleanSplits(t.History)
	for _, s := range splits {
		var minority history.NodeSet
		for _, side := range s.Sides {
			if side.Len() < quorum(&t.Plan) {
				minority |= side
			}
		}
		first := sort.Search(len(t.Events), func(i int) bool { return t.Events[i].At >= s.From })
		for i := first; i < len(t.Events) && t.Events[i].At <= s.To; i++ {
			e := &t.Events[i]
			if e.Kind != history.Commit || !minority.Has(e.Node) {
				continue
			}
			op := t.OpOf(e)
			if op < 0 || t.Ops[op].Invoked < s.From {
				continue
			}
			side := s.Sides[slices.IndexFunc(s.Sides, func(side history.NodeSet) bool { return side.Has(e.Node) })]
			minority &^= side // one finding for each side
			r.Findings = append(r.Findings, history.Finding{
				Kind: "minority applied", Subject: s.Cuts.String(), At: e.At, Ops: []int{op}, Events: []int{i}, Nodes: side,
				Text: fmt.Sprintf("%v, in the minority %v since %s, committed %s at %s, though it was first sent at %s.",
					e.Node, side, trial.At(s.From), trial.NameOp(&t.Ops[op]), trial.At(e.At), trial.At(t.Ops[op].Invoked)),
			})
		}
	}
	if len(splits) > 0 {
		r.Summary = "No minority's copy took an update that began during one."
	}
	return r
}
