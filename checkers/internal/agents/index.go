package agents

import (
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// noEvent stands in for the index of an event that did not happen.
const noEvent = -1

// usualEvents is about how many events there are of one briefcase.
const usualEvents = 16

// agentIndex arranges a history by agent, briefcase and run. All its lists are
// in order of first appearance, and all its event fields index the history's Events.
type agentIndex struct {
	*trial.Trial
	recovers   bool // see recovers
	agents     []*traveller
	named      map[string]*traveller
	briefcases map[briefcaseKey]*briefcase
	recent     [64]*briefcase // by a hash of the source
	runs       map[int64]*agentRun
	// liveness holds the events that say who was alive, or was thought to be.
	liveness []int
	// contents holds the events that say what was in a file, a briefcase or a vote. They
	// are no part of an agent's journey, and so are in no briefcase's list.
	contents []int
	shown    *inspection // see places
}

// traveller is one agent.
type traveller struct {
	name       string
	launch     *history.Op // nil for an agent that was spawned
	briefcases []*briefcase
	ends       []int
}

type briefcaseKey struct {
	agent        string
	step, source int64
}

// briefcase is one input to one step. A step has several if the step before it
// was run more than once, but only one of them may come to count.
type briefcase struct {
	briefcaseKey
	events []int
	runs   []*agentRun
	// counted is the first sign that the protocol stands by it: it is stable, or
	// was acted on without reserve.
	counted int
	rally   int
}

// agentRun is one attempt at a step.
type agentRun struct {
	id       int64
	node     history.ID
	input    *briefcase
	outputs  []*briefcase
	recovery bool

	begin, end, crash, abort, commit int
	// succeeded is the first sign that one of its outputs counts.
	succeeded int
}

func indexAgents(t *trial.Trial) *agentIndex { return trial.Index(t, newAgentIndex) }

func newAgentIndex(t *trial.Trial) *agentIndex {
	x := &agentIndex{
		Trial: t, recovers: recovers(&t.Plan),
		named:      map[string]*traveller{},
		briefcases: make(map[briefcaseKey]*briefcase, len(t.Events)/usualEvents), runs: make(map[int64]*agentRun, len(t.Events)/usualEvents),
	}
	for i := range t.Ops {
		if op := &t.Ops[i]; op.F == history.Launch {
			x.agent(op.Key).launch = op
		}
	}
	for i := range t.Events {
		switch e := &t.Events[i]; {
		case isContent(e.Kind):
			x.contents = append(x.contents, i)
		case e.Agent != "":
			x.add(i, e)
		case e.Kind == history.Up, e.Kind == history.Down, e.Kind == history.Suspect, e.Kind == history.Trust:
			x.liveness = append(x.liveness, i)
		}
	}
	return x
}

func isContent(kind history.EventKind) bool {
	switch kind {
	case history.FileRead, history.FileChange, history.FilesDue, history.FilesCommit, history.AgentPack, history.AgentStore,
		history.StepBacked, history.PledgeRestore:
		return true
	}
	return false
}

func (x *agentIndex) agent(name string) *traveller {
	a := x.named[name]
	if a == nil {
		a = &traveller{name: name}
		x.named[name], x.agents = a, append(x.agents, a)
	}
	return a
}

func keyOf(e *history.Event) briefcaseKey { return briefcaseKey{e.Agent, e.Index, int64(e.Hash)} }

func (x *agentIndex) briefcase(key briefcaseKey) *briefcase {
	// Events come in bursts about a few briefcases, and the map is slow with such a key.
	slot := &x.recent[uint64(key.source)*0x9e3779b97f4a7c15>>58]
	if b := *slot; b != nil && b.briefcaseKey == key {
		return b
	}
	b := x.briefcases[key]
	if b == nil {
		b = &briefcase{briefcaseKey: key, counted: noEvent, rally: noEvent, events: make([]int, 0, usualEvents)}
		a := x.agent(key.agent)
		x.briefcases[key], a.briefcases = b, append(a.briefcases, b)
		if source := x.runs[key.source]; source != nil {
			source.outputs = append(source.outputs, b)
		}
	}
	*slot = b
	return b
}

func (x *agentIndex) add(i int, e *history.Event) {
	b := x.briefcase(keyOf(e))
	b.events = append(b.events, i)
	switch e.Kind {
	case history.ActionBegin, history.OptimisticBegin, history.RecoveryBegin:
		r := &agentRun{
			id: e.Prior, node: e.Node, input: b, recovery: e.Kind == history.RecoveryBegin,
			begin: i, end: noEvent, crash: noEvent, abort: noEvent, commit: noEvent, succeeded: noEvent,
		}
		x.runs[r.id], b.runs = r, append(b.runs, r)
	case history.ActionEnd, history.ActionCrash, history.ActionAbort, history.StepCommit:
		x.addToRun(i, e)
	case history.AgentRally:
		b.rally = i
	case history.AgentEnd:
		a := x.agent(e.Agent)
		a.ends = append(a.ends, i)
	}
	// An optimistic action shows nothing by beginning, but to end it has passed wait_stable.
	switch e.Kind {
	case history.AgentStable, history.ActionBegin, history.RecoveryBegin, history.ActionEnd, history.AgentRally, history.AgentEnd:
		if b.counted == noEvent {
			b.counted = i
		}
		if source := x.runs[b.source]; source != nil && source.succeeded == noEvent {
			source.succeeded = i
		}
	}
}

func (x *agentIndex) addToRun(i int, e *history.Event) {
	switch r := x.runs[e.Prior]; {
	case r == nil:
	case e.Kind == history.ActionEnd:
		r.end = i
	case e.Kind == history.ActionCrash:
		r.crash = i
	case e.Kind == history.ActionAbort:
		r.abort = i
	default:
		r.commit = i
	}
}

func (x *agentIndex) event(i int) *history.Event { return &x.Events[i] }
func (x *agentIndex) time(i int) time.Duration   { return x.Events[i].At }

// done returns the event at which a run's work came to stand, or noEvent.
func (x *agentIndex) done(r *agentRun) int {
	if x.recovers {
		return r.succeeded
	}
	return r.commit
}

// winners returns the runs of a briefcase whose work stands.
func (x *agentIndex) winners(b *briefcase) []*agentRun {
	var winners []*agentRun
	for _, r := range b.runs {
		if x.done(r) != noEvent {
			winners = append(winners, r)
		}
	}
	return winners
}

func (r *agentRun) code() string {
	if r.recovery {
		return "recovery"
	}
	return "action"
}

// describe names a run, as in "its recovery on n3 (begun at 2.10s)".
func (x *agentIndex) describe(r *agentRun) string {
	return fmt.Sprintf("its %s on %v (begun at %s)", r.code(), r.node, trial.At(x.time(r.begin)))
}

// finding starts a finding about a briefcase. Its first piece of evidence is an
// event of that briefcase, which is how an excuse finds the step again.
func (x *agentIndex) finding(kind string, b *briefcase, shown int, text string, runs ...*agentRun) history.Finding {
	f := history.Finding{
		Kind: kind, Agent: b.agent, Subject: fmt.Sprintf("agent %s step %d", b.agent, b.step), At: x.time(shown),
		Text:   fmt.Sprintf("Agent %s, step %d: %s", b.agent, b.step, text),
		Events: []int{b.events[0]},
	}
	cite := func(i int) {
		if i != noEvent && !slices.Contains(f.Events, i) {
			f.Events = append(f.Events, i)
		}
	}
	for _, r := range runs {
		f.Nodes |= history.SetOf(r.node)
		for _, i := range []int{r.begin, r.crash, r.end, x.done(r)} {
			cite(i)
		}
	}
	cite(shown)
	f.Nodes |= history.SetOf(x.event(shown).Node)
	return f
}

// diedAt returns the earliest time at which a life may have ended. A real kill
// lands some time between the request and the Down event that confirms it.
func (x *agentIndex) diedAt(node history.ID, l trial.Life) time.Duration {
	if l.Down == history.Forever {
		return l.Down
	}
	first := sort.Search(len(x.Windows), func(i int) bool { return x.Windows[i].Asked >= l.Up })
	for _, w := range x.Windows[first:] {
		if w.Asked > l.Down {
			break
		}
		kills := w.Kind == history.Kill || w.Kind == history.KillAll
		if kills && w.Nodes.Has(node) {
			return w.Asked
		}
	}
	return l.Down
}

// recorderDied returns when the process that recorded an event died, or history.Forever.
func (x *agentIndex) recorderDied(i int) time.Duration {
	e := x.event(i)
	lives := x.LivesOf(e.Node)
	n := sort.Search(len(lives), func(n int) bool { return lives[n].Down >= e.At })
	if n < len(lives) && lives[n].Up <= e.At {
		return x.diedAt(e.Node, lives[n])
	}
	return history.Forever
}
