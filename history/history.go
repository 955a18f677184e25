// Package history is the record of a run, as plain data: the plan, what
// clients saw, what nodes reported, which faults were in force, and the
// verdict. Checkers judge this record and nothing else, so a stored run can be
// judged again without the system that produced it.
//
// Every time in a history is an offset on the controller's one monotonic
// clock. Zero is the moment at which the cluster had formed and the workload
// began, so start-up has negative times.
package history

import "time"

// History is everything that happened in one run.
type History struct {
	Plan    Plan      `json:"plan"`
	Ops     []Op      `json:"ops"`     // in order of invocation
	Events  []Event   `json:"events"`  // in order of At; each node's in the order that it recorded them
	Windows []Window  `json:"windows"` // the faults that began, in order of Asked
	Logs    []LogLine `json:"logs,omitempty"`
	// Messages are those around the findings of a stored run of Go nodes, in order of sending.
	Messages []Message `json:"messages,omitempty"`
	// Recording is nil but for a container run of Go nodes.
	Recording *Recording `json:"recording,omitempty"`

	// Marks counts how often each of the system's marks was reached.
	Marks map[string]int `json:"marks,omitempty"`
	// Healed is when the last fault had been lifted at the end of the
	// workload, or zero if the run never got that far.
	Healed time.Duration `json:"healed"`
	// Ended is the time of the last thing recorded.
	Ended time.Duration `json:"ended"`
	// Complete reports that the run went through its final reads. Checks that
	// need those reads pass no judgement on a run that did not.
	Complete bool `json:"complete"`
	// Digest identifies a simulated run by all of its events, and a container
	// run by its plan.
	Digest string `json:"digest"`
}

// LogLine is one line that a node logged.
type LogLine struct {
	At   time.Duration `json:"at"`
	Node ID            `json:"node"`
	Text string        `json:"text"`
}

// WorkloadOps counts the operations of the workload's clients, without the examiner's.
func (h *History) WorkloadOps() int {
	n := 0
	for i := range h.Ops {
		if h.Ops[i].Phase == Main {
			n++
		}
	}
	return n
}
