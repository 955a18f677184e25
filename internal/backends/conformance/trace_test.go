package conformance

import (
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

const (
	// blur is how far a node's clock may be from the controller's, once aligned.
	blur = 25 * time.Millisecond
	// promptly is how long anything may take that should happen at once. It allows for a busy machine.
	promptly = 2 * time.Second
)

// trace is a history, sorted into incarnations.
type trace struct {
	*testing.T
	*history.History
	lives []*life
	// ahead is how far a true clock is ahead of the history's times.
	ahead time.Duration
	// untried holds the claims that the run gave no occasion to test.
	untried []string
}

type life struct {
	node     history.ID
	number   int32
	up, down time.Duration
	events   []history.Event // its own
}

func newTrace(t *testing.T, h *history.History) *trace {
	tr := &trace{T: t, History: h, ahead: -history.Forever}
	current := map[history.ID]*life{}
	for _, e := range h.Events {
		l := current[e.Node]
		switch e.Kind {
		case history.Up:
			next := &life{node: e.Node, number: 1, up: e.At, down: history.Forever}
			if l != nil {
				next.number = l.number + 1
			}
			current[e.Node], tr.lives = next, append(tr.lives, next)
		case history.Down:
			l.down = e.At
		case history.Crash:
		default:
			if l.down != history.Forever {
				t.Fatalf("%v recorded %q after it was down", e.Node, e.Kind)
			}
			l.events = append(l.events, e)
			// No plan skews n1, and the event that took least time to be stamped aligns the clocks best.
			if e.Node == 1 {
				tr.ahead = max(tr.ahead, time.Duration(e.Hash)-e.At)
			}
		}
	}
	return tr
}

// when returns the time at which a node made an event, by its own clock.
func (tr *trace) when(e history.Event) time.Duration { return time.Duration(e.Hash) - tr.ahead }

func (l *life) all(kind history.EventKind) (events []history.Event) {
	for _, e := range l.events {
		if e.Kind == kind {
			events = append(events, e)
		}
	}
	return events
}

// passage is one beat on its way to one incarnation, which it may never have reached.
type passage struct {
	from, to  *life
	sent, got history.Event
}

func (p passage) arrived() bool { return p.got.Kind != "" }

// passages pairs every beat with every incarnation, in the order of sending for each pair.
func (tr *trace) passages() (all []passage) {
	type key struct {
		node history.ID
		life int32
		n    int64
	}
	for _, to := range tr.lives {
		arrivals := map[key]history.Event{}
		for _, e := range to.all(got) {
			if k := (key{e.Peer, e.Seq, e.Index}); arrivals[k].Kind == "" {
				arrivals[k] = e
			}
		}
		for _, from := range tr.lives {
			for _, e := range from.all(sent) {
				k := key{from.node, from.number, e.Index}
				all = append(all, passage{from, to, e, arrivals[k]})
				delete(arrivals, k)
			}
		}
		if len(arrivals) > 0 {
			tr.Fatalf("%v got beats whose sending is not in the history: %v", to.node, arrivals)
		}
	}
	return all
}

// window returns what became of a fault of the plan.
func (tr *trace) window(fault int) history.Window {
	tr.Helper()
	for _, w := range tr.Windows {
		if w.Fault == fault {
			return w
		}
	}
	tr.Fatalf("fault %d never began", fault)
	return history.Window{}
}

// lifeAt returns the latest incarnation of a node at a time.
func (tr *trace) lifeAt(node history.ID, at time.Duration) (found *life) {
	for _, l := range tr.lives {
		if l.node == node && l.up <= at {
			found = l
		}
	}
	return found
}

// every demands that each passage that applies holds, and that some apply.
func (tr *trace) every(claim string, applies, holds func(passage) bool) {
	tr.Helper()
	tried := false
	for _, p := range tr.passages() {
		if !applies(p) {
			continue
		}
		if tried = true; !holds(p) {
			tr.Errorf("%s: not so for beat %d from %v (life %d) to %v (life %d), sent at %v; arrived: %t, at %v; faults: %+v",
				claim, p.sent.Index, p.from.node, p.from.number, p.to.node, p.to.number, tr.when(p.sent), p.arrived(), tr.when(p.got), tr.Windows)
			return
		}
	}
	if !tried {
		tr.untried = append(tr.untried, claim)
	}
}

// inside reports whether a node made an event while a fault was certainly in force.
func (tr *trace) inside(w history.Window, e history.Event) bool {
	return tr.when(e) > w.Began+blur && tr.when(e) < w.Lifted-blur
}
