package words

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Fault says what a window did, with the figures that only the plan holds.
func Fault(h *history.History, w history.Window) string {
	text := w.String()
	for _, planned := range Pick(h.Plan.Faults, []int{w.Fault}) {
		switch w.Kind {
		case history.Partition:
			if w.Cuts.Sides() == nil && planned.Shape != "" {
				text = string(planned.Shape) + " partition:" + strings.TrimPrefix(text, string(w.Kind))
			}
		case history.Delay:
			text += " by " + Span(planned.Amount)
		case history.Loss:
			text += fmt.Sprintf(" of %.0f%%", 100*planned.Rate)
		case history.Clock:
			text += fmt.Sprintf(" off by %s, drifting %+.0f%%", Span(planned.Amount), 100*planned.Rate)
		}
	}
	return text
}

// Began returns when a window's fault landed, or else when it was asked for.
func Began(w history.Window) time.Duration {
	if w.Began >= history.Forever {
		return w.Asked
	}
	return w.Began
}

// Until says when a window's fault was lifted.
func Until(w history.Window) string {
	if w.Lifted >= history.Forever {
		return "the end"
	}
	return Time(w.Lifted)
}

// Side is how one group of nodes served during a fault, and after it.
type Side struct {
	Nodes         history.NodeSet
	Asked, Served int
	Recovery      string // until the last of the nodes that were asked answered again
}

// Sides groups the nodes as window i divided them: into the sides of a clean
// split, or else into the nodes struck and the rest. It returns nil where the
// result holds no availability for that window.
func Sides(h *history.History, result *history.Result, i int) []Side {
	if result == nil || i >= len(result.Availability) {
		return nil
	}
	w := h.Windows[i]
	groups := w.Cuts.Sides()
	if groups == nil {
		groups = []history.NodeSet{w.Nodes, ^w.Nodes}
	}
	services := result.Availability[i].Nodes
	idle := idleNodes(h, w, services)
	var sides []Side
	for _, group := range groups {
		if side := sideOf(group, services, idle); side.Nodes != 0 {
			sides = append(sides, side)
		}
	}
	slices.SortStableFunc(sides, func(a, b Side) int { return b.Nodes.Len() - a.Nodes.Len() })
	return sides
}

// idleNodes returns the nodes that were slow to answer after a fault, and that
// no client was waiting for: their silence says nothing of their recovery.
func idleNodes(h *history.History, w history.Window, services []history.Service) history.NodeSet {
	const slow = time.Second
	var idle history.NodeSet
	for _, s := range services {
		if s.Recovery < 0 || s.Recovery > slow {
			idle |= history.SetOf(s.Node)
		}
	}
	for i := 0; i < len(h.Ops) && idle != 0 && h.Ops[i].Invoked <= w.Ended+slow; i++ {
		if op := &h.Ops[i]; op.Outcome == history.Pending || op.Completed >= w.Ended {
			idle &^= history.SetOf(op.Asked, op.Node)
		}
	}
	return idle
}

func sideOf(group history.NodeSet, services []history.Service, idle history.NodeSet) Side {
	var side Side
	var slowest time.Duration
	var silent history.NodeSet
	for _, s := range services {
		if group.Has(s.Node) {
			side.Nodes |= history.SetOf(s.Node)
			side.Asked, side.Served = side.Asked+s.Asked, side.Served+s.Served
			if idle.Has(s.Node) {
				continue
			}
			if slowest = max(slowest, s.Recovery); s.Recovery < 0 {
				silent |= history.SetOf(s.Node)
			}
		}
	}
	switch side.Recovery = Span(slowest); {
	case side.Nodes&^idle == 0:
		side.Recovery = "not asked"
	case silent == 0:
	case silent == side.Nodes&^idle:
		side.Recovery = "no answer"
	default:
		side.Recovery += ", but no answer from " + silent.String()
	}
	return side
}
