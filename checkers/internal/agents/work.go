package agents

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// workAudit compares the places' ledgers with the runs that should have filled them.
type workAudit struct {
	*agentIndex
	entries  map[*agentRun]history.Work
	findings []history.Finding
}

// checkAgentWork is exactly-once for agents. What stands is read from the places'
// own ledgers, not from what the protocol says that it committed.
func checkAgentWork(t *trial.Trial) trial.Report {
	audit := workAudit{agentIndex: indexAgents(t)}
	audit.entries = make(map[*agentRun]history.Work, len(audit.runs))
	places, unknown := audit.places()
	if unknown != "" {
		return trial.Report{Unknown: unknown}
	}
	for node, place := range places {
		for _, w := range place.Ledger {
			audit.enter(history.ID(node), w)
		}
	}
	steps := 0
	for _, a := range audit.agents {
		standing := audit.standing(a)
		steps += len(standing)
		audit.judgeRuns(a)
		audit.judgeDuplicates(standing)
		audit.judgeDescent(a, standing)
	}
	r := trial.Report{Findings: audit.findings}
	r.Summary = fmt.Sprintf("The places' ledgers show each of %s of %s done once.", trial.Count(steps, "step"), trial.Count(len(audit.agents), "agent"))
	if leftovers := audit.leftovers(); leftovers != "" {
		r.Summary = fmt.Sprintf("The places' ledgers show one finished run for each of %s of %s, but %s.", trial.Count(steps, "step"), trial.Count(len(audit.agents), "agent"), leftovers)
	}
	if steps == 0 && len(r.Findings) == 0 {
		r.Unknown = "No agent completed a step."
	}
	return r
}

func (w *workAudit) report(kind string, r *agentRun, text string, others ...*agentRun) {
	runs := append(others, r)
	shown := r.begin
	for _, run := range runs {
		shown = max(shown, run.end, w.done(run))
	}
	w.findings = append(w.findings, w.finding(kind, r.input, shown, text, runs...))
}

// enter matches a ledger's entry with its run.
func (w *workAudit) enter(node history.ID, work history.Work) {
	r := w.runs[work.Run]
	if r == nil || r.node != node || r.input.briefcaseKey != (briefcaseKey{work.Agent, work.Step, work.Source}) {
		w.findings = append(w.findings, history.Finding{
			Kind: "from nowhere", Agent: work.Agent, Subject: fmt.Sprintf("agent %s step %d", work.Agent, work.Step),
			At: w.Ended, Nodes: history.SetOf(node),
			Text: fmt.Sprintf("Agent %s, step %d: the ledger of %v holds work that no run there did.", work.Agent, work.Step, node),
		})
		return
	}
	if _, again := w.entries[r]; again {
		w.report("duplicated", r, fmt.Sprintf("%s is in the ledger twice.", w.describe(r)))
	}
	w.entries[r] = work
}

// stands reports whether a run's work is part of its agent's story. Where work
// cannot be undone, a run that failed may leave effects too.
func (w *workAudit) stands(r *agentRun) bool {
	if w.recovers {
		return r.succeeded != noEvent
	}
	return w.entries[r].State == history.Committed
}

// standing returns an agent's runs that stand, by step.
func (w *workAudit) standing(a *traveller) []*agentRun {
	var runs []*agentRun
	for _, b := range a.briefcases {
		for _, r := range b.runs {
			if w.stands(r) {
				runs = append(runs, r)
			}
		}
	}
	slices.SortStableFunc(runs, func(a, b *agentRun) int { return cmp.Compare(a.input.step, b.input.step) })
	return runs
}

// judgeRuns checks each run against its own entry.
func (w *workAudit) judgeRuns(a *traveller) {
	for _, b := range a.briefcases {
		for _, r := range b.runs {
			entry := w.entries[r]
			switch {
			case entry.State == history.Tentative:
				w.report("unsettled", r, fmt.Sprintf("the work of %s was neither committed nor undone.", w.describe(r)))
			case r.commit != noEvent && entry.State != history.Committed:
				w.report("lost", r, fmt.Sprintf("%s committed at %s, but the ledger there does not show it.", w.describe(r), trial.At(w.time(r.commit))))
			case r.recovery && w.stands(r) && !w.recovers:
				w.report("wrong action", r, fmt.Sprintf("%s is committed in place of the regular action.", w.describe(r)))
			case r.end != noEvent && w.stands(r):
				w.judgeEffects(r, entry)
			case w.stands(r) && w.recovers:
				w.report("from nowhere", r, fmt.Sprintf("the agent went on from %s, which never finished.", w.describe(r)))
			}
		}
	}
}

func (w *workAudit) judgeEffects(r *agentRun, entry history.Work) {
	made, kept := int(w.event(r.end).Seq), len(entry.Effects)
	if entry.State != history.Committed {
		kept = 0
	}
	if kept == made {
		return
	}
	text := fmt.Sprintf("%s had %s, but the ledger there shows %d.", w.describe(r), trial.Count(made, "effect"), kept)
	switch {
	case kept < made:
		w.report("lost", r, text)
	case kept > made:
		w.report("duplicated", r, text)
	}
}

// judgeDuplicates finds a step that stands twice. Once an agent has forked, all
// its later steps do, and only the fork is reported.
func (w *workAudit) judgeDuplicates(standing []*agentRun) {
	for i, r := range standing {
		for _, other := range slices.Backward(standing[:i]) {
			if other.input.step != r.input.step {
				break
			}
			if other.input != r.input && w.sourceStands(r.input) && w.sourceStands(other.input) {
				continue
			}
			w.report("duplicated", r, fmt.Sprintf("it was done twice, by %s and by %s.", w.describe(other), w.describe(r)), other)
			break
		}
	}
}

func (w *workAudit) sourceStands(b *briefcase) bool {
	source := w.runs[b.source]
	return source != nil && source.input.step == b.step-1 && w.stands(source)
}

// judgeDescent checks that each step that stands, and the agent's end, carries
// on from a step that stands, back to a launch.
func (w *workAudit) judgeDescent(a *traveller, standing []*agentRun) {
	var inputs []*briefcase
	for _, r := range standing {
		inputs = append(inputs, r.input)
	}
	for _, i := range a.ends {
		inputs = append(inputs, w.briefcases[keyOf(w.event(i))])
	}
	for i, b := range inputs {
		launched := b.source == 0 && b.step == 1 && a.launch != nil && a.launch.Outcome != history.Fail
		switch source := w.runs[b.source]; {
		case launched || w.sourceStands(b) || slices.Contains(inputs[:i], b):
		case source == nil || source.input.step != b.step-1:
			w.findings = append(w.findings, w.finding("from nowhere", b, b.events[0],
				"it took effect, but neither a launch nor a run of the step before leads to it.", b.runs...))
		case source.commit == noEvent: // judgeRuns has reported one that said it committed
			w.report("lost", source, fmt.Sprintf("the agent went on from %s, which is not committed there.", w.describe(source)))
		}
	}
}
