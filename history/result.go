package history

import "time"

// Verdict is a judgement of a run, a check or a finding.
type Verdict string

// The four verdicts.
const (
	Passed  Verdict = "pass"    // every promise held, and the run really tested something
	Failed  Verdict = "fail"    // a promise broke while the assumptions held
	Excused Verdict = "excused" // a promise broke after an assumption had
	Unknown Verdict = "unknown" // a checker's budget ran out, or too little happened
)

// Worse returns the verdict that decides when v and w meet. Unknown outranks
// Excused, since what was not judged may hide a failure.
func (v Verdict) Worse(w Verdict) Verdict {
	for _, worst := range []Verdict{Failed, Unknown, Excused} {
		if v == worst || w == worst {
			return worst
		}
	}
	return Passed
}

// Result is the judgement of a history.
type Result struct {
	Verdict  Verdict   `json:"verdict"`
	Checks   []Check   `json:"checks"`
	Findings []Finding `json:"findings,omitempty"` // the most telling first: failures by time, then the excused
	// Notes are measurements that no promise covers, each one sentence.
	Notes []string `json:"notes,omitempty"`
	// Warnings say why a pass is weaker than it looks.
	Warnings []Warning `json:"warnings,omitempty"`
	// Tested is nil for a history that Shakedown did not record.
	Tested *Tested `json:"tested,omitempty"`
	// Availability has one entry for each of the history's Windows.
	Availability []Availability `json:"availability,omitempty"`
}

// Warning is one weakness of a run as a test.
type Warning struct {
	Kind string `json:"kind"` // alike warnings of several runs have the same
	Text string `json:"text"`
	// Gap says that this seed left something untested, which others may make up for.
	Gap bool `json:"gap,omitempty"`
	// Where a warning stands for alike ones, Runs counts them, and Seed is that of Text.
	Runs int   `json:"runs,omitempty"`
	Seed int64 `json:"seed,omitempty"`
}

// Tested is the evidence behind a verdict.
type Tested struct {
	// The workload's Reads and Updates that succeeded, and the Probes and final
	// reads that did, are all of the run's operations that ended OK.
	Reads   Successes `json:"reads"`
	Updates Successes `json:"updates"`
	Probes  int       `json:"probes"`
	// Races counts the compare-and-sets that succeeded while another from the same value was under way.
	Races int `json:"races"`
	// Leader says that some node was known to lead. LeaderChanges counts how often another took over.
	Leader        bool `json:"leader"`
	LeaderChanges int  `json:"leader_changes"`
	// LongestFault is in seconds.
	LongestFault float64 `json:"longest_fault"`
	// Untested are the kinds of fault that did not strike.
	Untested []FaultKind `json:"untested"`
}

// Successes counts operations that succeeded, by whether a fault was in force when they were answered.
type Successes struct {
	Inside  int `json:"inside_faults"`
	Outside int `json:"outside_faults"`
}

// Check is the verdict on one promise.
type Check struct {
	Name    string  `json:"name"`
	Verdict Verdict `json:"verdict"`
	Summary string  `json:"summary"` // one sentence
}

// Finding is one broken promise.
type Finding struct {
	Check   string  `json:"check"`
	Verdict Verdict `json:"verdict"` // Failed or Excused
	// Kind is the way in which the check broke, such as "lost". Findings with
	// the same check, kind and verdict count as alike.
	Kind    string        `json:"kind"`
	Subject string        `json:"subject,omitempty"` // what it is about, such as "key 12"
	Text    string        `json:"text"`              // what happened, in a sentence or two
	At      time.Duration `json:"at"`                // when it showed

	// The evidence: indexes into the history's Ops and Events, and the key,
	// agent and nodes concerned.
	Ops    []int   `json:"ops,omitempty"`
	Events []int   `json:"events,omitempty"`
	Key    string  `json:"key,omitempty"`
	Agent  string  `json:"agent,omitempty"`
	Nodes  NodeSet `json:"nodes,omitempty"`

	// InForce holds the indexes of the Windows in force at the time.
	InForce []int `json:"in_force,omitempty"`
	// Excuse is set when the verdict is Excused.
	Excuse *Excuse `json:"excuse,omitempty"`
}

// Excuse is the broken assumption behind an excused finding.
type Excuse struct {
	Assumption Assumption    `json:"assumption"`
	At         time.Duration `json:"at"`
	Text       string        `json:"text"` // such as "n2 suspected n1 at 7.80s while n1 was alive."
	Events     []int         `json:"events,omitempty"`
}

// Availability is how the nodes served during one fault, and after it.
type Availability struct {
	Nodes []Service `json:"nodes"`
}

// Service counts the workload's operations at one node during one fault.
type Service struct {
	Node ID `json:"node"`
	// Asked counts the operations first sent to the node during the fault.
	// Served counts those that began during it and that the node answered
	// definitely before it was lifted.
	Asked  int `json:"asked"`
	Served int `json:"served"`
	// Recovery is the time from the end of the fault to the node's next
	// definite answer, or -1 if it gave none.
	Recovery time.Duration `json:"recovery"`
}
