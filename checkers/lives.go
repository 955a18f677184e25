package checkers

import (
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// life is one process of a node, from its Up event to its Down event.
type life struct {
	up, down    time.Duration // down is history.Forever if it was alive at the end
	incarnation int64         // as announced by a Boot event, or zero
}

// livesOf returns a node's lives in order.
func (t *trial) livesOf(node history.ID) []life {
	if t.lives == nil {
		t.lives = make([][]life, history.MaxNodes+1)
		for i := range t.h.Events {
			e := &t.h.Events[i]
			if !e.Node.IsNode() || e.Node > history.MaxNodes {
				continue
			}
			lives := t.lives[e.Node]
			switch {
			case e.Kind == history.Up:
				t.lives[e.Node] = append(lives, life{up: e.At, down: history.Forever})
			case len(lives) == 0:
			case e.Kind == history.Down:
				lives[len(lives)-1].down = min(e.At, lives[len(lives)-1].down)
			case e.Kind == history.Boot:
				lives[len(lives)-1].incarnation = e.Index
			}
		}
	}
	if !node.IsNode() || node > history.MaxNodes {
		return nil
	}
	return t.lives[node]
}

// lifeAt returns the life that a node was in at a time, if it was up.
func (t *trial) lifeAt(node history.ID, when time.Duration) (life, bool) {
	for _, l := range t.livesOf(node) {
		if l.up <= when && when < l.down {
			return l, true
		}
	}
	return life{}, false
}

// falseSuspicion reports whether e is a suspicion of an incarnation that was alive.
func (t *trial) falseSuspicion(e *history.Event) bool {
	if e.Kind != history.Suspect {
		return false
	}
	l, up := t.lifeAt(e.Peer, e.At)
	if e.Index != 0 {
		return up && l.incarnation == e.Index
	}
	// It had heard of no incarnation, so it is wrong only about a peer that
	// was up all through the silence.
	return up && l.up <= e.At-time.Duration(e.Prior)
}

// suspicionExcuse words the false suspicion Events[i] as an excuse.
func (t *trial) suspicionExcuse(i int) *history.Excuse {
	e := &t.h.Events[i]
	return &history.Excuse{
		At: e.At, Events: []int{i},
		Text: fmt.Sprintf("%v suspected %v at %s while %v was alive.", e.Node, e.Peer, at(e.At), e.Peer),
	}
}
