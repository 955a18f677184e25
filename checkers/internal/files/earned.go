package files

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
)

// lacking says why a history in which nothing is wrong has not earned a pass,
// or nothing if it has. Where the model has its own reason to give no verdict,
// only a function that never worked is a better one.
func (h *History) lacking(outcomes []models.Outcome, unjudged bool) string {
	if h.succeeded() == 0 {
		return strings.TrimSpace(models.NothingSucceeded + " " + Sentence(h.record(h.functions())))
	}
	if slices.ContainsFunc(outcomes, func(o models.Outcome) bool { return o.Tested }) {
		return ""
	}
	for _, group := range h.Model.Needs {
		if slices.ContainsFunc(group, func(f string) bool { return h.use(f).succeeded > 0 }) {
			continue
		}
		names := strings.Join(group, " or ")
		if record := h.record(group); record != "" {
			return fmt.Sprintf("No %s succeeded, so the history proves nothing: %s.", names, record)
		} else if !unjudged {
			return fmt.Sprintf("The history has no %s, so it proves nothing.", names)
		}
	}
	if unjudged {
		return ""
	}
	summary := "The history proves nothing, as " + h.Model.Untested()
	if len(h.keys) > 1 {
		summary += ", on any one key"
	}
	if record := h.record(h.functions()); record != "" {
		summary += ": " + record
	}
	return summary + "."
}

func (h *History) functions() (names []string) {
	for _, u := range h.uses {
		names = append(names, u.name)
	}
	return names
}

// record says what became of those of some functions that were tried and never succeeded.
func (h *History) record(functions []string) string {
	var clauses []string
	for _, f := range functions {
		u := h.use(f)
		if u.tried == 0 || u.succeeded > 0 {
			continue
		}
		all := "the only " + f
		if u.tried > 1 {
			all = fmt.Sprintf("all %d %s operations", u.tried, f)
		}
		switch u.failed {
		case u.tried:
			clauses = append(clauses, all+" failed")
		case 0:
			clauses = append(clauses, all+" had no definite outcome")
		default:
			clauses = append(clauses, fmt.Sprintf("%d of %d %s operations failed, and the rest had no definite outcome", u.failed, u.tried, f))
		}
	}
	return strings.Join(clauses, "; ")
}

// qualify says what a pass does not cover.
func (h *History) qualify(j *Judgement) {
	for _, f := range h.functions() {
		// Kafka's crash, which no pass needs, is meant never to succeed.
		needed := h.Model.Promise == "" || slices.ContainsFunc(h.Model.Needs, func(group []string) bool { return slices.Contains(group, f) })
		if record := h.record([]string{f}); record != "" && needed {
			j.Warnings = append(j.Warnings, fmt.Sprintf("no %s succeeded, so the pass says little of that function: %s", f, record))
		}
	}
	if !slices.ContainsFunc(j.outcomes, func(o models.Outcome) bool { return o.Effective }) {
		j.Warnings = append(j.Warnings, "no operation saw the effect of an update, so a service that drops them all would pass too")
	}
	first, untested := 0, 0
	for key, o := range slices.Backward(j.outcomes) {
		if !o.Tested {
			first, untested = key, untested+1
		}
	}
	if untested > 0 {
		j.Notes = append(j.Notes, fmt.Sprintf("On %d of %d keys, such as %s, %s.", untested, len(h.keys), h.keyName(first), h.Model.Untested()))
	}
}
