// Package nemesis makes fault schedules, from a seed or from a file. A schedule
// is plain data and knows no backend, so a seed gives the same faults in the
// simulator and in containers. What cannot be known ahead, such as who is
// primary, stays in the schedule as an aim that is resolved when the fault lands.
package nemesis

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Target is the run that a schedule is for.
type Target struct {
	Seed     int64
	Nodes    int
	Duration time.Duration
	Contract history.Contract
	// Marks are those that seeded faults are aimed at. A written fault may also
	// be aimed at one of the Witnesses. AgentMarks are those inside agents' code.
	Marks, Witnesses, AgentMarks []string
	// SyncMarks are the marks in a sync, the one before it takes effect first.
	// They are passed too often to be one more among the Marks: some seeds are given to them.
	SyncMarks []string
	// Costly says that few seeds will be tried, as with real servers. Each then
	// keeps every kind of fault, and more of them have a fault as long as the run.
	Costly bool
}

// Kind describes a kind of fault.
type Kind struct {
	Name  history.FaultKind `json:"name"`
	About string            `json:"about"`
}

// Kinds returns every kind of fault.
func Kinds() []Kind {
	return []Kind{
		{history.Kill, "kill a node and restart it, within the system's crash bound"},
		{history.Pause, "freeze a node and resume it"},
		{history.Partition, "cut links, at times flapping: " + list(shapes)},
		{history.KillAll, "kill every node at once"},
		{history.Delay, "slow the links to and from a node"},
		{history.Loss, "drop packets on the links to and from a node"},
		{history.Clock, "make a node's clock jump, and run fast or slow"},
		{history.AgentCrash, "crash an agent while its host lives"},
	}
}

func kindNames() []history.FaultKind {
	var names []history.FaultKind
	for _, kind := range Kinds() {
		names = append(names, kind.Name)
	}
	return names
}

// Select turns the names of a --faults flag into kinds. No names stand for the
// contract's defaults, and "all" for every kind that the target can suffer. A
// kind that is named but could never strike is an error, not a silent gap.
func Select(names []string, t Target) ([]history.FaultKind, error) {
	impossible := func(kind history.FaultKind) bool { return t.cannotSeed(kind) != "" }
	if len(names) == 0 {
		return slices.DeleteFunc(slices.Clone(t.Contract.Faults), impossible), nil
	}
	var kinds []history.FaultKind
	for _, name := range names {
		kind := history.FaultKind(strings.ToLower(strings.TrimSpace(name)))
		switch {
		case (kind == "all" || kind == "none") && len(names) > 1:
			return nil, fmt.Errorf("the fault %q cannot be combined with others: give it alone", kind)
		case kind == "none":
			return nil, nil
		case kind == "all":
			return slices.DeleteFunc(kindNames(), impossible), nil
		case !slices.Contains(kindNames(), kind):
			return nil, fmt.Errorf("unknown fault %q: choose from %s, or give all or none", name, list(kindNames()))
		case impossible(kind):
			return nil, fmt.Errorf("the fault %s cannot be used here: %s", kind, t.cannotSeed(kind))
		}
		kinds = append(kinds, kind)
	}
	return kinds, nil
}

// cannotSeed says why seeded faults of a kind could never strike, if so.
func (t Target) cannotSeed(kind history.FaultKind) string {
	if kind == history.Kill && (t.Contract.MaxDown < 1 || t.mortals() == 0) {
		return "as configured, the system's crash bound lets no node be down; use more nodes, or go past the bound with kill-all or --schedule"
	}
	return t.cannotSuffer(kind)
}

func (t Target) cannotSuffer(kind history.FaultKind) string {
	switch {
	case kind == history.AgentCrash && len(t.AgentMarks) == 0:
		return "the system runs no agents that can crash apart from their hosts; leave it out"
	case t.Nodes < 2 && (kind == history.Partition || kind == history.Delay || kind == history.Loss):
		return "a single node has no links; use --nodes 2 or more"
	}
	return ""
}

// mortals returns the nodes that seeded kills and agent crashes may strike.
func (t Target) mortals() history.NodeSet { return history.AllNodes(t.Nodes) &^ t.Contract.Spared }

func list[S ~string](names []S) string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = string(name)
	}
	return strings.Join(texts, ", ")
}
