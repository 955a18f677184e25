// Package drivers turns a workload's calls into requests to a real server.
//
// A driver sends each call at most once, and says Fail only where it knows that
// the call had no effect. All else is Info: a wrong Fail, or a hidden retry,
// would have the checkers blame the server for the driver's doing.
package drivers

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// The drivers.
const (
	Etcd  = "etcd"
	Redis = "redis"
	Exec  = "exec"
)

// Config is the driver section of a system file, as filled in for one node.
type Config struct {
	Name string
	// Ports are those of the node that the driver uses. Only Exec has more than one.
	Ports []int

	// LocalReads has Etcd and Redis read the node's own copy for the workload's clients and the final reads.
	LocalReads bool

	// Sentinel, if set, is the port at which Redis asks who is the master named Master.
	Sentinel int
	Master   string
	// Wait is how many replicas must acknowledge an update of Redis's.
	Wait int

	// Exec runs Copies copies of Command in Dir, with Env added to its own.
	Command, Env []string
	Dir          string
	Copies       int
	// Leader says that Command answers the question of who leads, and Setup that
	// it wants the call to set its node up, for which it has SetupWithin.
	Leader, Setup bool
	SetupWithin   time.Duration
}

// Node is what a driver is given of its node. Its functions are safe for concurrent use.
type Node struct {
	ID history.ID
	// Addresses are those by which the nodes know each other, n1 first.
	Addresses []netip.Addr
	// Model names what the calls mean.
	Model string
	// Dial connects to one of the node's ports.
	Dial func(ctx context.Context, port int) (net.Conn, error)
	// Log takes a line that the driver printed.
	Log func(line string)
	// Broke is told when the driver itself has gone wrong.
	Broke func(how string)
	// Succeeded is told of each call of the workload that a program says has
	// succeeded, and whether it sent anything at all to the node meanwhile.
	Succeeded func(f string, sent bool)
}

// named returns the node that a server means by a name or an address, with or without a port.
func (n Node) named(host string) (history.ID, error) {
	if bare, _, err := net.SplitHostPort(host); err == nil {
		host = bare
	}
	for i, address := range n.Addresses {
		if id := history.ID(i + 1); host == address.String() || host == id.String() {
			return id, nil
		}
	}
	return 0, fmt.Errorf("%q is not one of the nodes", host)
}

// SetupKey is the key of the calls that are made before the workload begins. No workload uses it.
const SetupKey = "formed"

// Op is one call, and who makes it.
type Op struct {
	history.Call
	Client history.ID
	// Setup marks the proof that the cluster has formed. Its reads may be
	// stale, so a replica that can should answer them from its own copy.
	Setup bool
	// Final marks the reads that end a run.
	Final bool
}

// mayBeStale reports whether Config.LocalReads applies to a read. It does not to
// a probe, which must wait for a node to catch up. It does to a final read: what
// clients cannot read from a replica is lost to them, and a late one is asked again.
func (o Op) mayBeStale() bool { return o.Client != history.Examiner || o.Final }

// Claim is a node's word on whether it leads. Of two that say so, the one with the higher Term does.
type Claim struct {
	Leads bool
	Term  uint64
}

// Driver speaks to one node. It is safe for concurrent use.
type Driver interface {
	// Do returns an outcome or a redirect, at the latest when ctx ends. It leaves Seq zero.
	Do(ctx context.Context, op Op) nodes.Reply
	// Claim asks the node whether it leads.
	Claim(ctx context.Context) (Claim, error)
	// Close releases all that the driver holds.
	Close()
}

// Open returns a driver for a node. The context governs only the opening.
func Open(ctx context.Context, config Config, node Node) (Driver, error) {
	switch config.Name {
	case Etcd:
		return openEtcd(config, node)
	case Redis:
		return openRedis(config, node), nil
	case Exec:
		return openExec(ctx, config, node, usualGrace)
	}
	return nil, fmt.Errorf("there is no driver named %q", config.Name)
}

// patience is how long a server or a program may take over a call, so that its answer is in time.
func patience(ctx context.Context) time.Duration {
	deadline, bounded := ctx.Deadline()
	if !bounded {
		return time.Minute
	}
	return time.Until(deadline) * 4 / 5
}
