package checkers

import (
	"fmt"
	"slices"
	"sort"

	"github.com/shakedown-testbed/shakedown/history"
)

// checkMinorityCopies is the minority rule as the replicas saw it. checkSplits
// goes by the clients' answers, and so misses a commit whose client had left.
// A minority may still finish an update that began before the split.
func checkMinorityCopies(t *trial) report {
	var r report
	splits := cleanSplits(t.h)
	for _, s := range splits {
		var minority history.NodeSet
		for _, side := range s.sides {
			if side.Len() < quorum(&t.h.Plan) {
				minority |= side
			}
		}
		first := sort.Search(len(t.h.Events), func(i int) bool { return t.h.Events[i].At >= s.from })
		for i := first; i < len(t.h.Events) && t.h.Events[i].At <= s.to; i++ {
			e := &t.h.Events[i]
			if e.Kind != history.Commit || !minority.Has(e.Node) {
				continue
			}
			op := t.opOf(e)
			if op < 0 || t.h.Ops[op].Invoked < s.from {
				continue
			}
			side := s.sides[slices.IndexFunc(s.sides, func(side history.NodeSet) bool { return side.Has(e.Node) })]
			minority &^= side // one finding for each side
			r.findings = append(r.findings, history.Finding{
				Kind: "minority applied", Subject: s.cuts.String(), At: e.At, Ops: []int{op}, Events: []int{i}, Nodes: side,
				Text: fmt.Sprintf("%v, in the minority %v since %s, committed %s at %s, though it was first sent at %s.",
					e.Node, side, at(s.from), nameOp(&t.h.Ops[op]), at(e.At), at(t.h.Ops[op].Invoked)),
			})
		}
	}
	if len(splits) > 0 {
		r.summary = "No minority's copy took an update that began during one."
	}
	return r
}
