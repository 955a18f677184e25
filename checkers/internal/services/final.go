package services

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// finalReads is each node's last word on each key. Earlier ones only show that it was late.
type finalReads struct {
	keys  []string         // in the order of their first reads
	byKey map[string][]int // one read for each node that was asked
	// late is the read that was given up last for a different one, and caughtUp that one; or both are -1.
	late, caughtUp int
}

func findFinalReads(t *trial.Trial) *finalReads {
	f := &finalReads{byKey: map[string][]int{}, late: -1, caughtUp: -1}
	for i := range t.Ops {
		op := &t.Ops[i]
		if op.Phase != history.Final || op.F != history.Read || op.Outcome != history.OK {
			continue
		}
		reads := f.byKey[op.Key]
		if len(reads) == 0 {
			f.keys = append(f.keys, op.Key)
		}
		j := slices.IndexFunc(reads, func(read int) bool { return t.Ops[read].Asked == op.Asked })
		if j < 0 {
			f.byKey[op.Key] = append(reads, i)
			continue
		}
		if !trial.SameState(t.Ops[reads[j]].Result, op.Result) {
			f.late, f.caughtUp = reads[j], i
		}
		reads[j] = i
	}
	return f
}

func noteLateReplica(t *trial.Trial) string {
	if !trial.IsService(&t.Plan) {
		return ""
	}
	f := trial.Index(t, findFinalReads)
	if f.late < 0 {
		return ""
	}
	late := &t.Ops[f.late]
	return fmt.Sprintf("%v was still behind on key %s at %s, after the final heal at %s, and had moved on by %s.",
		late.Node, late.Key, trial.At(late.Completed), trial.At(t.Healed), trial.At(t.Ops[f.caughtUp].Completed))
}
