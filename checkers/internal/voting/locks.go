package voting

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// lockLists is the state of the servers' locking lists and of the agents in them.
type lockLists struct {
	*trial.Trial
	lists  [history.MaxNodes + 1][]int // for each server, its LockQueue events that still stand
	agents map[string]*contender
	order  []*contender // by launch
}

// contender is an agent that wants the lock, or did.
type contender struct {
	name     string
	launched time.Duration
	host     history.ID // zero between two servers
	last     int        // its latest event; once it is dead, the event of its death
	ended    bool
	dead     bool
}

// front is an agent, and the servers in whose lists it is first.
type front struct {
	*contender
	servers history.NodeSet
	events  []int
}

// checkLockLists is the agents' share of termination: when the run ends, none
// still waits for the lock, and none is left in a list. Clients cannot show this
// by themselves, as they may have given up and a local read takes no lock. Where
// agents do wait, it works out what for.
func checkLockLists(t *trial.Trial) trial.Report {
	if !t.Complete {
		return trial.Report{} // checkAnswers says so
	}
	l := replayLocks(t)
	// An agent that set out in the last moments, for a final read, has not had its time.
	settled := t.Ended - t.Plan.Contract.Quiet
	var waiting []*contender
	for _, a := range l.order {
		if !a.ended && !a.dead && a.host != 0 && a.launched <= settled {
			waiting = append(waiting, a)
		}
	}
	fronts := l.fronts()
	gone := slices.IndexFunc(fronts, func(f front) bool { return f.launched <= settled && !slices.Contains(waiting, f.contender) })

	var f history.Finding
	switch {
	case gone >= 0:
		f = l.abandoned(fronts[gone], waiting)
	case len(waiting) == 0:
		return trial.Report{Summary: "No agent was left waiting for the lock."}
	case l.deadlocked(fronts):
		f = l.deadlock(fronts, waiting)
	default:
		a := waiting[0]
		f = history.Finding{Kind: "stuck agent", Agent: a.name, At: t.Events[a.last].At, Events: []int{a.last}, Nodes: history.SetOf(a.host), Text: fmt.Sprintf(
			"%s had neither committed nor given up when the run ended at %s. %s", nameWaiting(waiting), trial.At(t.Ended), tellFronts(fronts))}
	}
	f.Subject = "agent " + f.Agent
	return trial.Report{Findings: []history.Finding{f}}
}

func replayLocks(t *trial.Trial) *lockLists {
	l := &lockLists{Trial: t, agents: map[string]*contender{}}
	var alive []*contender // at the last Down, of the agents that were known then
	known := 0
	for i := range t.Events {
		e := &t.Events[i]
		if !e.Node.IsNode() || e.Node > history.MaxNodes {
			continue
		}
		switch e.Kind {
		case history.LockQueue:
			l.lists[e.Node] = append(l.lists[e.Node], i)
			l.follow(i).host = e.Node
		case history.LockLeave:
			l.lists[e.Node] = slices.DeleteFunc(l.lists[e.Node], func(j int) bool { return t.Events[j].Agent == e.Agent })
		case history.AgentMove:
			l.follow(i).host = 0
		case history.LockWon, history.LockFenced:
			l.follow(i)
		case history.AgentEnd:
			l.follow(i).ended = true
		case history.ActionCrash:
			l.follow(i).dead = true
		case history.Down:
			over := func(a *contender) bool { return a.ended || a.dead }
			alive, known = slices.DeleteFunc(append(alive, l.order[known:]...), over), len(l.order)
			for _, a := range alive {
				if a.host == e.Node {
					a.dead, a.last = true, i
				}
			}
		}
	}
	return l
}

// follow returns the agent that Events[i] is about, and notes the event as its latest.
func (l *lockLists) follow(i int) *contender {
	e := &l.Events[i]
	a := l.agents[e.Agent]
	if a == nil {
		a = &contender{name: e.Agent, launched: e.At}
		l.agents[e.Agent], l.order = a, append(l.order, a)
	}
	a.last = i
	return a
}

// fronts returns the agents that are first in some list, those with the most lists first.
func (l *lockLists) fronts() []front {
	var fronts []front
	for server, list := range l.lists {
		if len(list) == 0 {
			continue
		}
		a := l.agents[l.Events[list[0]].Agent]
		i := slices.IndexFunc(fronts, func(f front) bool { return f.contender == a })
		if i < 0 {
			i, fronts = len(fronts), append(fronts, front{contender: a})
		}
		fronts[i].servers |= history.SetOf(history.ID(server))
		fronts[i].events = append(fronts[i].events, list[0])
	}
	slices.SortStableFunc(fronts, func(a, b front) int { return cmp.Compare(b.servers.Len(), a.servers.Len()) })
	return fronts
}

// deadlocked reports whether the lists are so split that the agents at their heads wait for each other.
func (l *lockLists) deadlocked(fronts []front) bool {
	return len(fronts) > 1 && fronts[0].servers.Len() < quorum(&l.Plan) &&
		!slices.ContainsFunc(fronts, func(f front) bool { return l.Events[f.last].Kind == history.LockWon })
}

func (l *lockLists) deadlock(fronts []front, waiting []*contender) history.Finding {
	f := history.Finding{Kind: "deadlock", Agent: fronts[0].name}
	var names, split []string
	for _, front := range fronts {
		names, split = append(names, front.name), append(split, strconv.Itoa(front.servers.Len()))
		f.Events, f.Nodes = append(f.Events, front.events...), f.Nodes|front.servers
		f.At = max(f.At, l.Events[front.last].At)
		waiting = slices.DeleteFunc(waiting, func(a *contender) bool { return a == front.contender })
	}
	slices.Sort(f.Events)
	f.Text = fmt.Sprintf("Agents %s have waited for each other since %s. %s The lock takes first place in %d of the %d lists, "+
		"the tie rule picked no winner from this %s split, and no agent gives up its place before it has had the lock.",
		joinNames(names), trial.At(f.At), tellFronts(fronts), quorum(&l.Plan), l.Plan.Nodes, strings.Join(split, "-"))
	if len(waiting) > 0 {
		f.Text += fmt.Sprintf(" Queued behind them: %s.", nameWaiting(waiting))
	}
	return f
}

// abandoned is the finding about an agent that is gone, and still first in a list.
func (l *lockLists) abandoned(gone front, waiting []*contender) history.Finding {
	last := &l.Events[gone.last]
	fate := fmt.Sprintf("finished on %v", last.Node)
	switch last.Kind {
	case history.Down:
		fate = fmt.Sprintf("died with its host %v", last.Node)
	case history.ActionCrash:
		fate = fmt.Sprintf("crashed on %v", last.Node)
	case history.AgentMove:
		fate = fmt.Sprintf("was lost on its way from %v to %v", last.Node, last.Peer)
	}
	f := history.Finding{
		Kind: "abandoned lock", Agent: gone.name, At: last.At, Events: append(gone.events, gone.last), Nodes: gone.servers,
		Text: fmt.Sprintf("Agent %s %s at %s, but was still first in the locking lists of %v when the run ended at %s. No later agent can get past it there.",
			gone.name, fate, trial.At(last.At), gone.servers, trial.At(l.Ended)),
	}
	if len(waiting) > 0 {
		f.Text += fmt.Sprintf(" Still waiting for the lock: %s.", nameWaiting(waiting))
	}
	return f
}

// tellFronts says who is first where.
func tellFronts(fronts []front) string {
	if len(fronts) == 0 {
		return "The locking lists are empty."
	}
	var parts []string
	for _, f := range fronts {
		parts = append(parts, fmt.Sprintf("%s at %v", f.name, f.servers))
	}
	return fmt.Sprintf("First in the servers' locking lists: %s.", strings.Join(parts, ", "))
}

// nameWaiting names agents and where they are, up to a number that a sentence can hold.
func nameWaiting(agents []*contender) string {
	const most = 12
	var names []string
	for _, a := range agents[:min(len(agents), most)] {
		names = append(names, fmt.Sprintf("%s on %v", a.name, a.host))
	}
	if len(agents) > most {
		names = append(names, fmt.Sprintf("%d more", len(agents)-most))
	}
	return joinNames(names)
}

// joinNames prints "a, b and c".
func joinNames(names []string) string {
	last := len(names) - 1
	if last < 1 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}
