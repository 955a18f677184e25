package testbed

import (
	"context"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/recording"
	"github.com/shakedown-testbed/shakedown/store"
)

// A trace covers the first finding of each of tracedKinds kinds, and of its
// evidence the first tracedEvidence operations and events.
const (
	tracedKinds    = 8
	tracedEvidence = 8
)

// traceMessages gives a simulated run the messages around its findings. To
// record them in every run would slow every hunt, so it runs the plan again,
// and keeps what it sees only if that was the very same run.
func (s Settings) traceMessages(run *store.Run) {
	h := run.History
	if h.Plan.Backend != history.Sim || run.Status != store.Complete || run.Result == nil {
		return
	}
	around := moments(h, run.Result.Findings)
	again, err := newAttempt(&h.Plan, Settings{own: s.own})
	if err != nil || len(around) == 0 || !fitsTwice(&h.Plan, again.subject.System) {
		return
	}
	again.sim.Trace = around
	if again.execute(context.Background()) == nil && again.run.History.Digest == h.Digest {
		h.Messages = again.run.History.Messages
	}
}

// traceRecording gives a judged container run the messages around its findings.
func (a *attempt) traceRecording() {
	h := a.run.History
	if h.Recording == nil {
		return
	}
	if around := moments(h, a.run.Result.Findings); len(around) > 0 {
		h.Messages, _ = recording.Messages(h, a.subject.System, around) // a replay says what is wrong with a recording
	}
}

// moments returns when the findings showed, and when their evidence came about.
func moments(h *history.History, findings []history.Finding) []time.Duration {
	var times []time.Duration
	var kinds []history.Finding
	for _, f := range findings {
		alike := func(g history.Finding) bool { return g.Check == f.Check && g.Kind == f.Kind && g.Verdict == f.Verdict }
		if f.Verdict == history.Unknown || len(kinds) == tracedKinds || slices.ContainsFunc(kinds, alike) {
			continue
		}
		kinds, times = append(kinds, f), append(times, f.At)
		if f.Excuse != nil {
			times = append(times, f.Excuse.At)
		}
		for _, i := range f.Ops[:min(len(f.Ops), tracedEvidence)] {
			if i >= 0 && i < len(h.Ops) { // a user's own check may cite anything
				times = append(times, h.Ops[i].Invoked)
			}
		}
		for _, i := range f.Events[:min(len(f.Events), tracedEvidence)] {
			if i >= 0 && i < len(h.Events) {
				times = append(times, h.Events[i].At)
			}
		}
	}
	return times
}
