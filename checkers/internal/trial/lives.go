package trial

import (
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Life is one process of a node, from its Up event to its Down event.
type Life struct {
	Up, Down    time.Duration // Down is history.Forever if it was alive at the end
	Incarnation int64         // as announced by a Boot event, or zero
}

// LivesOf returns a node's lives in order.
func (t *Trial) LivesOf(node history.ID) []Life {
	if t.lives == nil {
		t.lives = make([][]Life, history.MaxNodes+1)
		for i := range t.Events {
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

// FalseSuspicion reports whether e is a suspicion of an incarnation that was alive.
func (t *Trial) FalseSuspicion(e *history.Event) bool {
	if e.Kind != history.Suspect {
		return false
	}
	l, up := t.LifeAt(e.Peer, e.At)
	if e.Index != 0 {
		return up && l.Incarnation == e.Index
	}
	// It had heard of no incarnation, so it is wrong only about a peer that
	// was up all through the silence.
	return up && l.Up <= e.At-time.Duration(e.Prior)
}

// SuspicionExcuse words the false suspicion Events[i] as an excuse.
func (t *Trial) SuspicionExcuse(i int) *history.Excuse {
	e := &t.Events[i]
	return &history.Excuse{
		At: e.At, Events: []int{i},
		Text: fmt.Sprintf("%v suspected %v at %s while %v was alive.", e.Node, e.Peer, At(e.At), e.Peer),
	}
}
