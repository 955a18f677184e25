package explore

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Setup is the size, the workload and the options that a search has chosen. What is zero, it has left alone.
type Setup struct {
	Nodes    int               `json:"nodes,omitempty"`
	Workload string            `json:"workload,omitempty"`
	Options  map[string]string `json:"options,omitempty"`
}

// Setting is all that the plans of one setup have in common.
type Setting struct {
	Setup
	// Plan is a seeded plan. Its Duration is the longest that a run may be, and its Clients are examples.
	Plan history.Plan
	// Kinds are the kinds of fault that may strike. The Mild ones may too, within the Grace.
	Kinds, Mild []history.FaultKind
	// Marks are in the order that the system declares them, which is mostly that in which they come.
	Marks, AgentMarks []string
	// AnyClients says that the workload takes any client, and not only those like its examples.
	AnyClients bool
	// Cast, if set, returns the clients of a workload that plans them itself. Its
	// checks may count on them, so they come as planned, and the run lasts its whole duration.
	Cast func(*history.Plan) []history.Client
}

// Space is what a search may vary. An empty list leaves that alone.
type Space struct {
	Nodes     []int
	Workloads []string
	Options   []nodes.Option
	// Prepare returns a setup's setting, or why the system cannot run that way.
	Prepare func(Setup) (*Setting, error)
}

const (
	// A system may refuse most setups. After maxDraws of them, the usual one is taken.
	maxDraws = 20
	// maxSettings bounds the memory of a system with many options.
	maxSettings = 5000
)

type space struct {
	Space
	usual    *Setting
	settings map[string]*Setting // nil for a setup that was refused
}

func newSpace(s Space) (*space, error) {
	usual, err := s.Prepare(Setup{})
	return &space{Space: s, usual: usual, settings: map[string]*Setting{}}, err
}

func (s *space) draw(rng *rand.Rand) *Setting {
	for range maxDraws {
		setup := Setup{Options: map[string]string{}}
		if len(s.Nodes) > 0 {
			setup.Nodes = pick(rng, s.Nodes...)
		}
		if len(s.Workloads) > 0 {
			setup.Workload = pick(rng, s.Workloads...)
		}
		for _, option := range s.Options {
			if i := rng.IntN(len(option.Vary) + 1); i < len(option.Vary) && option.Vary[i] != option.Default {
				setup.Options[option.Name] = option.Vary[i]
			}
		}
		if setting := s.setting(setup); setting != nil {
			return setting
		}
	}
	return s.usual
}

// setting returns nil if the system refuses the setup, or no fault could strike it though some could strike the usual one.
func (s *space) setting(setup Setup) *Setting {
	key := fmt.Sprint(setup)
	setting, known := s.settings[key]
	if known {
		return setting
	}
	setting, err := s.Prepare(setup)
	if err != nil || len(setting.Kinds) == 0 && len(s.usual.Kinds) > 0 {
		setting = nil
	}
	if len(s.settings) < maxSettings {
		s.settings[key] = setting
	}
	return setting
}

// holds reports whether draw could give a setup.
func (s *space) holds(setup Setup) bool {
	for name, value := range setup.Options {
		if !slices.ContainsFunc(s.Options, func(o nodes.Option) bool { return o.Name == name && slices.Contains(o.Vary, value) }) {
			return false
		}
	}
	return (setup.Nodes == 0 || slices.Contains(s.Nodes, setup.Nodes)) && (setup.Workload == "" || slices.Contains(s.Workloads, setup.Workload))
}

// pace is the time in which the system can be expected to notice a failure.
func (s *Setting) pace() time.Duration {
	return max(s.Plan.Contract.Timeout, s.Plan.Contract.Failover, 10*ms)
}
