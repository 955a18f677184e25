package health

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sort"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// The floor of evidence, for reads and for updates. It is a share and not a
// number, so that a written schedule of three operations can pass.
const (
	// With no fault about, a quarter must be answered, if enough were sent to tell.
	calmFloor    = 0.25
	enoughToTell = 20
	// In the whole run a tenth must succeed, unless plenty did. If only a handful did, half must.
	floor   = 0.1
	plenty  = 200
	handful = 10
)

// tally counts some of the workload's operations.
type tally struct {
	name     string // such as "update"
	sent     int
	ok       int
	declined int            // the answer was no, as a sound system's may be
	errors   map[string]int // of the rest
}

func (y *tally) add(op *history.Op, declined bool) {
	switch y.sent++; {
	case op.Outcome == history.OK:
		y.ok++
	case declined:
		y.declined++
	default:
		if y.errors == nil {
			y.errors = map[string]int{}
		}
		y.errors[cmp.Or(op.Error, "no answer")]++
	}
}

func (y *tally) unanswered() int { return y.sent - y.ok - y.declined }

// commonestError returns a sentence to follow another, if there was any error.
func (y *tally) commonestError() string {
	if len(y.errors) == 0 {
		return ""
	}
	text := slices.MaxFunc(slices.Sorted(maps.Keys(y.errors)), func(a, b string) int { return y.errors[a] - y.errors[b] })
	if y.errors[text] == 0 {
		return ""
	} else if text == history.DriverBusy {
		return " Most found every copy of the driver busy: " + busyRemedy
	}
	return fmt.Sprintf(" The commonest error: %.160q.", text)
}

// evidence is what the workload's operations came to. A calm one met no fault,
// and nor did it come while the system may still have been getting over one.
type evidence struct {
	reads, updates, calmReads, calmUpdates tally
	byFunction, calmByFunction             []tally
	calmByNode                             []tally // n1 first
	probeF                                 string  // the function of the workload's own probe
	agents                                 bool    // an update launches one, which takes many steps, so a handful is not few
}

func gather(t *trial.Trial) *evidence {
	e := &evidence{calmByNode: make([]tally, t.Plan.Nodes), agents: t.Plan.Model == history.AgentModel}
	e.reads.name, e.calmReads.name, e.updates.name, e.calmUpdates.name = "read", "read", "update", "update"
	if len(t.Ops) > 0 && t.Ops[0].Phase == history.Setup {
		e.probeF = t.Ops[0].F
	}
	contract := &t.Plan.Contract
	troubled := faultSpans(t.History, max(contract.Recovery, contract.Failover)+contract.Timeout)
	for i := range t.Ops {
		op := &t.Ops[i]
		if op.Phase != history.Main {
			continue
		}
		declined := op.Outcome == history.Fail && (op.Error == history.Mismatch || !knownModel(&t.Plan) || lostARace(t.Ops, i))
		all, calm := &e.reads, &e.calmReads
		if e.changes(op) {
			all, calm = &e.updates, &e.calmUpdates
		}
		all.add(op, declined)
		named(&e.byFunction, op.F).add(op, declined)
		if op.Outcome == history.Pending || troubled.meet(op.Invoked, op.Completed) {
			if op.Error == history.DriverBusy && all.errors[op.Error] > 0 {
				all.errors[op.Error]-- // the fault held its copies up, and more would not help
			}
			continue
		}
		calm.add(op, declined)
		named(&e.calmByFunction, op.F).add(op, declined)
		if history.AllNodes(t.Plan.Nodes).Has(op.Asked) {
			e.calmByNode[op.Asked-1].add(op, declined)
		}
	}
	return e
}

func (e *evidence) changes(op *history.Op) bool { return trial.Changes(&op.Call) && op.F != e.probeF }

// lostARace reports whether a cas that failed met an update of its key. A server
// that compares revisions refuses it then, and cannot say that the value differs.
func lostARace(ops []history.Op, i int) bool {
	const near = 32 // operations on either side
	cas := &ops[i]
	return cas.F == history.CAS && cas.Error != history.DriverBusy && slices.ContainsFunc(ops[max(i-near, 0):min(i+near, len(ops))], func(op history.Op) bool {
		return op.Key == cas.Key && op.Outcome == history.OK && op.F != history.Read && op.Invoked < cas.Completed && cas.Invoked < op.Completed
	})
}

// knownModel reports whether the calls have a built-in meaning. Under any other, a refusal may be the right answer.
func knownModel(plan *history.Plan) bool {
	return trial.IsService(plan) || plan.Model == history.AgentModel
}

func named(tallies *[]tally, name string) *tally {
	i := slices.IndexFunc(*tallies, func(y tally) bool { return y.name == name })
	if i < 0 {
		i, *tallies = len(*tallies), append(*tallies, tally{name: name})
	}
	return &(*tallies)[i]
}

// shortfall says why the evidence is below the floor, if it is.
func (e *evidence) shortfall() string {
	switch {
	case e.reads.ok+e.updates.ok == 0:
		return "No operation of the workload succeeded, so the run proves nothing." + cmp.Or(e.updates.commonestError(), e.reads.commonestError())
	case e.updates.ok == 0 && e.updates.sent > 0:
		return "Only reads succeeded, so the run proves nothing." + e.updates.commonestError()
	}
	for _, y := range []*tally{&e.calmUpdates, &e.calmReads} {
		if answered := y.ok + y.declined; y.sent >= enoughToTell && float64(answered) < calmFloor*float64(y.sent) {
			return fmt.Sprintf("With no fault about, only %d of %s had an answer, so the run proves too little.%s", answered, trial.Count(y.sent, y.name), y.commonestError())
		}
	}
	for _, y := range []*tally{&e.updates, &e.reads} {
		possible := y.sent - y.declined
		few := !e.agents && y.ok < handful && possible >= handful && 2*y.ok < possible
		if few || y.ok < plenty && float64(y.ok) < floor*float64(possible) {
			return fmt.Sprintf("Only %d of %s succeeded, so the run proves too little.%s", y.ok, trial.Count(y.sent, y.name), e.cause(y))
		}
	}
	return ""
}

// cause returns sentences on why many operations failed.
func (e *evidence) cause(y *tally) string {
	if 2*(e.calmReads.unanswered()+e.calmUpdates.unanswered()) < y.unanswered() {
		return " Faults, and getting over them, took most of the run: raise --duration, or choose fewer kinds." + y.commonestError()
	}
	return y.commonestError()
}

// spans are stretches of time, in order and apart.
type spans []struct{ from, to time.Duration }

// faultSpans returns when any fault may have been in force, or had been less than so long before.
func faultSpans(h *history.History, aftermath time.Duration) spans {
	var all spans
	for _, w := range h.Windows {
		if last := len(all) - 1; last >= 0 && w.Asked <= all[last].to {
			all[last].to = max(all[last].to, w.Ended+aftermath)
		} else {
			all = append(all, spans{{w.Asked, w.Ended + aftermath}}...)
		}
	}
	return all
}

func (s spans) meet(from, to time.Duration) bool {
	i := sort.Search(len(s), func(i int) bool { return s[i].to >= from })
	return i < len(s) && s[i].from <= to
}
