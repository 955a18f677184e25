package experiment

import (
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/marp"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/nap"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/psr"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/stage"
)

var catalog = []Experiment{
	{Name: "psr", run: psr.Run, Paper: `Ahn, "Effective Mechanisms Considering Load Imbalance of Service Replication for Distributed Mobile Agent Systems"`},
	{Name: "nap", run: nap.Run, Containers: true, Paper: `Johansen et al., "NAP: Practical Fault-Tolerance for Itinerant Computations"`},
	{Name: "stage-replication", run: stage.Run, Paper: `Park, Byun and Yeom, "Lazy Agent Replication and Asynchronous Consensus for the Fault-Tolerant Mobile Agent System"`},
	{Name: "marp", run: marp.Run, Paper: `Cao, Chan and Wu, "Achieving Replication Consistency Using Cooperating Mobile Agents"`},
}
