package servers

import (
	"fmt"
	"maps"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/servers/drivers"
)

// shortcuts counts, by function, the successes that an exec driver reported
// without a word to its node: from a cache, or from another node's address. The
// history cannot tell those from a server's own answers. Another copy's traffic
// can hide one, so the counts are the least that there were.
type shortcuts struct {
	succeeded, unsent map[string]int
	told              bool
}

func (s *shortcuts) count(f string, sent bool) {
	if s.succeeded == nil {
		s.succeeded, s.unsent = map[string]int{}, map[string]int{}
	}
	if s.succeeded[f]++; !sent {
		s.unsent[f]++
	}
}

// tellOfDriver records, once the workload is over, how the driver may have hidden the servers' bugs.
func (c *cluster) tellOfDriver() {
	s := &c.shortcuts
	if s.told {
		return
	}
	s.told = true
	tell := func(format string, args ...any) {
		c.Conductor.Record(1, history.Event{Kind: history.DriverWeak, Text: fmt.Sprintf(format, args...)})
	}
	for _, f := range slices.Sorted(maps.Keys(s.unsent)) {
		if 20*s.unsent[f] > s.succeeded[f] {
			tell("The driver answered at least %d of %d calls of %s without sending anything to its node, so they did not test the server.", s.unsent[f], s.succeeded[f], f)
		}
	}
	if config := c.members[0].config; config.Name == drivers.Exec && config.Copies == 1 {
		tell("With `copies: 1` a node never has two operations at once, so a race inside one server cannot show.")
	}
}
