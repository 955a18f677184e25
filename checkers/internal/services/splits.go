package services

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkSplits judges clean splits, by the operations that began and ended inside them.
func checkSplits(t *trial.Trial) trial.Report {
	var r trial.Report
	splits := trial.CleanSplits(t.History)
	for _, s := range splits {
		r.Findings = append(r.Findings, committingSides(t, s)...)
		r.Findings = append(r.Findings, idleMajority(t, s)...)
	}
	r.Summary = fmt.Sprintf("No two sides both committed, in %s.", trial.Count(len(splits), "clean split"))
	if len(splits) == 0 {
		r.Summary = "The run had no clean split to judge."
	}
	return r
}

func committingSides(t *trial.Trial, s trial.Split) []history.Finding {
	var first []int // the first update of each side that made one
	var seen history.NodeSet
	var findings []history.Finding
	for i := trial.OpsFrom(t.History, s.From); i < len(t.Ops) && t.Ops[i].Invoked < s.To; i++ {
		op := &t.Ops[i]
		if op.Outcome != history.OK || op.Completed > s.To || seen.Has(op.Node) || !trial.Changes(&op.Call) {
			continue
		}
		side := slices.IndexFunc(s.Sides, func(side history.NodeSet) bool { return side.Has(op.Node) })
		if side < 0 {
			continue
		}
		seen |= s.Sides[side]
		first = append(first, i)
		if t.Plan.Contract.MinorityIdle && 2*s.Sides[side].Len() <= t.Plan.Nodes {
			findings = append(findings, history.Finding{
				Kind: "minority committed", Subject: s.Cuts.String(), At: op.Completed, Ops: []int{i}, Nodes: s.Sides[side],
				Text: fmt.Sprintf("%v, in the minority %v since %s, acknowledged %s at %s.",
					op.Node, s.Sides[side], trial.At(s.From), trial.NameOp(op), trial.At(op.Completed)),
			})
		}
	}
	if len(first) > 1 {
		a, b := &t.Ops[first[0]], &t.Ops[first[1]]
		findings = append(findings, history.Finding{
			Kind: "split brain", Subject: s.Cuts.String(), At: max(a.Completed, b.Completed),
			Ops: first[:2], Nodes: history.SetOf(a.Node, b.Node),
			Text: fmt.Sprintf("Two sides committed during the split from %s to %s: %v acknowledged %s at %s, and %v acknowledged %s at %s.",
				trial.At(s.From), trial.At(s.To), a.Node, trial.NameOp(a), trial.At(a.Completed), b.Node, trial.NameOp(b), trial.At(b.Completed)),
		})
	}
	return findings
}

// idleMajority finds a majority that served nothing although it had the time,
// was asked to, and had no other fault to cope with.
func idleMajority(t *trial.Trial, s trial.Split) []history.Finding {
	contract := &t.Plan.Contract
	side := slices.IndexFunc(s.Sides, func(side history.NodeSet) bool { return 2*side.Len() > t.Plan.Nodes })
	if contract.MajorityServes == 0 || side < 0 {
		return nil
	}
	majority := s.Sides[side]
	for _, calm := range calmParts(t, s) {
		var ignored []int
		served := false
		for i := trial.OpsFrom(t.History, calm.From); i < len(t.Ops) && t.Ops[i].Invoked < calm.To && !served; i++ {
			op := &t.Ops[i]
			if !trial.Changes(&op.Call) && !trial.Promises(&t.Plan, history.Linearizable) {
				continue // a read that may be stale takes no majority to serve
			}
			served = trial.Answered(op) && op.Completed <= calm.To && majority.Has(op.Node)
			// Only a request that came after the time allowed for recovery,
			// and that its client had time to wait out, was surely ignored.
			if majority.Has(op.Asked) && op.Invoked >= calm.From+contract.MajorityServes && op.Invoked+contract.Timeout <= calm.To {
				ignored = append(ignored, i)
			}
		}
		if !served && len(ignored) > 0 {
			return []history.Finding{{
				Kind: "idle majority", Subject: s.Cuts.String(), At: t.Ops[ignored[0]].Invoked, Ops: ignored[:min(len(ignored), 3)], Nodes: majority,
				Text: fmt.Sprintf("The majority %v served nothing from %s to %s, with no other fault in force. It is promised to recover in %v, and got %s after that.",
					majority, trial.At(calm.From), trial.At(calm.To), contract.MajorityServes, trial.Count(len(ignored), "request")),
			}}
		}
	}
	return nil
}

// calmParts returns the parts of a split in which no other kind of fault was in force.
func calmParts(t *trial.Trial, s trial.Split) []trial.Split {
	var parts []trial.Split
	for _, w := range t.Windows {
		if w.Kind == history.Partition || w.Ended <= s.From || w.Asked >= s.To {
			continue
		}
		if w.Asked > s.From {
			parts = append(parts, trial.Split{From: s.From, To: w.Asked})
		}
		s.From = w.Ended
	}
	if s.From < s.To {
		parts = append(parts, s)
	}
	return parts
}
