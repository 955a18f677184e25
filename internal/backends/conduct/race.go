package conduct

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// raceWait is the longest that a client waits for its rivals, one of which a fault may be holding up.
const raceWait = 250 * time.Millisecond

// race is clients that make their calls together: the first of each, then the
// second, and so on. Left to chance, two updates seldom meet within the
// millisecond in which a server checks one and has not yet applied the other.
type race struct {
	rivals   []*client // those that have come and not left
	expected int       // how many are still to come
}

// enter puts the client that has just arrived in the race that expects it, or in a new one.
func (c *Conductor) enter(cl *client) {
	if c.races[cl.Key] == nil {
		r := &race{}
		for _, next := range c.plan.Clients[c.arrived:] {
			if next.At > cl.At+raceWait {
				break
			}
			if next.Race && next.Key == cl.Key {
				r.expected++
			}
		}
		c.races[cl.Key] = r
	}
	r := c.races[cl.Key]
	cl.race, r.rivals = r, append(r.rivals, cl)
	if r.expected--; r.expected == 0 {
		delete(c.races, cl.Key)
	}
}

// lineUp has a client wait with its next call until its rivals have caught up.
func (r *race) lineUp(cl *client) {
	cl.linedUp = true
	if r.release(); !cl.linedUp {
		return
	}
	seq := cl.seq
	cl.conductor.After(raceWait, func() {
		if cl.linedUp && cl.seq == seq {
			cl.linedUp = false
			cl.call()
		}
	})
}

// release lets go all who wait for nobody.
func (r *race) release() {
	ready := make([]*client, 0, 8)
	for _, cl := range r.rivals {
		behind := func(rival *client) bool { return rival.seq < cl.seq || rival.seq == cl.seq && !rival.linedUp }
		if cl.linedUp && r.expected == 0 && !slices.ContainsFunc(r.rivals, behind) {
			ready = append(ready, cl)
		}
	}
	for _, cl := range ready {
		cl.linedUp = false
	}
	for _, cl := range ready {
		cl.call()
	}
}

func (r *race) quit(id history.ID) {
	r.rivals = slices.DeleteFunc(r.rivals, func(cl *client) bool { return cl.ID == id })
	r.release()
}
