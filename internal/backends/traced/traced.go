// Package traced picks the messages that explain a finding, and puts them into
// words. The simulator and the recording of a container run both pass theirs
// through it, so a report shows the same of either.
package traced

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// A trace holds the messages sent from before each of its moments to after it;
// of a busy time, the eachWay nearest on each side.
const (
	before  = 600 * time.Millisecond
	after   = 200 * time.Millisecond
	eachWay = 300
)

// Near reports whether a message sent at a time may belong in the trace of some ascending moments.
func Near(moments []time.Duration, sent time.Duration) bool {
	i, _ := slices.BinarySearch(moments, sent-after)
	return i < len(moments) && moments[i] <= sent+before
}

// Pick returns the trace, given the messages that are Near in order of sending, and the value of each.
func Pick(moments []time.Duration, near []history.Message, value func(i int) any) []history.Message {
	var kept []history.Message
	next := 0
	for _, moment := range moments {
		at, _ := slices.BinarySearchFunc(near, moment, func(m history.Message, at time.Duration) int { return int(min(max(m.Sent-at, -1), 1)) })
		for next = max(next, at-eachWay); next < min(at+eachWay, len(near)); next++ {
			m := near[next]
			m.Kind, m.Text = Describe(value(next))
			kept = append(kept, m)
		}
	}
	return kept
}
