package sysfile

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/yamlfile"
	"github.com/shakedown-testbed/shakedown/nemesis"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// CanSuffer returns an error for a kind of fault that needs a node's own help.
func CanSuffer(kind history.FaultKind) error {
	switch kind {
	case history.Clock:
		return fmt.Errorf("the fault %s cannot act on a system file's servers: containers share the clock of their host; leave it out", kind)
	case history.AgentCrash:
		return fmt.Errorf("the fault %s cannot act on a system file's servers: they run no agents; leave it out", kind)
	}
	return nil
}

func (f *File) contract(config nodes.Config) (history.Contract, error) {
	if _, err := f.Draft(config.Options, config.Nodes); err != nil {
		return history.Contract{}, err
	}
	document, top, err := open(f.Source)
	if err != nil {
		return history.Contract{}, err
	}
	s := scope{source: f.Source, options: config.Options, addresses: exampleAddresses(config.Nodes), node: 1}
	var failover time.Duration
	fixed := top["failover"].Set() && s.fill(top["failover"]).Word() == "none"
	if !fixed {
		failover = s.duration(top["failover"], time.Millisecond, 0)
	}
	promises, unjudged := f.promises(top["promises"], config.Workload)
	c := history.Contract{
		Promises: promises, Unjudged: unjudged, Failover: failover, FixedLeader: fixed,
		Faults:   readFaults(top["faults"]),
		MaxDown:  max(1, (config.Nodes-1)/2),
		Recovery: s.duration(top["recovery"], 0, 2*time.Second),
		Timeout:  s.duration(top["timeout"], 50*time.Millisecond, 2*time.Second),
		Bound:    s.duration(top["bound"], time.Second, max(30*time.Second, 3*failover)),
		Quiet:    s.duration(top["quiet"], time.Millisecond, 2*time.Second),
	}
	if top["max-down"].Set() {
		c.MaxDown = s.fill(top["max-down"]).Int(0, history.MaxNodes)
	}
	return c, document.Err()
}

func (s scope) duration(v yamlfile.Value, least, usual time.Duration) time.Duration {
	if !v.Set() {
		return usual
	}
	return s.fill(v).Duration(least, time.Hour)
}

// promises returns those that can be judged under a workload, and those that the
// file names but that cannot. Checks that need evidence from inside a node are no choice.
func (f *File) promises(v yamlfile.Value, workload string) (promises []history.Promise, unjudged []string) {
	checks := chooseSeveral(v, "promise", history.Linearizable, history.ExactlyOnce, history.Converged, history.Termination, history.PartitionSafety)
	switch {
	case !v.Set():
		checks = []string{history.Linearizable, history.ExactlyOnce, history.Termination}
	case slices.Contains(checks, history.ExactlyOnce) && !slices.Contains(f.System.Workloads, ledgerWorkload):
		v.Fail("%s is judged under the %s workload: add that to workloads", history.ExactlyOnce, ledgerWorkload)
	}
	for _, check := range checks {
		if check != history.ExactlyOnce || workload == ledgerWorkload {
			promises = append(promises, history.Promise{Check: check})
		} else if v.Set() {
			unjudged = append(unjudged, check)
		}
	}
	if len(promises) == 0 {
		v.Fail("nothing is promised under the %s workload, so every run would pass: add a promise such as %s", workload, history.Linearizable)
	}
	return promises, unjudged
}

func readFaults(v yamlfile.Value) []history.FaultKind {
	if !v.Set() {
		return []history.FaultKind{history.Kill, history.Pause, history.Partition}
	}
	if !v.IsList() && v.Word() == "none" {
		return nil
	}
	var names []string
	for _, kind := range nemesis.Kinds() {
		if CanSuffer(kind.Name) == nil {
			names = append(names, string(kind.Name))
		}
	}
	if v.IsList() || v.Word() != "all" {
		names = chooseSeveral(v, "fault for a system file", names...)
	}
	var kinds []history.FaultKind
	for _, name := range names {
		kinds = append(kinds, history.FaultKind(name))
	}
	return kinds
}
