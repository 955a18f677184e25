package experiment

import (
	"github.com/shakedown-testbed/shakedown/internal/experiment/psr"
)

var catalog = []Experiment{
	{Name: "psr", run: psr.Run, Paper: `Ahn, "Effective Mechanisms Considering Load Imbalance of Service Replication for Distributed Mobile Agent Systems"`},
}
