package trial

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Life is one process of a node, from its Up event to its Down event.
type Life struct {
	Up, Down    time.Duration // Down is history.Forever if it was alive at the end
	Incarnation int64         // as announced by a Boot event, or zero
}

// Incidents returns the indexes of the events that say how nodes fared, in order: Up, Down,
// Boot, Crash, Livelock, Suspect, Trust, Lead and DriverBroke. They are few among the rest.
func (t *Trial) Incidents() []int {
	if t.incidents == nil {
		t.incidents = make([]int, 0, 256)
		for i := range t.Events {
			switch t.Events[i].Kind {
			case history.Up, history.Down, history.Boot, history.Crash, history.Livelock,
				history.Suspect, history.Trust, history.Lead, history.DriverBroke:
				t.incidents = append(t.incidents, i)
			}
		}
	}
	return t.incidents
}

// LivesOf returns a node's lives in order.
func (t *Trial) LivesOf(node history.ID) []Life {
	if t.lives == nil {
		t.lives = make([][]Life, history.MaxNodes+1)
		for _, i := range t.Incidents() {
			e := &t.Events[i]
			if !e.Node.IsNode() || e.Node > history.MaxNodes {
				continue
			}
			lives := t.lives[e.Node]
			switch {
			case e.Kind == history.Up:
				t.lives[e.Node] = append(lives, Life{Up: e.At, Down: history.Forever})
			case len(lives) == 0:
			case e.Kind == history.Down:
				lives[len(lives)-1].Down = min(e.At, lives[len(lives)-1].Down)
			case e.Kind == history.Boot:
				lives[len(lives)-1].Incarnation = e.Index
			}
		}
	}
	if !node.IsNode() || node > history.MaxNodes {
		return nil
	}
	return t.lives[node]
}

// LifeAt returns the life that a node was in at a time, if it was up.
func (t *Trial) LifeAt(node history.ID, when time.Duration) (Life, bool) {
	for _, l := range t.LivesOf(node) {
		if l.Up <= when && when < l.Down {
			return l, true
		}
	}
	return Life{}, false
}
