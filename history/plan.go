package history

import "time"

// Plan is all that a run is made from. It holds no trace of the backend but
// its name, so the same plan runs in the simulator and in containers.
type Plan struct {
	System   string        `json:"system"`
	Backend  string        `json:"backend"` // Sim or Docker
	Seed     int64         `json:"seed"`
	Nodes    int           `json:"nodes"`
	Duration time.Duration `json:"duration"` // of the workload and the faults; the final heal follows
	Rate     float64       `json:"rate"`     // operations a second

	Workload string `json:"workload"`
	// Model names what the workload's operations mean, such as RegisterModel.
	Model string `json:"model"`
	// Options holds every option of the system, defaults included.
	Options  map[string]string `json:"options,omitempty"`
	Contract Contract          `json:"contract"`
	// File is the system file, for a system that has one in place of Go code.
	File *SystemFile `json:"file,omitempty"`

	Faults  []Fault  `json:"faults"`  // in order of At
	Clients []Client `json:"clients"` // in order of At, which is also that of their numbers
	// Kinds are those that the Faults were drawn from, if a seed drew them.
	Kinds []FaultKind `json:"kinds,omitempty"`
	// NoProbeUpdate leaves out the update that follows the final heal, for a
	// run that measures or scripts the planned clients' work and nothing else.
	NoProbeUpdate bool `json:"no_probe_update,omitempty"`

	// Repeat holds the arguments of the command that makes this plan again.
	// Program is that command, if it is not shakedown but a user's own.
	Repeat  []string `json:"repeat"`
	Program string   `json:"program,omitempty"`
}

// The backends.
const (
	Sim    = "sim"
	Docker = "docker"
)

// Client is a client as planned: an agent that goes to a node, makes a few
// requests one after the other, and leaves. What it asks for comes from the
// seed, its ID, its Key and the answers that it gets, so dropping or moving one
// client changes little for the others.
type Client struct {
	ID    ID            `json:"id"`
	At    time.Duration `json:"at"`
	Node  ID            `json:"node"` // where it goes first
	Ops   int           `json:"ops"`
	Key   int           `json:"key,omitempty"`   // it works on the keys around this one
	Think time.Duration `json:"think,omitempty"` // the wait between an answer and its next request
	// Patience is how often it sends a request before it gives up and leaves.
	// Zero means that it never gives up.
	Patience int `json:"patience,omitempty"`
	// Race has it keep to one key, and send each call at the same moment as the
	// other clients that race with the same Key.
	Race bool `json:"race,omitempty"`
}

// Contract is what a system, as configured, promises and assumes, and how it
// is to be driven. It travels in the plan, so checkers need no protocol's code.
type Contract struct {
	Promises []Promise `json:"promises"`
	// Unjudged are the checks that it promises too, but that need another workload.
	Unjudged []string `json:"unjudged,omitempty"`
	// Faults are the kinds that stay inside the assumptions: the default of --faults.
	Faults []FaultKind `json:"faults"`
	// Withstands are further kinds under which every promise holds. A search
	// draws them too, and with kill-all among its kinds it passes the crash bound.
	// With agent-crash among them, it crashes agents on Spared nodes too.
	// If a promise rests on NoFalseSuspicion, it keeps them too slight to cause one, by Heartbeat and Silence.
	Withstands []FaultKind `json:"withstands,omitempty"`

	// Seeded kills keep to the crash bound: at any moment at most MaxDown
	// nodes are down, or came back less than Recovery ago.
	MaxDown  int           `json:"max_down"`
	Recovery time.Duration `json:"recovery"`
	// Spared nodes are never the target of a seeded kill or agent crash.
	Spared NodeSet `json:"spared,omitempty"`

	// Failover is how long the system may take to notice a failure and get over
	// it. Seeded faults outlast it. Zero means that it is not known.
	Failover time.Duration `json:"failover,omitempty"`
	// FixedLeader says that the system has no failover, so that none is missed.
	FixedLeader bool `json:"fixed_leader,omitempty"`

	// Heartbeat and Silence describe a failure detector that records Suspect and
	// Trust: a node sends to each peer at least once in a Heartbeat, suspects none
	// before Silence, and trusts one that it hears again. Zero means not known,
	// and the checks then give the detector more room.
	Heartbeat time.Duration `json:"heartbeat,omitempty"`
	Silence   time.Duration `json:"silence,omitempty"`

	// Bound is how long after the final heal all work must have finished.
	// Quiet is the idle time that follows, before the final reads.
	Bound time.Duration `json:"bound"`
	Quiet time.Duration `json:"quiet"`
	// Turn, if set, is the longest that a waiting request holds up those behind it. A
	// plan's Bound then has room for all of its clients to be waiting at the heal.
	Turn time.Duration `json:"turn,omitempty"`
	// Timeout is how long a client waits for an answer.
	Timeout time.Duration `json:"timeout"`
	// Resend says that a request may be sent again, to any node, and still
	// takes effect once. Without it, a request that times out ends as Info.
	Resend bool `json:"resend,omitempty"`
	// Lossy says that links between nodes need not be reliable: partitions and
	// loss drop messages, and messages may be duplicated or reordered.
	Lossy bool `json:"lossy,omitempty"`

	// MajorityServes, if set, promises that the majority of a clean split
	// answers again within this time.
	MajorityServes time.Duration `json:"majority_serves,omitempty"`
	// MajoritySuffices extends MajorityServes, for a service, to any time at which
	// no fault is in force but that a minority is down or paused.
	MajoritySuffices bool `json:"majority_suffices,omitempty"`
	// SurvivorServes, if set, promises a service that needs no majority: it answers
	// again within this time while any node runs that has been in a view since it started.
	SurvivorServes time.Duration `json:"survivor_serves,omitempty"`
	// MinorityIdle promises that a minority commits nothing that began during a split.
	MinorityIdle bool `json:"minority_idle,omitempty"`
	// RetryAfter, if set, promises that a node on which an agent has crashed
	// waits this long before it runs that step again, unless it restarts.
	RetryAfter time.Duration `json:"retry_after,omitempty"`
}

// Promise is a check that must hold while the assumptions it rests on do.
type Promise struct {
	Check   string       `json:"check"`
	RestsOn []Assumption `json:"rests_on,omitempty"`
}

// The checks that a system can promise.
const (
	Linearizable    = "linearizable"
	ExactlyOnce     = "exactly-once"
	AgreedOrder     = "agreed-order"
	Converged       = "converged"
	Termination     = "termination"
	PartitionSafety = "partition"
)

// Health is the check that every run gets, promised or not: no node crashes or
// spins, and enough happens to judge.
const Health = "health"

// Assumption is a condition under which a system's authors make a promise.
// Whether one held is read from the history, never from the plan's faults.
type Assumption string

// The assumptions that a promise can rest on.
const (
	// NoFalseSuspicion: no node takes a live incarnation for dead.
	NoFalseSuspicion Assumption = "no-false-suspicion"
	// BoundedCrashes: crashes keep to the contract's MaxDown and Recovery.
	BoundedCrashes Assumption = "bounded-crashes"
	// Deterministic: an operation on the same state has the same effect everywhere.
	Deterministic Assumption = "deterministic"
)
