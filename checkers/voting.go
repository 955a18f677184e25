package checkers

// The checks and notes for replicas that agents update by voting.
var (
	votingParts []part
	votingNotes []func(*trial) string
)
