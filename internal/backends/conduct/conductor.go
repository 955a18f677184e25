package conduct

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// A node that floods its log keeps this many of its first lines.
const maxLogLines = 20_000

// Conductor directs one run.
type Conductor struct {
	// AtZero, if set, is called at time zero, once the plan has been set going.
	AtZero func()

	plan     *history.Plan
	workload workloads.Workload
	cluster  Cluster
	h        *history.History

	origin time.Duration // the cluster's time at the history's zero
	// planZero is the time from which the plan's faults and duration count. Stamps put it a hair before zero.
	planZero time.Duration
	last     time.Duration // the latest stamp
	formed   bool
	over     bool // the workload's time is up
	done     bool
	err      error

	crowd
	examiner *client
	phase    history.Phase // of the examiner's latest call
	probers  int           // how many clients have come to probe with an update
	probing  bool          // such a probe runs beside the drain
	members  []member      // indexed by ID
	faults
}

// New returns the conductor of a run that has not started.
func New(plan *history.Plan, workload workloads.Workload, cluster Cluster) *Conductor {
	c := &Conductor{
		plan: plan, workload: workload, cluster: cluster,
		h:       &history.History{Plan: *plan, Marks: map[string]int{}},
		members: make([]member, plan.Nodes+1),
	}
	c.present, c.races = map[history.ID]*client{}, map[int]*race{}
	c.examiner = c.newClient(history.Client{ID: history.Examiner})
	return c
}

// Reuse has the run write into the memory of a history that is no longer needed.
func (c *Conductor) Reuse(old *history.History) {
	c.h.Ops, c.h.Events = old.Ops[:0], old.Events[:0]
}

// Formed reports whether time zero has come. Until then, the history's times
// are provisional.
func (c *Conductor) Formed() bool { return c.formed }

// Done reports whether the run has ended.
func (c *Conductor) Done() bool { return c.done }

// Err returns the reason that the run could not be made, if any.
func (c *Conductor) Err() error { return c.err }

// History returns the history so far. It changes as the run goes on.
func (c *Conductor) History() *history.History {
	c.h.Ended = c.last
	return c.h
}

// Close ends the run, finished or not, and returns its history.
func (c *Conductor) Close() *history.History {
	if !c.formed {
		c.setZero()
	}
	c.done = true
	return c.History()
}

// Record adds a node's event to the history.
func (c *Conductor) Record(node history.ID, e history.Event) { c.RecordCopy(node, &e) }

// RecordCopy is Record for a caller that has many events, and would not copy each twice.
func (c *Conductor) RecordCopy(node history.ID, e *history.Event) {
	added := extend(c, &c.h.Events)
	*added = *e
	added.At, added.Node = c.stamp(), node
	if e.Kind == history.Lead {
		c.members[node].led = len(c.h.Events)
	}
}

// Log adds a line to a node's log.
func (c *Conductor) Log(node history.ID, text string) {
	m := &c.members[node]
	if m.logged++; m.logged > maxLogLines {
		return
	}
	if m.logged == maxLogLines {
		text = "(the log is too long, and the rest is left out)"
	}
	c.h.Logs = append(c.h.Logs, history.LogLine{At: c.stamp(), Node: node, Text: text})
}

// Count notes that nodes have reached a mark n more times.
func (c *Conductor) Count(mark string, n int) { c.h.Marks[mark] += n }

// Now returns the time as the history counts it.
func (c *Conductor) Now() time.Duration { return c.cluster.Now() - c.origin }

// stamp returns the time for the next record. No two are equal, so the order
// of any two records can be read from their times alone.
func (c *Conductor) stamp() time.Duration {
	c.last = max(c.Now(), c.last+1)
	return c.last
}

// After is Cluster.After for things that must not happen once the run has ended.
func (c *Conductor) After(d time.Duration, f func()) {
	c.cluster.After(max(d, 0), func() {
		if !c.done {
			f()
		}
	})
}

// setZero makes this moment time zero, and moves all that was recorded before it.
func (c *Conductor) setZero() {
	shift := c.stamp()
	c.origin, c.last, c.formed = c.origin+shift, 0, true
	for i := range c.h.Ops {
		c.h.Ops[i].Invoked -= shift
		c.h.Ops[i].Completed -= shift
	}
	for i := range c.h.Events {
		c.h.Events[i].At -= shift
	}
	for i := range c.h.Logs {
		c.h.Logs[i].At -= shift
	}
}

// join returns a function that calls done when it has itself been called n times.
func join(n int, done func()) func() {
	return func() {
		if n--; n == 0 {
			done()
		}
	}
}
