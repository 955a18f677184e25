package health

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

const (
	// With no fault about, a function gets a warning if over one call in twenty has no answer, and at least fewFailures.
	usualFailures = 0.05
	fewFailures   = 5
	// fewUpdates is the least that a run needs to go without a warning.
	fewUpdates = 20
)

func warning(kind, format string, args ...any) history.Warning {
	return history.Warning{Kind: kind, Text: fmt.Sprintf(format, args...)}
}

func gap(kind, format string, args ...any) history.Warning {
	w := warning(kind, format, args...)
	w.Gap = true
	return w
}

// warnUselessFunction warns of a function that never worked: what it would have shown is untested.
func warnUselessFunction(t *trial.Trial) history.Warning {
	e := trial.Index(t, gather)
	for _, y := range e.byFunction {
		if y.ok == 0 && y.sent >= handful && e.shortfall() == "" {
			return warning("useless function", "No %s succeeded in %d tries, so %s was not tested.%s", y.name, y.sent, y.name, y.commonestError())
		}
	}
	return history.Warning{}
}

// warnCalmFailures warns of operations that no fault kept from an answer. A failed one shows no bug.
func warnCalmFailures(t *trial.Trial) history.Warning {
	e := trial.Index(t, gather)
	if e.shortfall() != "" {
		return history.Warning{}
	}
	var parts []string
	failed := tally{errors: map[string]int{}}
	for _, y := range e.calmByFunction {
		n := y.unanswered() - y.errors[history.DriverBusy] // those have a warning of their own
		if n < fewFailures || float64(n) <= usualFailures*float64(y.sent) || named(&e.byFunction, y.name).ok == 0 && y.sent >= handful {
			continue
		}
		parts = append(parts, fmt.Sprintf("%d of %d calls of %s", n, y.sent, y.name))
		for text, count := range y.errors {
			failed.errors[text] += count
		}
	}
	if delete(failed.errors, history.DriverBusy); len(parts) > 0 {
		return warning("failures without a fault", "With no fault about, %s failed or ended as info, which tests nothing.%s",
			strings.Join(parts, " and "), failed.commonestError())
	}
	for i, y := range e.calmByNode {
		if y.sent >= fewFailures && y.unanswered() == y.sent {
			return warning("idle node", "With no fault about, %v served none of the %s sent to it, so it was hardly tested.%s",
				history.ID(i+1), trial.Count(y.sent, "operation"), y.commonestError())
		}
	}
	return history.Warning{}
}

func warnFewUpdates(t *trial.Trial) history.Warning {
	e := trial.Index(t, gather)
	switch y := &e.updates; {
	case e.shortfall() != "":
	case y.sent == 0:
		return gap("few updates", "The workload made no update, so nothing could be lost.")
	case y.ok < fewUpdates:
		return gap("few updates", "Only %s succeeded: raise --duration or --rate to test more.", trial.Count(y.ok, "update"))
	case 4*y.ok < y.sent-y.declined:
		return gap("few updates", "Only %d of %d updates succeeded.%s", y.ok, y.sent, e.cause(y))
	}
	return history.Warning{}
}

// noteMissedFaults tells of a run that was gentler than it was meant to be.
func noteMissedFaults(t *trial.Trial) string {
	if len(t.Plan.Faults) == 0 || len(t.Windows) > 0 || !t.Complete {
		return ""
	}
	return "None of the planned faults began: no node reached their marks in time."
}

// warnMissedFaults leaves a kind that is missing from a Go node's run unsaid: its seeds leave kinds out on purpose.
func warnMissedFaults(t *trial.Trial) history.Warning {
	if text := noteMissedFaults(t); text != "" {
		return gap("missed faults", "%s", text)
	}
	var missed []string
	for _, kind := range t.Plan.Kinds {
		if t.Plan.File != nil && !struck(t.History, kind) {
			missed = append(missed, string(kind))
		}
	}
	if len(missed) == 0 {
		return history.Warning{}
	}
	return gap("missed faults", "The run had no time for a fault of the kind %s: raise --duration, or run more seeds.", strings.Join(missed, " or "))
}

// warnNoSafety warns of a service whose promises would hold if it forgot every update.
func warnNoSafety(t *trial.Trial) history.Warning {
	blind := []string{history.Termination, history.Converged, history.PartitionSafety}
	if !trial.IsService(&t.Plan) || slices.ContainsFunc(t.Plan.Contract.Promises, func(p history.Promise) bool { return !slices.Contains(blind, p.Check) }) {
		return history.Warning{}
	}
	return warning("no promise of safety", "No promise sets reads against updates under the %s workload, so a lost write would pass: promise %s, or %s under the ledger workload.",
		t.Plan.Workload, history.Linearizable, history.ExactlyOnce)
}

func noteUnjudged(t *trial.Trial) string {
	if len(t.Plan.Contract.Unjudged) == 0 {
		return ""
	}
	return fmt.Sprintf("The promise %s was not judged, and no append was made: that takes --workload ledger.", strings.Join(t.Plan.Contract.Unjudged, " and "))
}

// warnUnjudged leaves it a note for a built-in system, whose promises are not the user's own.
func warnUnjudged(t *trial.Trial) history.Warning {
	if t.Plan.File == nil || t.Plan.File.Dir == "" {
		return history.Warning{}
	}
	return warning("unjudged promise", "%s", noteUnjudged(t))
}
