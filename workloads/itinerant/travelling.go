package itinerant

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// travelling reports whether any live node holds an agent, or one has not ended
// though its launch was acknowledged or it has begun to work.
func travelling(h *history.History) bool {
	// It is asked again and again while agents finish, and then the latest events show as much.
	const glance = 200
	if latest := h.Events[max(len(h.Events)-glance, 0):]; len(latest) == glance && follow(latest).held() {
		return true
	}
	all := follow(h.Events)
	for i := range h.Ops {
		if op := &h.Ops[i]; op.F == history.Launch && op.Outcome == history.OK {
			all.named(op.Key).begun = true
		}
	}
	for _, a := range all.byName {
		if a.begun && !a.ended {
			return true
		}
	}
	return all.held()
}

// whereabouts is what some events say of one agent.
type whereabouts struct {
	name         string
	begun, ended bool
	holders      history.NodeSet
	listed       bool // it is in census.maybeHeld
}

type census struct {
	byName    map[string]*whereabouts
	recent    [16]*whereabouts // by the name's last byte; spares most look-ups the map
	maybeHeld []*whereabouts
}

func follow(events []history.Event) *census {
	c := &census{byName: map[string]*whereabouts{}}
	for i := range events {
		switch e := &events[i]; e.Kind {
		case history.ActionBegin, history.OptimisticBegin, history.RecoveryBegin:
			c.named(e.Agent).begun = true
		case history.AgentEnd:
			c.named(e.Agent).ended = true
		case history.AgentHold:
			a := c.named(e.Agent)
			if a.holders |= history.SetOf(e.Node); !a.listed {
				a.listed, c.maybeHeld = true, append(c.maybeHeld, a)
			}
		case history.AgentRelease:
			c.named(e.Agent).holders &^= history.SetOf(e.Node)
		case history.Down:
			c.maybeHeld = slices.DeleteFunc(c.maybeHeld, func(a *whereabouts) bool {
				a.holders &^= history.SetOf(e.Node)
				a.listed = a.holders != 0
				return !a.listed
			})
		}
	}
	return c
}

func (c *census) named(name string) *whereabouts {
	slot := 0
	if name != "" {
		slot = int(name[len(name)-1]) % len(c.recent)
	}
	a := c.recent[slot]
	if a == nil || a.name != name {
		if a = c.byName[name]; a == nil {
			a = &whereabouts{name: name}
			c.byName[name] = a
		}
		c.recent[slot] = a
	}
	return a
}

func (c *census) held() bool {
	return slices.ContainsFunc(c.maybeHeld, func(a *whereabouts) bool { return a.holders != 0 })
}
