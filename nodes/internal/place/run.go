package place

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
)

// Job asks for one run of a step at this place, whichever host the briefcase names.
type Job struct {
	Briefcase Packed
	// Failure, if set, asks for the recovery action, and says how the regular one failed.
	Failure string
	// Tentative keeps the run's work aside. If the run finishes, the work is in the
	// ledger before Done is called, and stays there until Commit or Undo. If it
	// crashes or is aborted, it leaves nothing. Without Tentative, work is
	// committed as it is done, and a run that does none gets no entry.
	Tentative bool
	// Optimistic starts the action on a briefcase that is not yet stable. The run
	// stops at wait_stable, or else at its end, until Run.Stable is called.
	Optimistic bool
	// Quiet is for a protocol's own short-lived agents. It records no events, and
	// once Done has returned, the memory of the Run and its briefcase serves another.
	Quiet bool
	// BeginMark and EndMark, if set, are passed to Env.AgentMark before the
	// action's code and after it.
	BeginMark, EndMark string
	// Done is called once, unless the run is aborted, and never before Start returns.
	Done func(Result)
}

// Result is how a run ended.
type Result struct {
	Run int64
	// Crash, if set, says why the agent crashed. The other fields are then zero.
	Crash error
	// Op is OpMove, OpCheckpoint or OpExit, and Next the briefcase that it leads to.
	Op   agent.Op
	Next Packed
	// Child is the first briefcase of a spawned agent, or nil.
	Child *Packed
}

// How names the way in which the action ended, for the Text of an event.
func (r Result) How() string {
	if r.Child != nil {
		return "spawn"
	}
	return string(r.Op)
}

// Run is an action under way.
type Run struct {
	place     *Place
	job       Job
	briefcase *agent.Briefcase
	entry     entry
	dirty     bool // the entry has changed since it was saved
	timer     nodes.Timer
	waiting   func() // what follows once the briefcase is stable
	over      bool
	then      agent.Action // what follows the work that it is at

	onBegin, onWorked func() // made once
	observed
}

var errInjected = errors.New(history.InjectedCrash)

// Start begins a run, in a handler of its own that follows at once.
func (p *Place) Start(job Job) *Run {
	p.lastRun += 1 << nodeBits
	r, b := p.newRun(), &job.Briefcase
	r.job = job
	b.unpackInto(r.briefcase)
	r.entry.Work = history.Work{
		Agent: b.Agent, Step: b.Step, Run: p.lastRun, Source: b.Source,
		Recovery: job.Failure != "", State: history.Committed,
	}
	if job.Tentative {
		r.entry.Work.State = history.Tentative
	}
	r.timer = p.env.After(0, r.onBegin)
	return r
}

func (p *Place) newRun() *Run {
	last := len(p.spare) - 1
	if last < 0 {
		r := &Run{place: p, briefcase: new(agent.Briefcase)}
		r.onBegin, r.onWorked = r.begin, func() { r.proceed(r.then) }
		return r
	}
	r := p.spare[last]
	*r, p.spare = Run{place: p, briefcase: r.briefcase, onBegin: r.onBegin, onWorked: r.onWorked}, p.spare[:last]
	return r
}

// Stable lets an optimistic run go past wait_stable. It may call Done.
func (r *Run) Stable() {
	r.job.Optimistic = false
	if resume := r.waiting; resume != nil {
		r.waiting = nil
		resume()
	}
}

// Abort stops the run, unless Done has been called.
func (r *Run) Abort() {
	if r.over {
		return
	}
	r.over, r.waiting = true, nil
	r.timer.Stop()
	r.record(history.ActionAbort, "")
}

func (r *Run) begin() {
	kind, name := history.ActionBegin, r.job.Briefcase.Action
	switch {
	case r.job.Failure != "":
		kind, name = history.RecoveryBegin, r.job.Briefcase.Recovery
		r.briefcase.RecoveryHost, r.briefcase.FailureStatus = r.place.cfg.Self, r.job.Failure
	case r.job.Optimistic:
		kind = history.OptimisticBegin
	}
	action := r.place.actions[name]
	if name == "" {
		name, action = string(agent.OpExit), func(agent.Context) agent.Next { return agent.Exit() }
	}
	r.recordBegin(kind, name)
	switch {
	case action == nil:
		r.crash(unknownAction(name))
	case r.struck(r.job.BeginMark):
		r.crash(errInjected)
	default:
		r.proceed(action)
	}
}

// proceed runs one stretch of the action's code, and does what it asks for.
func (r *Run) proceed(action agent.Action) {
	next, err := r.call(action)
	if r.dirty && !r.job.Tentative {
		r.dirty = false
		r.place.save(&r.entry)
	}
	r.recordDue()
	switch {
	case err != nil:
		r.crash(err)
	case next.Then == nil && (next.Op == agent.OpWork || next.Op == agent.OpWaitStable):
		r.crash(fmt.Errorf("the action asked for %s with nothing to go on with: pass the rest of it", next.Op))
	case next.Op == agent.OpWork:
		r.then, r.timer = next.Then, r.place.env.After(max(next.Delay, 0), r.onWorked)
	case next.Op == agent.OpWaitStable:
		r.whenStable(func() { r.proceed(next.Then) })
	case next.Op == agent.OpMove, next.Op == agent.OpCheckpoint, next.Op == agent.OpExit:
		r.whenStable(func() { r.finish(next) })
	default:
		r.crash(errors.New("the action asked for nothing: return agent.Move, Checkpoint, Spawn or Exit"))
	}
}

func (r *Run) call(action agent.Action) (next agent.Next, err error) {
	defer func() {
		if reason := recover(); reason != nil {
			err = fmt.Errorf("panic: %v", reason)
		}
	}()
	return r.observe(action), nil
}

func (r *Run) whenStable(f func()) {
	if r.job.Optimistic {
		r.waiting = f
		return
	}
	f()
}

func (r *Run) finish(next agent.Next) {
	result, err := r.result(next)
	if err == nil && r.struck(r.job.EndMark) {
		err = errInjected
	}
	if err != nil {
		r.crash(err)
		return
	}
	if r.job.Tentative {
		r.place.save(&r.entry)
	}
	r.over = true
	if !r.job.Quiet {
		r.recordEnd(result)
	}
	if r.job.Done(result); r.job.Quiet {
		r.place.spare = append(r.place.spare, r)
	}
}

func (r *Run) recordEnd(result Result) {
	e := event(history.ActionEnd, r.entry.Work)
	e.Text, e.Peer, e.Seq = result.How(), result.Next.Host, int32(len(r.entry.Work.Effects))
	r.place.env.Record(e)
	r.place.recordPack(result.Next, r.briefcase)
	if result.Child != nil {
		r.place.recordPack(*result.Child, result.Child.Unpack())
		e := result.Child.Event(history.AgentSpawn)
		e.Peer, e.Text = result.Child.Host, r.entry.Work.Agent
		r.place.env.Record(e)
	}
}

// result packs the briefcases that the action leads to. Names and versions are
// the place's to give, whatever the action wrote there.
func (r *Run) result(next agent.Next) (Result, error) {
	w := r.entry.Work
	result := Result{Run: w.Run, Op: next.Op}
	if next.Child != nil {
		child := next.Child.Clone()
		child.ID, child.Version = fmt.Sprintf("%s.%d", w.Agent, w.Step), w.Step
		child.NumGuards = cmp.Or(child.NumGuards, r.briefcase.NumGuards)
		if len(child.RallyPoint) == 0 {
			child.RallyPoint = r.briefcase.RallyPoint
		}
		first, err := r.place.advance(child, agent.OpMove, w.Run)
		if err != nil {
			return Result{}, fmt.Errorf("spawn: %w", err)
		}
		result.Child = &first
	}
	r.briefcase.ID, r.briefcase.Version = w.Agent, w.Step
	var err error
	result.Next, err = r.place.advance(r.briefcase, next.Op, w.Run)
	return result, err
}

func (r *Run) struck(mark string) bool { return mark != "" && r.place.env.AgentMark(mark) }

func (r *Run) crash(err error) {
	r.over = true
	r.record(history.ActionCrash, err.Error())
	r.place.env.Logf("agent %s crashed in step %d: %v", r.entry.Work.Agent, r.entry.Work.Step, err)
	r.job.Done(Result{Run: r.entry.Work.Run, Crash: err})
}

func (r *Run) record(kind history.EventKind, text string) {
	if !r.job.Quiet {
		e := event(kind, r.entry.Work)
		e.Text = text
		r.place.env.Record(e)
	}
}
