package words

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// Tested says what a run put to the test. Its counts add up to the operations that Ops gives as ok.
func Tested(t *history.Tested) string {
	successes := func(s history.Successes, noun string) string {
		if t.LongestFault == 0 {
			return Count(s.Inside+s.Outside, noun)
		}
		return fmt.Sprintf("%s (%s inside faults, %s outside)", Count(s.Inside+s.Outside, noun), Number(s.Inside), Number(s.Outside))
	}
	var parts []string
	if t.Reads != (history.Successes{}) {
		parts = append(parts, successes(t.Reads, "read"))
	}
	text := List(append(parts, successes(t.Updates, "update"), Number(t.Probes)+" probes and final reads")) + " succeeded."
	if t.Races > 0 {
		text += fmt.Sprintf(" A compare-and-set won a race %s.", Count(t.Races, "time"))
	}
	switch {
	case t.LeaderChanges > 0:
		text += fmt.Sprintf(" The leader changed %s.", Count(t.LeaderChanges, "time"))
	case t.Leader:
		text += " The leader never changed."
	}
	if t.LongestFault > 0 {
		text += fmt.Sprintf(" The longest fault lasted %s.", Seconds(t.LongestFault))
	}
	return text
}

// Untested lists the kinds of fault that did not strike, or is empty.
func Untested(t *history.Tested) string {
	var kinds []string
	for _, kind := range t.Untested {
		kinds = append(kinds, string(kind))
	}
	if len(kinds) == 0 {
		return ""
	}
	return List(kinds) + "."
}

// Notes returns the notes that no warning repeats.
func Notes(r *history.Result) []string {
	return slices.DeleteFunc(slices.Clone(r.Notes), func(note string) bool {
		return slices.ContainsFunc(r.Warnings, func(w history.Warning) bool { return w.Text == note })
	})
}
