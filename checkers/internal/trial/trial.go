// Package trial is one history under judgement: the indexes and the words that
// checks share, and the form in which a family of checks offers itself.
//
// Its key decision is that families know it and not each other. Each index is
// built at its first use, so a history pays only for the checks that apply to it.
package trial

import (
	"reflect"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Trial is one history under judgement. It is for one goroutine.
type Trial struct {
	*history.History
	Budget Budget

	incidents []int                // see Incidents
	lives     [][]Life             // see LivesOf
	requests  *opIndex             // see OpOf
	indexes   map[reflect.Type]any // see Index
}

// Budget is checkers.Budget, with its defaults filled in.
type Budget struct {
	Time   time.Duration
	Memory int64
	Jobs   int
}

// Index returns an index of a family's own, which build makes at the first
// call. Indexes are told apart by their types.
func Index[T any](t *Trial, build func(*Trial) T) T {
	key := reflect.TypeFor[T]()
	if index, built := t.indexes[key]; built {
		return index.(T)
	}
	index := build(t)
	if t.indexes == nil {
		t.indexes = map[reflect.Type]any{}
	}
	t.indexes[key] = index
	return index
}
