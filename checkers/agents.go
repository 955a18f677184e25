package checkers

// The checks, excuses and notes for itinerant agents.
var (
	agentParts    []part
	agentExcusers []excuser
	agentNotes    []func(*trial) string
)
