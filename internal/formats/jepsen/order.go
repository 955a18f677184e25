package jepsen

import (
	"fmt"
	"math"

	"github.com/shakedown-testbed/shakedown/history"
)

// stamp is where an entry stands in its file, and where it says that it belongs.
type stamp struct {
	index int64
	clock float64
	line  int32 // zero if there is no such entry
}

// order holds the order of a file's entries, which is the one that is judged, against their
// index and time fields. A verdict rests only on which completions precede which invocations,
// so each is compared with the other kind alone, and harmless disorder is let through.
//
// Both fields against the file are an error. One, where the other is silent, is a warning.
type order struct {
	// Of the invocations and of the completions: the last, and those with the highest index and time.
	last, highest, latest [2]stamp
	indexes               []int64 // by process: that of its last entry

	first, previous stamp // of all entries that have an index
	restart         stamp // where the index first failed to rise, if it began again there
	stumbled        bool  // it has failed to rise
	shared          bool  // an invocation and its completion have one index

	byIndex, byTime [2]stamp // an entry, and a later one that belongs before it
	timed           int      // entries with a time
	earliest        float64
}

const oneHistory = "give one history to a file"

// count takes any entry, even the nemesis's.
func (o *order) count(e *entry, line int32) {
	if e.index == unstated || o.stumbled {
		return
	}
	s := stamp{e.index, e.clock, line}
	if o.first.line == 0 {
		o.first = s
	} else if o.stumbled = s.index <= o.previous.index; s.index == o.first.index && s.index < o.previous.index {
		o.restart = s
	}
	o.previous = s
}

// follow takes an entry of a client.
func (o *order) follow(e *entry, process int32, outcome history.Outcome, line int32) error {
	s, own := stamp{e.index, e.clock, line}, 0
	if outcome != history.Pending {
		own = 1
	}
	if s.index != unstated {
		if err := o.followIndex(s, process, own); err != nil {
			return err
		}
	}
	if math.IsNaN(s.clock) {
		return nil
	}
	if o.timed++; o.timed == 1 || s.clock < o.earliest {
		o.earliest = s.clock
	}
	if o.latest[own].line == 0 || s.clock > o.latest[own].clock {
		o.latest[own] = s
	}
	if other := o.latest[1-own]; other.line > 0 && s.clock < other.clock && !o.vouched(other, s) {
		o.weighSetback(other, s)
	}
	return nil
}

// vouched reports whether the index agrees that a comes before b.
func (o *order) vouched(a, b stamp) bool {
	return !o.shared && a.index != unstated && a.index < b.index
}

func (o *order) followIndex(s stamp, process int32, own int) error {
	for int(process) >= len(o.indexes) {
		o.indexes = append(o.indexes, unstated)
	}
	before := o.indexes[process]
	o.indexes[process] = s.index
	switch {
	case own == 1 && s.index == before:
		o.shared = true
	case o.restart.line > 0 && s.index < before: // else each client may number its own entries
		return errorAt(o.restart.line, "the index begins again at %d, so a second history seems to start here: %s", o.restart.index, oneHistory)
	}
	for _, other := range [...]*stamp{&o.last[1-own], &o.highest[1-own]} {
		switch {
		case other.line == 0 || s.index >= other.index || s.clock > other.clock:
		case s.clock < other.clock:
			return o.contradiction(*other, s)
		case o.byIndex[0].line == 0 && (own == 0 || !o.shared):
			o.byIndex = [2]stamp{*other, s}
		}
	}
	if o.last[own] = s; o.highest[own].line == 0 || s.index > o.highest[own].index {
		o.highest[own] = s
	}
	return nil
}

func (o *order) contradiction(a, b stamp) error {
	if o.restart.line > 0 {
		return errorAt(o.restart.line, "the index begins again at %d and the time goes back, so a second history seems to start here: %s; "+
			"or, if each client wrote its own part, sort the entries by time", o.restart.index, oneHistory)
	}
	return errorAt(b.line, "by both its index (%d) and its time, this entry comes before that of line %d (index %d), but a history is judged in the order of its file: "+
		"sort the entries by index, and %s", b.index, a.line, a.index, oneHistory)
}

// weighSetback keeps the largest step back in time. Threads that race to a log make small ones.
func (o *order) weighSetback(from, to stamp) {
	if o.byTime[0].line == 0 || from.clock-to.clock > o.byTime[0].clock-o.byTime[1].clock {
		o.byTime = [2]stamp{from, to}
	}
}

// warning returns what is doubtful in the order of the whole file, or "".
func (o *order) warning() string {
	const remedy = "but the order of the file is judged: if the entries are out of order, sort them, and " + oneHistory
	const largeShare = 0.01 // of the history's length
	from, to := o.byTime[0], o.byTime[1]
	switch length := max(o.latest[0].clock, o.latest[1].clock) - o.earliest; {
	case o.byIndex[0].line > 0:
		return fmt.Sprintf("by its index, the entry of line %d comes before that of line %d, %s", o.byIndex[1].line, o.byIndex[0].line, remedy)
	case from.line > 0 && from.clock-to.clock > largeShare*length:
		return fmt.Sprintf("by its time, the entry of line %d comes well before that of line %d, %s", to.line, from.line, remedy)
	}
	return ""
}
