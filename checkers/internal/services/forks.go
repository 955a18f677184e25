package services

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// viewTree is the descent of a group's views. While no suspicion is false it
// is a line. A split brain makes it a tree: two views carry on the same state,
// and in the end all branches but one are given up.
type viewTree struct {
	views     map[int64]*view
	order     []*view                         // by first installation
	installed [history.MaxNodes + 1][]tenancy // each node's views in order
}

type view struct {
	event    int // its first installation
	members  history.NodeSet
	parent   *view
	children []*view
	// until is when the last node left it.
	until time.Duration
	// cause is the false suspicion behind a fork that this view was part of, or -1.
	cause int
	// split is the time in which that fork made the view's answers unsafe.
	splitFrom, splitTo time.Duration
}

// tenancy is the time that one node spent in one view.
type tenancy struct {
	view     *view
	from, to time.Duration
}

// excuseFork excuses a finding whose evidence lies in a view that forked after
// a false suspicion. Views before the fork and after the merge are not excused,
// and neither is a false suspicion that forked nothing.
func excuseFork(t *trial.Trial, f history.Finding) *history.Excuse {
	if f.Agent != "" {
		return nil
	}
	tree := trial.Index(t, traceViews)
	for _, i := range f.Events {
		e := &t.Events[i]
		if cause := tree.causeAt(e.Node, e.At, e.At); cause >= 0 {
			return t.SuspicionExcuse(cause)
		}
	}
	for _, i := range f.Ops {
		op := &t.Ops[i]
		if op.Outcome == history.OK {
			if cause := tree.causeAt(op.Node, op.Invoked, op.Completed); cause >= 0 {
				return t.SuspicionExcuse(cause)
			}
		}
		// A request that was resent or given up may have taken effect where no client saw it.
		for j := range t.Events {
			if e := &t.Events[j]; e.Client == op.Client && e.Seq == op.Seq && e.Kind == history.Commit {
				if cause := tree.causeAt(e.Node, e.At, e.At); cause >= 0 {
					return t.SuspicionExcuse(cause)
				}
			}
		}
	}
	if cause := tree.doubledUpdate(t, f); cause >= 0 {
		return t.SuspicionExcuse(cause)
	}
	return nil
}

// doubledUpdate returns the cause of a fork in which an earlier update of a finding's key was
// committed, if the other branch committed it differently, then or after the merge; or -1. Its client
// has one branch's answer and the key the other's effect, which later operations trip over.
func (tree *viewTree) doubledUpdate(t *trial.Trial, f history.Finding) int {
	if f.Check != history.Linearizable {
		return -1
	}
	first := map[int]*history.Event{}
	for i := 0; i < len(t.Events) && t.Events[i].At <= f.At; i++ {
		e := &t.Events[i]
		if e.Kind != history.Commit {
			continue
		}
		op := t.OpOf(e)
		switch other := first[op]; {
		case op < 0 || t.Ops[op].Key != f.Key || !trial.Changes(&t.Ops[op].Call):
		case other == nil:
			if tree.causeAt(e.Node, e.At, e.At) >= 0 {
				first[op] = e
			}
		case other.Index == e.Index && other.Hash == e.Hash:
		case tree.causeAt(e.Node, e.At, e.At) >= 0 || !tree.viewAt(e.Node, e.At).follows(tree.viewAt(other.Node, other.At)):
			return tree.causeAt(other.Node, other.At, other.At)
		}
	}
	return -1
}

// causeAt returns the false suspicion behind a forked view that the node was
// in at some time between from and to, or -1.
func (tree *viewTree) causeAt(node history.ID, from, to time.Duration) int {
	if !node.IsNode() || node > history.MaxNodes {
		return -1
	}
	for _, stay := range tree.installed[node] {
		if v := stay.view; v.cause >= 0 && max(stay.from, v.splitFrom) <= to && from <= min(stay.to, v.splitTo) {
			return v.cause
		}
	}
	return -1
}

// viewAt returns the last view that a node had installed by some time, or nil.
func (tree *viewTree) viewAt(node history.ID, at time.Duration) *view {
	if node.IsNode() && node <= history.MaxNodes {
		for _, stay := range slices.Backward(tree.installed[node]) {
			if stay.from <= at {
				return stay.view
			}
		}
	}
	return nil
}

// follows reports whether v carries on the state of another view, or is that view, for all that is known.
func (v *view) follows(other *view) bool {
	return v == nil || slices.Contains(other.descendants(nil), v)
}

func traceViews(t *trial.Trial) *viewTree {
	tree := &viewTree{views: map[int64]*view{}}
	for i := range t.Events {
		e := &t.Events[i]
		if e.Kind != history.View && e.Kind != history.Down || !e.Node.IsNode() || e.Node > history.MaxNodes {
			continue
		}
		stays := tree.installed[e.Node]
		if last := len(stays) - 1; last >= 0 {
			stays[last].to = min(stays[last].to, e.At)
		}
		if e.Kind == history.View {
			tree.installed[e.Node] = append(stays, tenancy{tree.add(i, e), e.At, history.Forever})
		}
	}
	for _, stays := range tree.installed {
		for _, stay := range stays {
			stay.view.until = max(stay.view.until, stay.to)
		}
	}
	for _, v := range tree.order {
		for i, a := range v.children {
			for _, b := range v.children[:i] {
				markFork(t, v, b, a)
			}
		}
	}
	return tree
}

func (tree *viewTree) add(i int, e *history.Event) *view {
	v := tree.views[e.Index]
	if v == nil {
		v = &view{event: i, members: e.Members, parent: tree.views[e.Prior], cause: -1, until: e.At}
		tree.views[e.Index] = v
		tree.order = append(tree.order, v)
		if v.parent != nil {
			v.parent.children = append(v.parent.children, v)
		}
	}
	return v
}

// markFork marks the views on two branches of parent, if a false suspicion
// made them: all of the branch that ended first, and the other for as long as
// the two lived side by side. The first branch is the older.
func markFork(t *trial.Trial, parent, first, second *view) {
	a, b := first.descendants(nil), second.descendants(nil)
	cause := causeOfFork(t, parent, slices.Concat(a, b), second)
	if revived := revival(t, a, second); cause < 0 && revived != nil {
		cause, second = causeOfFork(t, parent, slices.Concat(a, b), revived), revived
	}
	if cause < 0 {
		return
	}
	from, to := t.Events[first.event].At, min(lastUse(a), lastUse(b))
	// The branches may never have lived at the same time: a node that was cut
	// off can wake after the others have gone, and carry on the old state.
	to = max(to, t.Events[second.event].At)
	for _, v := range slices.Concat(a, b) {
		switch {
		case t.Events[v.event].At > to:
		case v.cause < 0:
			v.cause, v.splitFrom, v.splitTo = cause, from, to
		default:
			v.splitFrom, v.splitTo = min(v.splitFrom, from), max(v.splitTo, to)
		}
	}
}

// revival returns the view that took up a branch which all had left, as by dying,
// before its rival began; or nil. Only then did the group fork.
func revival(t *trial.Trial, branch []*view, rival *view) (revived *view) {
	for _, v := range branch {
		switch {
		case v.event < rival.event && v.until > t.Events[rival.event].At:
			return nil
		case v.event > rival.event && (revived == nil || v.event < revived.event):
			revived = v
		}
	}
	return revived
}

// causeOfFork returns a false suspicion that made some view on the branches drop a member of
// the view before it, by the time of the fork; or -1. A view drops its suspects, and its accusers.
func causeOfFork(t *trial.Trial, parent *view, branches []*view, second *view) int {
	since, forked := t.Events[parent.event].At, t.Events[second.event].At
	cause := -1
	for i := second.event; i >= 0; i-- {
		e := &t.Events[i]
		if e.At < since && cause >= 0 {
			break
		}
		if e.Kind != history.Suspect || !t.Excuses(i) {
			continue
		}
		dropped := slices.ContainsFunc(branches, func(v *view) bool {
			installed := t.Events[v.event].At
			suspect := v.members.Has(e.Node) && !v.members.Has(e.Peer)
			accuser := v.members.Has(e.Peer) && (v.parent.members &^ v.members).Has(e.Node)
			return e.At <= installed && installed <= forked && (suspect || accuser) && !retracted(t, i, v.parent.event)
		})
		if dropped {
			cause = i
		}
	}
	return cause
}

// retracted reports whether the suspicion Events[i] had been taken back, or
// its holder had died, before Events[before].
func retracted(t *trial.Trial, i, before int) bool {
	suspicion := &t.Events[i]
	for j := i + 1; j < before; j++ {
		if e := &t.Events[j]; e.Node == suspicion.Node && (e.Kind == history.Down || e.Kind == history.Trust && e.Peer == suspicion.Peer) {
			return true
		}
	}
	return false
}

func (v *view) descendants(into []*view) []*view {
	into = append(into, v)
	for _, child := range v.children {
		into = child.descendants(into)
	}
	return into
}

func lastUse(views []*view) time.Duration {
	last := views[0].until
	for _, v := range views {
		last = max(last, v.until)
	}
	return last
}
