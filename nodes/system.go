package nodes

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// System describes a system under test: all that the testbed knows of it.
type System struct {
	Name  string
	About string // one line

	// Workloads names the workloads that the system serves. The first is the default.
	Workloads []string
	Options   []Option
	Marks     []Mark
	// Messages holds one value of each type that nodes send to each other.
	Messages []Message

	// Defaults, if set, returns the system's own defaults for the size of a
	// run under these options. Fields that it leaves zero keep the usual ones.
	Defaults func(Options) Size
	// Events, if set, returns about how many events all nodes record for one
	// operation, which limits the size of a run. The default is one for each node.
	Events func(Config) int
	// Contract says what the system promises and assumes as configured, or
	// why it cannot run that way. Config.Self is zero. Times that it leaves
	// zero get the testbed's defaults.
	Contract func(Config) (history.Contract, error)
	// New makes an incarnation of the node Config.Self.
	New func(Config) Node
}

// Size is the size of a run.
type Size struct {
	Nodes    int
	Duration time.Duration
	Rate     float64
}

// Config is what a node is told when it starts.
type Config struct {
	Self     ID
	Nodes    int // the cluster is nodes 1 to Nodes
	Workload string
	Options  Options
}

// Peers returns all nodes but Self.
func (c Config) Peers() history.NodeSet {
	return history.AllNodes(c.Nodes) &^ history.SetOf(c.Self)
}

// Mark declares a point that nodes pass to Env.Mark or Env.AgentMark.
type Mark struct {
	Name  string `json:"name"`
	About string `json:"about"`
	// Agent says that the point is passed to AgentMark, so that an agent crash can be aimed at it.
	Agent bool `json:"agent,omitempty"`
	// Witness says that the mark only shows that something happened, such as
	// a rare recovery. Seeded faults are not aimed at it; written ones may be.
	Witness bool `json:"witness,omitempty"`
}
