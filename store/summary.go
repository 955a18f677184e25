package store

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Summary is a run without its history. Its JSON form is what the commands
// print for a run.
type Summary struct {
	ID      string          `json:"run"`
	File    string          `json:"file"`
	Status  Status          `json:"status"`
	System  string          `json:"system"`
	Backend string          `json:"backend"`
	Seed    int64           `json:"seed"`
	Verdict history.Verdict `json:"verdict"` // Unknown if the run was never judged
	Digest  string          `json:"digest"`
	Ops     OpCounts        `json:"ops"`
	// Faults counts the faults that began. A flapping partition is one fault.
	Faults  map[history.FaultKind]int `json:"faults"`
	Checks  []history.Check           `json:"checks"`
	Seconds Seconds                   `json:"seconds"`

	Workload string    `json:"workload"`
	Nodes    int       `json:"nodes"`
	Findings int       `json:"findings"`
	Program  string    `json:"program,omitempty"` // with Repeat, as in the plan
	Repeat   []string  `json:"repeat,omitempty"`
	Started  time.Time `json:"started"` // for a damaged file, when it was last written
	Build    Build     `json:"build"`
	// Tested and Warnings are those of the result.
	Tested   *history.Tested `json:"tested,omitempty"`
	Warnings []string        `json:"warnings,omitempty"`
	// Error is the run's harness error, or why its file cannot be read.
	Error string `json:"error,omitempty"`
}

// OpCounts counts operations by outcome. One that is pending counts as Info.
type OpCounts struct {
	OK   int `json:"ok"`
	Fail int `json:"fail"`
	Info int `json:"info"`
}

// Seconds says how long a run took.
type Seconds struct {
	Run  float64 `json:"run"`  // the time that the cluster lived, simulated or real
	Wall float64 `json:"wall"` // real time
}

// Summary returns the run's summary.
func (r *Run) Summary() Summary {
	s := Summary{
		ID: r.ID, File: r.File, Status: r.Status, Started: r.Started, Build: r.Build, Error: r.Error,
		Verdict: history.Unknown,
		Faults:  map[history.FaultKind]int{},
		Checks:  []history.Check{},
		Seconds: Seconds{Wall: r.Wall.Seconds()},
	}
	if h := r.History; h != nil {
		s.System, s.Backend, s.Seed = h.Plan.System, h.Plan.Backend, h.Plan.Seed
		s.Workload, s.Nodes, s.Program, s.Repeat = h.Plan.Workload, h.Plan.Nodes, h.Plan.Program, h.Plan.Repeat
		s.Digest, s.Ops, s.Seconds.Run = h.Digest, countOps(h.Ops), lifetime(h).Seconds()
		began := map[int]bool{}
		for _, w := range h.Windows {
			if !began[w.Fault] {
				began[w.Fault] = true
				s.Faults[w.Kind]++
			}
		}
	}
	if r.Result != nil {
		s.Verdict, s.Findings = r.Result.Verdict, len(r.Result.Findings)
		s.Checks = append(s.Checks, r.Result.Checks...)
		s.Tested = r.Result.Tested
		for _, w := range r.Result.Warnings {
			s.Warnings = append(s.Warnings, w.Text)
		}
	}
	return s
}

func countOps(ops []history.Op) OpCounts {
	var counts OpCounts
	for i := range ops {
		switch ops[i].Outcome {
		case history.OK:
			counts.OK++
		case history.Fail:
			counts.Fail++
		default:
			counts.Info++
		}
	}
	return counts
}

// lifetime includes start-up, whose times are negative, and does not count on
// Ended, which a run in progress may not have set.
func lifetime(h *history.History) time.Duration {
	first, last := time.Duration(0), h.Ended
	if n := len(h.Events); n > 0 {
		first, last = min(first, h.Events[0].At), max(last, h.Events[n-1].At)
	}
	if n := len(h.Ops); n > 0 {
		first, last = min(first, h.Ops[0].Invoked), max(last, h.Ops[n-1].Invoked)
	}
	return last - first
}
