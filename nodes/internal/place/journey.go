package place

import "github.com/shakedown-testbed/shakedown/nodes"

// fanoutSteps is the length of the workload fanout, for the first agent and for the one that it spawns.
const fanoutSteps = 5

// Steps returns the most steps from an agent's launch to its end, or that of
// an agent that it spawns. For an agent of a user's own, the option stages says.
func Steps(cfg nodes.Config) int {
	stages := cfg.Options.Int(StagesOption.Name)
	switch cfg.Workload {
	case "license": // a visit and an update on each other host, the launch and the report
		return 2 * cfg.Nodes
	case "fanout":
		return max(stages, fanoutSteps)
	}
	return stages
}

// Events returns about how many events one launch leads to, at so many for each step.
func Events(cfg nodes.Config, perStep int) int {
	if cfg.Workload == "fanout" {
		return perStep * max(Steps(cfg), 2*fanoutSteps)
	}
	return perStep * (Steps(cfg) + 1)
}
