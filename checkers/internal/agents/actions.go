package agents

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkActions judges the three rules of fault-tolerant actions:
//  1. a regular action runs at most once;
//  2. if it fails, its recovery runs at least once, and without failing exactly once;
//  3. a recovery runs only if the action has failed.
//
// A fault between two actions may be charged to either, so a run has succeeded
// only once its successor counts. Each briefcase is judged by itself: when a step
// succeeds twice, that is one finding, however far the two copies then travel.
func checkActions(t *trial.Trial) trial.Report {
	x := indexAgents(t)
	var r trial.Report
	var actions, recoveries, rallies int
	for _, a := range x.agents {
		for _, b := range a.briefcases {
			if f, broken := x.judgeActions(b); broken {
				r.Findings = append(r.Findings, f)
			}
			if f, broken := x.hastyAction(b); broken {
				r.Findings = append(r.Findings, f)
			}
			for _, run := range b.runs {
				if run.recovery {
					recoveries++
				} else {
					actions++
				}
			}
			if b.rally != noEvent {
				rallies++
			}
		}
	}
	r.Summary = fmt.Sprintf("The three rules held for %s, %s and %s to the rally point.",
		trial.Count(actions, "action"), trial.Count(recoveries, "recovery action"), trial.Count(rallies, "retreat"))
	if !t.Complete {
		r.Unknown = trial.Unfinished
	} else if actions == 0 {
		r.Unknown = "No action ran."
	}
	return r
}

// judgeActions returns the gravest way in which the runs of a briefcase break the rules.
func (x *agentIndex) judgeActions(b *briefcase) (history.Finding, bool) {
	rules := []func(*briefcase) (history.Finding, bool){
		x.repeatedAction, x.twoSuccesses, x.needlessRecovery, x.needlessRally, x.secondTry, x.missingRecovery,
	}
	for _, rule := range rules {
		if f, broken := rule(b); broken {
			return f, true
		}
	}
	return history.Finding{}, false
}

func (x *agentIndex) repeatedAction(b *briefcase) (history.Finding, bool) {
	var first *agentRun
	for _, r := range b.runs {
		switch {
		case r.recovery:
		case first == nil:
			first = r
		default:
			text := fmt.Sprintf("its action may run only once, but it began on %v at %s and again on %v at %s.",
				first.node, trial.At(x.time(first.begin)), r.node, trial.At(x.time(r.begin)))
			return x.finding(repeatedAction, b, r.begin, text, first, r), true
		}
	}
	return history.Finding{}, false
}

func (x *agentIndex) twoSuccesses(b *briefcase) (history.Finding, bool) {
	winners := x.winners(b)
	if len(winners) < 2 {
		return history.Finding{}, false
	}
	first, second := winners[0], winners[1]
	kind := "action and recovery both finished"
	if first.recovery && second.recovery {
		kind = "recovered twice"
	}
	text := fmt.Sprintf("%s took effect at %s, and so did %s at %s. The agent went on as two copies.",
		x.describe(first), trial.At(x.time(first.succeeded)), x.describe(second), trial.At(x.time(second.succeeded)))
	if died := x.failedAt(first); died < x.time(second.begin) {
		text += fmt.Sprintf(" %v had crashed at %s, but the briefcase that it had sent got through.", first.node, trial.At(died))
	}
	return x.finding(kind, b, max(first.succeeded, second.succeeded), text, first, second), true
}

// needlessRecovery finds a recovery that began although the action, or an
// earlier recovery, had not failed.
func (x *agentIndex) needlessRecovery(b *briefcase) (history.Finding, bool) {
	for i, r := range b.runs {
		if !r.recovery {
			continue
		}
		other, reason := x.unfailed(b, b.runs[:i], r.begin)
		if reason == "" {
			continue
		}
		kind, runs := "needless recovery", []*agentRun{r}
		if other != nil {
			runs = append(runs, other)
		}
		if other != nil && other.recovery {
			kind = "recovered twice"
		}
		text := fmt.Sprintf("%v began a recovery at %s, though the step had not failed: %s.", r.node, trial.At(x.time(r.begin)), reason)
		return x.finding(kind, b, r.begin, text, runs...), true
	}
	return history.Finding{}, false
}

// unfailed looks for a reason why a step had not failed by Events[by]: its
// action, or one of the earlier runs, had not. It returns that run, if it began.
func (x *agentIndex) unfailed(b *briefcase, earlier []*agentRun, by int) (*agentRun, string) {
	begun := false
	for _, r := range b.runs {
		begun = begun || !r.recovery
		switch {
		case r.recovery && !slices.Contains(earlier, r):
		case r.succeeded != noEvent:
			return r, fmt.Sprintf("%s took effect at %s", x.describe(r), trial.At(x.time(r.succeeded)))
		case x.failedAt(r) <= x.time(by):
		case r.begin > by:
			return r, fmt.Sprintf("its host %v was alive, and began the action at %s", r.node, trial.At(x.time(r.begin)))
		default:
			return r, fmt.Sprintf("%v was alive, and had begun the %s at %s", r.node, r.code(), trial.At(x.time(r.begin)))
		}
	}
	if host, died := x.hostDied(b); !begun && died > x.time(by) {
		return nil, fmt.Sprintf("its host %v was alive, and had yet to begin the action", host)
	}
	return nil, ""
}

// hastyAction finds an optimistic run that went past wait_stable
// before its host had learnt that the briefcase was stable.
func (x *agentIndex) hastyAction(b *briefcase) (history.Finding, bool) {
	var stable history.NodeSet
	for _, i := range b.events {
		switch e := x.event(i); e.Kind {
		case history.AgentStable:
			stable |= history.SetOf(e.Node)
		case history.ActionResume:
			if r := x.runs[e.Prior]; r != nil && !stable.Has(e.Node) {
				text := fmt.Sprintf("%s went past wait_stable at %s, before its briefcase was stable.", x.describe(r), trial.At(e.At))
				return x.finding("hasty action", b, i, text, r), true
			}
		}
	}
	return history.Finding{}, false
}

// failedAt returns when a run, or else its host, crashed; or history.Forever.
func (x *agentIndex) failedAt(r *agentRun) time.Duration {
	if r.crash != noEvent {
		return x.time(r.crash)
	}
	return x.recorderDied(r.begin)
}

// hostDied returns the pad that a briefcase was first sent to, and when the
// incarnation that it was sent to died, or history.Forever.
func (x *agentIndex) hostDied(b *briefcase) (history.ID, time.Duration) {
	for _, i := range b.events {
		switch e := x.event(i); e.Kind {
		case history.AgentLaunch:
			return e.Node, x.recorderDied(i)
		case history.AgentMove:
			sender, _ := x.LifeAt(e.Node, e.At)
			lives := x.LivesOf(e.Peer)
			for n, l := range lives {
				// A sender that knows no incarnation means one that was not yet replaced when it started.
				current := n == len(lives)-1 || lives[n+1].Up > sender.Up
				if e.Prior == 0 && current || e.Prior != 0 && l.Incarnation == e.Prior {
					return e.Peer, x.diedAt(e.Peer, l)
				}
			}
			return e.Peer, history.Forever
		}
	}
	return 0, history.Forever
}

// needlessRally finds a retreat that came before every guard had failed.
func (x *agentIndex) needlessRally(b *briefcase) (history.Finding, bool) {
	if b.rally == noEvent {
		return history.Finding{}, false
	}
	rally := x.event(b.rally)
	_, reason := x.unfailed(b, b.runs, b.rally)
	for _, i := range b.events {
		e := x.event(i)
		tried := func(r *agentRun) bool { return r.node == e.Node }
		if reason == "" && e.Kind == history.AgentHold && e.Text == "guard" &&
			x.recorderDied(i) > rally.At && !slices.ContainsFunc(b.runs, tried) {
			reason = fmt.Sprintf("its guard %v was alive, and had not tried the recovery", e.Node)
		}
	}
	text := fmt.Sprintf("it was given up at the rally point %v at %s, but %s.", rally.Node, trial.At(rally.At), reason)
	return x.finding("needless rally", b, b.rally, text, b.runs...), reason != ""
}

// missingRecovery finds a step whose every attempt failed, with nothing to follow.
func (x *agentIndex) missingRecovery(b *briefcase) (history.Finding, bool) {
	if !x.Complete || b.counted == noEvent || b.rally != noEvent || len(b.runs) == 0 || len(x.winners(b)) > 0 {
		return history.Finding{}, false
	}
	last := b.runs[len(b.runs)-1]
	failed := x.failedAt(last)
	if failed == history.Forever {
		return history.Finding{}, false // it is stuck, which is for termination to say
	}
	victim := last.node.String()
	if last.crash != noEvent {
		victim = "the agent"
	}
	text := fmt.Sprintf("%s failed when %s crashed at %s, and no recovery took effect. The step was with %v.",
		x.describe(last), victim, trial.At(failed), x.holders(b))
	f := x.finding(noRecovery, b, last.begin, text, b.runs...)
	f.At = failed
	return f, true
}

// The kinds of finding that the excuses tell apart.
const (
	repeatedAction = "repeated action"
	noRecovery     = "no recovery"
	leftBehind     = "left behind"
)
