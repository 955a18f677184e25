// Package summary is summary.json, the record of a nightly run, as plain data.
// It holds all that the site and the JUnit file are made from: that is why
// shards can be merged from their summaries alone.
package summary

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Format is the version of summary.json.
const Format = 1

// Night is one nightly run, one shard of it, or shards merged.
type Night struct {
	Format   int      `json:"format"`
	Seeds    int      `json:"seeds"`
	Verdicts Verdicts `json:"verdicts"`
	// OK reports that every case is Expected or Skipped, some are Expected, and no shard is missing.
	OK bool `json:"ok"`
	// Explored sums up the searches of the cases.
	Explored Explored `json:"explored,omitzero"`

	Suite     string    `json:"suite"`      // its file, or "default"
	SuiteHash string    `json:"suite_hash"` // identifies its cases
	Seed      int64     `json:"seed"`       // each case counts its seeds up from here
	Version   string    `json:"version"`    // of the program
	Started   time.Time `json:"started"`
	Seconds   Seconds   `json:"seconds"`
	// Interrupted reports that the night was stopped before its time.
	Interrupted bool `json:"interrupted,omitempty"`

	// Name is what --night called it.
	Name string `json:"night,omitempty"`
	// Build is the program's hash, and Platform its system and processor, such as linux/amd64.
	Build    string `json:"build,omitempty"`
	Platform string `json:"platform,omitempty"`
	// Unfinished says why there is no result. Such a record holds the place of
	// one, so that an earlier night's is not taken for it. Leftovers are that night's files.
	Unfinished string   `json:"unfinished,omitempty"`
	Leftovers  []string `json:"leftover_files,omitempty"`

	// The seeds were split into ShardCount shards. This record holds Shards, and lacks Missing.
	ShardCount int   `json:"shard_count"`
	Shards     []int `json:"shards"`
	Missing    []int `json:"missing_shards,omitempty"`
	// Parts are the runs of nightly that it is made of, earliest first. The first release wrote none.
	Parts []Part `json:"parts,omitempty"`
	// LeftOut are the folders that a merge did not count, and Notes what else it noticed.
	LeftOut []LeftOut `json:"left_out,omitempty"`
	Notes   []string  `json:"notes,omitempty"`

	Cases []Case `json:"cases"`
	// Unreached lists, for each system, the marks that none of its cases reached.
	Unreached map[string][]string `json:"unreached_marks"`
	// Trend has the earlier nights of this suite that the store remembers, oldest first, and then this one.
	Trend []Point `json:"trend"`
}

// Part is one run of one shard.
type Part struct {
	ID      string    `json:"id"`
	Shard   int       `json:"shard"`
	Seed    int64     `json:"seed"`
	Started time.Time `json:"started"`
	Ended   time.Time `json:"ended,omitzero"`
	// Complete reports that it was neither interrupted nor killed.
	Complete bool `json:"complete"`
	// Previous is the last complete run of the same shard in its folder.
	Previous *Part `json:"previous,omitempty"`
}

// LeftOut is a folder whose shards are stale, or did not finish.
type LeftOut struct {
	Folder string `json:"folder"`
	Reason string `json:"reason"`
}

// Verdicts counts runs by verdict.
type Verdicts struct {
	Pass    int `json:"pass"`
	Fail    int `json:"fail"`
	Excused int `json:"excused"`
	Unknown int `json:"unknown"`
}

// Seconds says how long runs took.
type Seconds struct {
	Run  float64 `json:"run"` // the time that the clusters lived, simulated or real
	Wall float64 `json:"wall"`
}

// Status says how a case came out against what it expects.
type Status string

// The statuses of a case.
const (
	Expected   Status = "expected"   // as the suite expects
	Unexpected Status = "unexpected" // a finding that it does not expect, or none where it expects one
	Undecided  Status = "undecided"  // too many of its runs came to no judgement
	Broken     Status = "broken"     // its runs could not be made
	Skipped    Status = "skipped"    // not run, or too briefly to judge
)

// Case is one case of the suite, and what came of it.
type Case struct {
	Name    string   `json:"name"`
	System  string   `json:"system"`
	Backend string   `json:"backend"`
	Hunt    []string `json:"hunt"` // the arguments of the command that hunts the case, less its seeds
	// Expect is pass, or the verdict of the finding that the case is there to show, from the check ExpectCheck if that is set.
	Expect      history.Verdict `json:"expect"`
	ExpectCheck string          `json:"expect_check,omitempty"`
	// AllowExcused says that a case that expects a pass may be excused too.
	AllowExcused bool `json:"allow_excused,omitempty"`
	// Allow, if set, lists the only excused findings that may occur, each as "check" or "check: kind".
	Allow []string `json:"allow,omitempty"`
	// Within is the number of seeds in which that finding must show.
	Within int `json:"within,omitempty"`

	Status Status `json:"status"`
	Reason string `json:"reason"` // one sentence on the status

	Seeds    int      `json:"seeds"`
	Verdicts Verdicts `json:"verdicts"`
	Seconds  Seconds  `json:"seconds"`
	// Spans are the fresh seeds that it ran, one span for each shard.
	Spans []Span `json:"spans"`
	// Retried are the seeds of earlier nights' findings that it ran first. They count in Seeds.
	Retried []int64 `json:"retried,omitempty"`
	// Explored is what its search did, if it has one.
	Explored Explored `json:"explored,omitzero"`
	// Repeated counts the seeds that ran twice to check determinism, and Diverged are those whose digests differed.
	Repeated int     `json:"repeated"`
	Diverged []int64 `json:"diverged,omitempty"`
	// Breach says how a node broke the rules of Env. No run of the case can then be judged.
	Breach string `json:"breach,omitempty"`
	// Errors counts the runs that could not be made, and Error is why the first could not.
	Errors int    `json:"errors,omitempty"`
	Error  string `json:"error,omitempty"`

	// Warnings say why its passes are weaker than they look. A merge makes them anew from the Weaknesses.
	Warnings   []string          `json:"warnings,omitempty"`
	Weaknesses []history.Warning `json:"weaknesses,omitempty"`

	Findings []Finding      `json:"findings"` // unexpected ones first
	Marks    map[string]int `json:"marks"`
}

// Span is Count seeds: First, First+Step, and so on.
type Span struct {
	First int64 `json:"first"`
	Step  int64 `json:"step"`
	Count int   `json:"count"`
}

// State sets a finding against the earlier nights.
type State string

// The states of a finding.
const (
	New   State = "new"   // the last night did not have it
	Known State = "known" // the last night had it too
	Fixed State = "fixed" // the last night had it, and neither its seed or stored plan nor any other run shows it now
)

// Finding is a group of runs that broke the same check in the same way, or in which it came to no judgement.
type Finding struct {
	Check   string          `json:"check"`
	Kind    string          `json:"kind"`
	Verdict history.Verdict `json:"verdict"`
	State   State           `json:"state"`
	// Expected reports that the suite expects or allows it, so it does not fail the night.
	Expected bool      `json:"expected"`
	Count    int       `json:"count"` // of runs; zero if Fixed, or if its seed or plan had no turn or left a Doubt
	Since    time.Time `json:"since"` // when the night that first had it started

	// One run stands for the group.
	Seed    int64    `json:"seed"`
	Run     string   `json:"run"`
	Text    string   `json:"text"`
	Repeat  []string `json:"repeat"` // as in history.Plan
	Program string   `json:"program,omitempty"`
	// Report is the path, from the night's folder, of that run's report. It is empty if there is none.
	Report string `json:"report,omitempty"`
	// Explored says that a search made that run, so the Seed does not give it. If the search wrote
	// its plan, Schedule is the path of that from the night's folder, and Repeat is to be given there.
	Explored bool   `json:"explored,omitempty"`
	Schedule string `json:"schedule,omitempty"`
	// Doubt says why its stored plan could not tell whether it is fixed, as for DoubtfulNights now.
	Doubt          string `json:"doubt,omitempty"`
	DoubtfulNights int    `json:"doubtful_nights,omitempty"`

	Shrunk *Shrunk `json:"shrunk,omitempty"`
	// InSimulator says, of a container finding, whether its plan shows it in the simulator too.
	InSimulator string `json:"in_simulator,omitempty"`
}

// Shrunk is the smallest run found that breaks the same check in the same way.
type Shrunk struct {
	Run    string `json:"run"`
	Text   string `json:"text"`
	Faults int    `json:"faults"`
	Ops    int    `json:"ops"`
	// The paths, from the night's folder, of its report and its schedule file.
	Report   string `json:"report"`
	Schedule string `json:"schedule"`
	// Repeat makes the run again from the schedule file, when given in the night's folder.
	Repeat []string `json:"repeat"`
}

// Point is one night in a trend.
type Point struct {
	Started  time.Time `json:"started"`
	Seeds    int       `json:"seeds"`
	Verdicts Verdicts  `json:"verdicts"`
	OK       bool      `json:"ok"`
	// ExploredRuns are those of searches, which are not among the Seeds or the Verdicts.
	ExploredRuns int `json:"explored_runs,omitempty"`
	// Findings by state, and how many of the new and known ones were not expected.
	New        int `json:"new"`
	Known      int `json:"known"`
	Fixed      int `json:"fixed"`
	Unexpected int `json:"unexpected"`
}
