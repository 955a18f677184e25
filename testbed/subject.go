package testbed

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// Subject is a system of your own, with the workloads and checks that only it has.
type Subject struct {
	// System needs a Name and New, and Messages to run in containers. With no
	// Workloads it serves "register". With no Contract it promises
	// linearizability and termination, and exactly-once for a ledger, under
	// kills of a minority, pauses and partitions; and no request is sent to it twice.
	System nodes.System
	// Workloads are served besides those that System names. If it names none, the first is the default.
	Workloads []workloads.Workload
	// Checks are promised besides those of the contract. One that has the name of a built-in check replaces it.
	Checks []checkers.Check
}

var registry struct {
	sync.Mutex
	subjects []Subject
}

// Register adds a system to those that this program knows by name. It panics if
// the subject is incomplete, or its name is taken.
func Register(s Subject) {
	s, err := s.completed()
	if _, missing := findSubject(s.System.Name, nil); err == nil && missing == nil {
		err = fmt.Errorf("there already is a system named %q: choose another name", s.System.Name)
	}
	if err != nil {
		panic("testbed.Register: " + err.Error())
	}
	registry.Lock()
	defer registry.Unlock()
	registry.subjects = append(registry.subjects, s)
}

func registered() []Subject {
	registry.Lock()
	defer registry.Unlock()
	return slices.Clip(registry.subjects)
}

// Judge judges a history with the built-in checks, and with its system's own if that is registered.
func Judge(h *history.History, budget checkers.Budget) history.Result {
	s, _ := findSubject(h.Plan.System, nil) // a promise that no check here knows is judged unknown
	return checkers.Judge(h, budget, s.Checks...)
}

// completed returns the subject with its defaults filled in, or what it lacks.
func (s Subject) completed() (Subject, error) {
	system := &s.System
	switch {
	case system.Name == "" || strings.ContainsAny(system.Name, " /\\") || system.Name[0] == '-':
		return s, fmt.Errorf("System.Name is %q: give one word, such as my-store", system.Name)
	case system.New == nil:
		return s, errors.New("System.New is nil: give the function that makes a node")
	}
	system.Workloads, system.Marks = slices.Clone(system.Workloads), withDiskMarks(system.Marks)
	for _, w := range s.Workloads {
		if w.Name == "" || w.Next == nil || w.Probe.F == "" {
			return s, fmt.Errorf("the workload %q is incomplete: it needs a Name, Next and a Probe", w.Name)
		}
		if !slices.Contains(system.Workloads, w.Name) {
			system.Workloads = append(system.Workloads, w.Name)
		}
	}
	if len(system.Workloads) == 0 {
		system.Workloads = []string{workloads.Register().Name}
	}
	for _, check := range s.Checks {
		if check.Name == "" || check.Name == history.Health || check.Judge == nil {
			return s, fmt.Errorf("the check %q is incomplete: it needs Judge, and a Name other than %s", check.Name, history.Health)
		}
	}
	if system.Contract == nil {
		system.Contract = s.usualContract
	}
	return s, nil
}

// diskMarks are those that a backend passes for every Go node.
var diskMarks = []nodes.Mark{
	{Name: nodes.MarkSync, About: "a node has asked for a sync, which has not taken effect"},
	{Name: nodes.MarkSynced, About: "a sync has taken effect, and the node has done nothing since"},
}

func isDiskMark(m nodes.Mark) bool { return m.Name == nodes.MarkSync || m.Name == nodes.MarkSynced }

func withDiskMarks(marks []nodes.Mark) []nodes.Mark {
	return append(slices.DeleteFunc(slices.Clone(marks), isDiskMark), diskMarks...)
}

// usualContract is the contract of a subject that states none. It promises
// only what some check can judge under the workload.
func (s Subject) usualContract(config nodes.Config) (history.Contract, error) {
	c := history.Contract{
		Promises: []history.Promise{{Check: history.Termination}},
		Faults:   []history.FaultKind{history.Kill, history.Pause, history.Partition},
		MaxDown:  max((config.Nodes-1)/2, 1),
	}
	workload, err := s.workload(config.Workload)
	switch workload.Model {
	case history.LedgerModel:
		c.Promises = append(c.Promises, history.Promise{Check: history.ExactlyOnce})
		fallthrough
	case history.RegisterModel, history.LotteryModel:
		c.Promises = append(c.Promises, history.Promise{Check: history.Linearizable})
	default:
		if len(s.Checks) == 0 && err == nil {
			err = fmt.Errorf("no built-in check knows the model %q, so nothing would be judged: add one to Checks", workload.Model)
		}
	}
	return c, err
}

// promises returns the contract's promises, and one for each of the subject's checks that is not among them.
func (s Subject) promises(c history.Contract) []history.Promise {
	promises := slices.Clip(c.Promises)
	for _, check := range s.Checks {
		if !promised(c, check.Name) {
			promises = append(promises, history.Promise{Check: check.Name})
		}
	}
	return promises
}

func promised(c history.Contract, check string) bool {
	return slices.ContainsFunc(c.Promises, func(p history.Promise) bool { return p.Check == check })
}

// programFor returns Plan.Program: only this program can repeat a run of a system that it registered.
func programFor(system nodes.System) string {
	if slices.ContainsFunc(registered(), func(s Subject) bool { return s.System.Name == system.Name }) {
		return os.Args[0]
	}
	return ""
}
