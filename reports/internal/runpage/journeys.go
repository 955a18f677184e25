package runpage

import (
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
)

// inJourney reports whether an event is drawn in its agent's journey.
func (c *cluster) inJourney(e *history.Event) bool {
	if e.Agent == "" {
		return false
	}
	in, known := c.journeyKinds[e.Kind]
	if !known {
		in = words.AgentEvent(*e) != ""
		c.journeyKinds[e.Kind] = in
	}
	return in
}

// journeys sums up every agent's way, in order of their start. A long run has
// far more than a page can draw, so no trail is kept.
func (c *cluster) journeys() []*journey {
	var all []*journey
	byName := map[string]*journey{}
	for i := range c.h.Events {
		switch e := &c.h.Events[i]; {
		case e.Kind == history.Down:
			c.downs = append(c.downs, i)
		case c.inJourney(e):
			j := byName[e.Agent]
			if j == nil {
				j = &journey{Agent: e.Agent, Scene: -1}
				byName[e.Agent], all = j, append(all, j)
			}
			j.events = append(j.events, i)
		}
	}
	c.victims = c.findVictims()
	latest := -history.Forever
	for _, w := range c.h.Windows {
		latest = max(latest, w.Ended)
		c.endedBy = append(c.endedBy, latest)
	}
	scratch := newTrail(false)
	for _, j := range all {
		c.trace(j, scratch.cleared())
		j.trail = nil
	}
	return all
}

// trace follows an agent through its events, and through the faults of its time.
func (c *cluster) trace(j *journey, t *trail) {
	start := c.h.Events[j.events[0]].At
	*j = journey{Agent: j.Agent, Scene: j.Scene, From: start, To: start, Ending: unfinished, events: j.events, trail: t}
	downs := c.downs[sort.SearchInts(c.downs, j.events[0]):]
	goDown := func() {
		j.lose(c.h.Events[downs[0]].Node, c.h.Events[downs[0]].At, "lost", ", until its host goes down")
		downs = downs[1:]
	}
	for _, i := range j.events {
		for len(downs) > 0 && downs[0] < i {
			goDown()
		}
		j.follow(c.h.Events[i])
	}
	for len(downs) > 0 && t.open() {
		goDown()
	}
	for id := range c.nodes.All() {
		j.lose(id, c.to, "", ", and has not ended")
	}
	j.hops = words.Clip(strings.Join(j.route, " → "), 120)

	first, _ := slices.BinarySearch(c.endedBy, j.From)
	for i := first; i < len(c.h.Windows) && c.h.Windows[i].Asked <= j.To; i++ {
		w := &c.h.Windows[i]
		if w.Kind == history.AgentCrash && c.victims[i] != j.Agent || w.Ended < j.From {
			continue
		}
		if j.shown = append(j.shown, c.faults[i]); w.Kind == history.AgentCrash || j.hitBy(*w) {
			j.Faults = append(j.Faults, c.faults[i].Label+" at "+words.Time(c.faults[i].At))
		}
	}
}

// findVictims returns, by window, the agent that an AgentCrash struck: the next to crash so on its node.
func (c *cluster) findVictims() map[int]string {
	victims := map[int]string{}
	var waiting []int // the windows that have been asked for, and have no victim yet
	next := 0
	for i := range c.h.Events {
		e := &c.h.Events[i]
		if e.Kind != history.ActionCrash || e.Text != history.InjectedCrash {
			continue
		}
		for ; next < len(c.h.Windows) && c.h.Windows[next].Asked <= e.At; next++ {
			if c.h.Windows[next].Kind == history.AgentCrash {
				waiting = append(waiting, next)
			}
		}
		waiting = slices.DeleteFunc(waiting, func(w int) bool {
			if c.h.Windows[w].Nodes.Has(e.Node) {
				victims[w] = e.Agent
			}
			return victims[w] != ""
		})
	}
	return victims
}

func newTrail(worded bool) *trail {
	return &trail{
		worded: worded, runs: map[history.ID][]item{}, holds: map[history.ID][]item{},
		attempts: map[int64]place{}, holding: map[history.ID]place{}, moving: map[arrival]place{},
	}
}

// cleared empties the trail for another journey, and keeps its memory.
func (t *trail) cleared() *trail {
	for _, lanes := range []map[history.ID][]item{t.runs, t.holds} {
		for id, items := range lanes {
			lanes[id] = items[:0]
		}
	}
	t.route, t.stays, t.shown = t.route[:0], t.stays[:0], t.shown[:0]
	clear(t.attempts)
	clear(t.holding)
	clear(t.moving)
	return t
}

// open reports whether a hold or a run has yet to end.
func (t *trail) open() bool {
	for _, p := range t.attempts {
		if !p.over {
			return true
		}
	}
	return len(t.holding) > 0
}

// agentIndex is what the tracing of journeys looks up.
type agentIndex struct {
	journeyKinds map[history.EventKind]bool
	downs        []int           // the indexes of the Down events
	victims      map[int]string  // see findVictims
	endedBy      []time.Duration // for each window, when it and all before it had ended
}
