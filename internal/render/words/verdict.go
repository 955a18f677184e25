package words

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/store"
)

// Group is a finding, and the later ones that are like it.
type Group struct {
	history.Finding
	Alike []history.Finding
}

// Groups gathers findings with the same check, kind and verdict, in their order.
func Groups(findings []history.Finding) []Group {
	var groups []Group
	type kind struct {
		check, kind string
		verdict     history.Verdict
	}
	counts := map[kind]int{} // a long run may have a finding for each operation
	for _, f := range findings {
		counts[kind{f.Check, f.Kind, f.Verdict}]++
	}
	for _, f := range findings {
		i := slices.IndexFunc(groups, func(g Group) bool { return g.Check == f.Check && g.Kind == f.Kind && g.Verdict == f.Verdict })
		if i < 0 {
			groups = append(groups, Group{Finding: f, Alike: slices.Grow([]history.Finding(nil), counts[kind{f.Check, f.Kind, f.Verdict}]-1)})
		} else {
			groups[i].Alike = append(groups[i].Alike, f)
		}
	}
	return groups
}

// InForce lists the faults in force at a finding, each with its start.
func InForce(h *history.History, f history.Finding) []string {
	var faults []string
	for _, w := range Pick(h.Windows, f.InForce) {
		faults = append(faults, Fault(h, w)+", since "+Time(Began(w)))
	}
	return faults
}

// LastFault is a sentence on the fault that ended last before a finding, or
// nothing. A system is often still reeling when none is in force.
func LastFault(h *history.History, f history.Finding) string {
	var last *history.Window
	for i := range h.Windows {
		if w := &h.Windows[i]; w.Ended < f.At && (last == nil || w.Ended > last.Ended) {
			last = w
		}
	}
	if last == nil {
		return ""
	}
	return " The last, " + Fault(h, *last) + ", had ended at " + Time(last.Ended) + "."
}

// Assumptions says what is assumed, as in "no node takes a live one for dead".
func Assumptions(assumptions ...history.Assumption) string {
	var clauses []string
	for _, a := range assumptions {
		switch a {
		case history.NoFalseSuspicion:
			clauses = append(clauses, "no node takes a live one for dead")
		case history.BoundedCrashes:
			clauses = append(clauses, "crashes keep to the bound")
		case history.Deterministic:
			clauses = append(clauses, "operations are deterministic")
		default:
			clauses = append(clauses, string(a)+" holds")
		}
	}
	return List(clauses)
}

// Anchor names the place in a run's report that tells of a kind of finding.
func Anchor(check, kind string, verdict history.Verdict) string {
	plain := func(r rune) bool { return r >= 'a' && r <= 'z' || r >= '0' && r <= '9' }
	return strings.Join(strings.FieldsFunc(strings.ToLower(string(verdict)+" "+check+" "+kind), func(r rune) bool { return !plain(r) }), "-")
}

// ShortID returns the first group of a UUID, which commands take for the whole.
func ShortID(id string) string {
	if len(id) == 36 && id[8] == '-' {
		return id[:8]
	}
	return id
}

// Conclusion says in a sentence why a run has its verdict.
func Conclusion(run *store.Run) string {
	if run.Result == nil {
		switch {
		case run.Status == store.Running:
			return "The run is still going, and has not been judged."
		case run.Error != "":
			return "The testbed could not finish the run, and did not judge it."
		case run.Status == store.Interrupted:
			return "The run was interrupted before it was judged."
		}
		return "The run has not been judged."
	}
	var names []string
	for _, check := range run.Result.Checks {
		if check.Verdict == run.Result.Verdict {
			names = append(names, check.Name)
		}
	}
	switch run.Result.Verdict {
	case history.Passed:
		if n := len(run.Result.Warnings); n > 0 {
			return "Every promise held, with " + Count(n, "warning") + "."
		}
		return "Every promise held."
	case history.Failed:
		if run.History != nil && run.History.Plan.Nodes == 0 { // a history from another tool assumes nothing
			return promises(names) + " broke."
		}
		return promises(names) + " broke while the system's assumptions held."
	case history.Excused:
		return promises(names) + " broke, but only after an assumption had."
	}
	if len(names) == 0 || len(names) == 1 && names[0] == history.Health && run.History != nil && run.History.Complete {
		return "Too little happened to judge the run."
	}
	return promises(names) + " could not be judged."
}

func promises(names []string) string {
	switch len(names) {
	case 0:
		return "A promise"
	case 1:
		return "The promise " + names[0]
	default:
		return "The promises " + List(names)
	}
}

// Ops sums up a run's operations.
func Ops(s store.Summary) string {
	return fmt.Sprintf("%s (%s ok, %s fail, %s info)",
		Count(s.Ops.OK+s.Ops.Fail+s.Ops.Info, "operation"), Number(s.Ops.OK), Number(s.Ops.Fail), Number(s.Ops.Info))
}

// Faults sums up the faults that began.
func Faults(s store.Summary) string {
	var kinds []string
	total := 0
	for _, kind := range slices.Sorted(maps.Keys(s.Faults)) {
		kinds, total = append(kinds, fmt.Sprintf("%d %s", s.Faults[kind], kind)), total+s.Faults[kind]
	}
	if total == 0 {
		return "no faults"
	}
	return Count(total, "fault") + " (" + strings.Join(kinds, ", ") + ")"
}

// Lifetime says how long the cluster lived.
func Lifetime(s store.Summary) string {
	if s.Backend == history.Sim {
		return fmt.Sprintf("%.1fs simulated in %.2fs", s.Seconds.Run, s.Seconds.Wall)
	}
	return fmt.Sprintf("%.1fs", s.Seconds.Run)
}
