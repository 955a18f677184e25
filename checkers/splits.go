package checkers

import (
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// split is a stretch of time in which the network was certainly split into the same clean sides.
type split struct {
	from, to time.Duration
	cuts     history.Cuts
	sides    []history.NodeSet
}

// cleanSplits finds the clean splits, whether one partition made them or
// several together. It leaves out the time in which a partition was landing
// or lifting, since the state of the network is not known then.
func cleanSplits(h *history.History) []split {
	var edges []time.Duration
	for _, w := range h.Windows {
		if w.Kind == history.Partition {
			edges = append(edges, w.Asked, w.Began, w.Lifted, w.Ended)
		}
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	var splits []split
	for i := 1; i < len(edges); i++ {
		s := split{from: edges[i-1], to: min(edges[i], h.Ended)}
		certain, possible := make(history.Cuts, h.Plan.Nodes), make(history.Cuts, h.Plan.Nodes)
		for _, w := range h.Windows {
			for node, cut := range w.Cuts[:min(len(w.Cuts), len(certain))] {
				if w.Began <= s.from && edges[i] <= w.Lifted {
					certain[node] |= cut
				}
				if w.Asked <= s.from && edges[i] <= w.Ended {
					possible[node] |= cut
				}
			}
		}
		s.cuts, s.sides = certain, certain.Sides()
		switch last := len(splits) - 1; {
		case s.sides == nil || s.from >= s.to || !slices.Equal(certain, possible):
		case last >= 0 && splits[last].to == s.from && slices.Equal(splits[last].cuts, certain):
			splits[last].to = s.to
		default:
			splits = append(splits, s)
		}
	}
	return splits
}

// opsFrom returns the index of the first operation invoked at or after a time.
func opsFrom(h *history.History, from time.Duration) int {
	return sort.Search(len(h.Ops), func(i int) bool { return h.Ops[i].Invoked >= from })
}

// checkSplits judges clean splits, by the operations that began and ended inside them.
func checkSplits(t *trial) report {
	var r report
	splits := cleanSplits(t.h)
	for _, s := range splits {
		r.findings = append(r.findings, t.committingSides(s)...)
		r.findings = append(r.findings, t.idleMajority(s)...)
	}
	r.summary = fmt.Sprintf("No two sides both committed, in %s.", count(len(splits), "clean split"))
	if len(splits) == 0 {
		r.summary = "The run had no clean split to judge."
	}
	return r
}

func (t *trial) committingSides(s split) []history.Finding {
	var first []int // the first update of each side that made one
	var seen history.NodeSet
	var findings []history.Finding
	for i := opsFrom(t.h, s.from); i < len(t.h.Ops) && t.h.Ops[i].Invoked < s.to; i++ {
		op := &t.h.Ops[i]
		if op.Outcome != history.OK || op.Completed > s.to || seen.Has(op.Node) || !changes(&op.Call) {
			continue
		}
		side := slices.IndexFunc(s.sides, func(side history.NodeSet) bool { return side.Has(op.Node) })
		if side < 0 {
			continue
		}
		seen |= s.sides[side]
		first = append(first, i)
		if t.h.Plan.Contract.MinorityIdle && 2*s.sides[side].Len() <= t.h.Plan.Nodes {
			findings = append(findings, history.Finding{
				Kind: "minority committed", Subject: s.cuts.String(), At: op.Completed, Ops: []int{i}, Nodes: s.sides[side],
				Text: fmt.Sprintf("%v, in the minority %v since %s, acknowledged %s at %s.",
					op.Node, s.sides[side], at(s.from), nameOp(op), at(op.Completed)),
			})
		}
	}
	if len(first) > 1 {
		a, b := &t.h.Ops[first[0]], &t.h.Ops[first[1]]
		findings = append(findings, history.Finding{
			Kind: "split brain", Subject: s.cuts.String(), At: max(a.Completed, b.Completed),
			Ops: first[:2], Nodes: history.SetOf(a.Node, b.Node),
			Text: fmt.Sprintf("Two sides committed during the split from %s to %s: %v acknowledged %s at %s, and %v acknowledged %s at %s.",
				at(s.from), at(s.to), a.Node, nameOp(a), at(a.Completed), b.Node, nameOp(b), at(b.Completed)),
		})
	}
	return findings
}

// idleMajority finds a majority that served nothing although it had the time,
// was asked to, and had no other fault to cope with.
func (t *trial) idleMajority(s split) []history.Finding {
	contract := &t.h.Plan.Contract
	side := slices.IndexFunc(s.sides, func(side history.NodeSet) bool { return 2*side.Len() > t.h.Plan.Nodes })
	if contract.MajorityServes == 0 || side < 0 {
		return nil
	}
	majority := s.sides[side]
	for _, calm := range t.calmParts(s) {
		var ignored []int
		served := false
		for i := opsFrom(t.h, calm.from); i < len(t.h.Ops) && t.h.Ops[i].Invoked < calm.to && !served; i++ {
			op := &t.h.Ops[i]
			if !changes(&op.Call) && !promises(&t.h.Plan, history.Linearizable) {
				continue // a read that may be stale takes no majority to serve
			}
			served = answered(op) && op.Completed <= calm.to && majority.Has(op.Node)
			// Only a request that came after the time allowed for recovery,
			// and that its client had time to wait out, was surely ignored.
			if majority.Has(op.Asked) && op.Invoked >= calm.from+contract.MajorityServes && op.Invoked+contract.Timeout <= calm.to {
				ignored = append(ignored, i)
			}
		}
		if !served && len(ignored) > 0 {
			return []history.Finding{{
				Kind: "idle majority", Subject: s.cuts.String(), At: t.h.Ops[ignored[0]].Invoked, Ops: ignored[:min(len(ignored), 3)], Nodes: majority,
				Text: fmt.Sprintf("The majority %v served nothing from %s to %s, with no other fault in force. It is promised to recover in %v, and got %s after that.",
					majority, at(calm.from), at(calm.to), contract.MajorityServes, count(len(ignored), "request")),
			}}
		}
	}
	return nil
}

// calmParts returns the parts of a split in which no other kind of fault was in force.
func (t *trial) calmParts(s split) []split {
	var parts []split
	for _, w := range t.h.Windows {
		if w.Kind == history.Partition || w.Ended <= s.from || w.Asked >= s.to {
			continue
		}
		if w.Asked > s.from {
			parts = append(parts, split{from: s.from, to: w.Asked})
		}
		s.from = w.Ended
	}
	if s.from < s.to {
		parts = append(parts, s)
	}
	return parts
}
