package history

import "time"

// Call is what a client asks for: a function, on a key, with an argument.
type Call struct {
	F   string `json:"f"`
	Key string `json:"key,omitempty"`
	Arg Value  `json:"arg,omitzero"`
}

// The functions of the built-in workloads.
const (
	Read   = "read"   // returns the key's value: nil for an unset register, a list for a ledger
	Write  = "write"  // sets a register to Arg
	CAS    = "cas"    // Arg is [old new]; fails with Mismatch if the register does not hold old
	Append = "append" // adds Arg, which is unique, to a ledger; returns the new length, or nil
	Draw   = "draw"   // Arg is a unique ticket; sets a register to [ticket number], for a number that the service picks, and returns that
	// Inspect asks one node for its own copy of the state, with no
	// coordination. A replicated service returns a list of [key value] pairs,
	// sorted by key, without the keys that are unset.
	Inspect = "inspect"
)

// The models of the built-in service workloads: see Plan.Model.
const (
	RegisterModel = "cas-register" // Read, Write and CAS on independent keys
	LedgerModel   = "ledger"       // Append and Read on independent keys
	LotteryModel  = "lottery"      // Draw and Read on independent keys
)

// Outcome is how an operation ended.
type Outcome string

// An operation that is still Pending when a run ends counts as Info.
const (
	Pending Outcome = ""     // no answer yet
	OK      Outcome = "ok"   // it took effect
	Fail    Outcome = "fail" // it certainly had no effect
	Info    Outcome = "info" // it may take effect at any later time, or never
)

// Errors that mean something to the checkers.
const (
	// Mismatch is the error of a CAS that was evaluated and found another value.
	Mismatch = "mismatch"
	// Overdue is the error of an operation that its client kept resending
	// until the bound after the final heal ran out.
	// The examiner's adds the last refusal that it had.
	Overdue = "no answer within the bound"
	// DriverBusy is the error of an operation that was not sent, as every copy
	// of its node's exec driver had another.
	DriverBusy = "not sent: no copy of the driver was free"
)

// Phase is the part of a run that an operation belongs to.
type Phase string

// Operations outside the Main phase are the Examiner's, but for the updates of
// the Probe phase. Each of those has a client of its own, numbered after the plan's.
const (
	Main  Phase = ""      // the workload
	Setup Phase = "setup" // proof that the cluster has formed
	Probe Phase = "probe" // fresh requests after the final heal: a read at each node, and updates
	Final Phase = "final" // the final reads and an Inspect, at each node; a late replica is asked again
)

// Op is one operation, from its invocation to its completion. However often
// the client resent it, it is one operation, named by Client and Seq.
type Op struct {
	Call
	Client ID    `json:"client"`
	Seq    int32 `json:"seq"` // counts the client's operations from 1
	Phase  Phase `json:"phase,omitempty"`

	Asked ID    `json:"asked,omitempty"` // the node that it was first sent to
	Node  ID    `json:"node,omitempty"`  // the node that answered, or else the last that it was sent to
	Tries int32 `json:"tries,omitempty"` // how often it was sent, not counting redirects

	// No two of these times in a run are equal, so they order operations strictly.
	Invoked   time.Duration `json:"invoked"`
	Completed time.Duration `json:"completed"` // meaningless while Pending

	Outcome Outcome `json:"outcome"`
	Result  Value   `json:"result,omitzero"`
	Error   string  `json:"error,omitempty"`
}
