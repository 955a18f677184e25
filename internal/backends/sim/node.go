package sim

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// A process starts within maxBoot of being asked to.
const maxBoot = 5 * time.Millisecond

// node is one simulated machine.
//
// Normally an input is handled the moment it arrives, and the handler's
// effects happen at once. While the node is paused or its processor is busy,
// inputs wait in the backlog and effects are deferred. Deferred steps go first.
type node struct {
	sim  *simulator
	id   history.ID
	disk *disk.Disk
	rng  *rand.Rand // the machine's choices, not the protocol's

	lives int32
	env   *env // nil while the node is down
	code  nodes.Node

	paused, busy bool
	backlog      fifo[input]
	deferred     fifo[step]

	skew      conduct.Skew
	skewSince time.Duration
	calls     int // in this simulated second, to name the culprit of a livelock
}

// input is a timer, a message, or with neither, the start of the process.
type input struct {
	timer   *timer
	from    history.ID
	message nodes.Message
}

// step is an effect that has been put off, and the processor time that it takes first.
type step struct {
	cost time.Duration
	do   func()
}

func newNode(s *simulator, id history.ID) *node {
	return &node{sim: s, id: id, disk: disk.New(nil), rng: seeded.Stream(s.plan.Seed, "machine", int(id))}
}

func (n *node) start() {
	n.disk.Crash()
	n.lives++
	n.env = &env{node: n, sim: n.sim, links: n.sim.linksFrom(n.id), deferring: n.sim.options.Cost != nil}
	n.backlog.push(input{})
	n.occupy(time.Duration(n.rng.Int64N(int64(maxBoot))))
}

func (n *node) kill() {
	if n.env == nil {
		return
	}
	n.env.dead = true
	n.env, n.code, n.paused, n.busy = nil, nil, false, false
	n.backlog.keep(0)
	n.deferred.keep(0)
	n.sim.loseTails(n)
}

func (n *node) pause() { n.paused, n.env.deferring = true, true }

func (n *node) resume() {
	n.paused = false
	// A thawed process finds timers and messages all due, and may take either first.
	if bias := n.rng.IntN(3) - 1; bias != 0 && n.code != nil {
		rank := func(in input) int {
			if in.timer != nil {
				return bias
			}
			return 0
		}
		slices.SortStableFunc(n.backlog.all(), func(a, b input) int { return cmp.Compare(rank(a), rank(b)) })
	}
	if !n.busy {
		n.occupy(0)
	}
}

// occupy keeps the processor busy for d.
func (n *node) occupy(d time.Duration) {
	n.busy = true
	e := n.env
	n.sim.after(d, func() {
		if !e.dead {
			n.busy = false
			n.catchUp()
		}
	})
}

func (n *node) accept(in input) {
	if !n.busy && !n.env.deferring {
		n.handle(in)
		return
	}
	n.backlog.push(in)
	n.catchUp()
}

// catchUp works off the deferred steps and the backlog for as long as the node can.
func (n *node) catchUp() {
	cost := n.sim.options.Cost
	for n.env != nil && !n.paused && !n.busy {
		switch {
		case n.deferred.len() > 0 && n.deferred.first().cost > 0:
			n.occupy(n.deferred.first().cost)
			n.deferred.first().cost = 0
		case n.deferred.len() > 0:
			if do := n.deferred.pop().do; do != nil {
				do()
			}
		case n.backlog.len() > 0 && cost != nil:
			in := n.backlog.pop()
			n.deferred.push(step{cost.toReceive(n.id, in), func() { n.handle(in) }})
		case n.backlog.len() > 0:
			n.env.deferring = false
			n.handle(n.backlog.pop())
		default:
			n.env.deferring = cost != nil
			return
		}
	}
}

func (n *node) handle(in input) {
	s := n.sim
	s.running = n
	if n.calls++; s.guide != nil {
		var length time.Duration
		if in.timer != nil {
			length = in.timer.length
		}
		s.guide.Handling(n.id, in.from, in.message, length)
	}
	switch {
	case in.timer != nil:
		if f := in.timer.f; f != nil {
			f()
		}
	case in.from != 0:
		n.code.Receive(in.from, in.message)
	default:
		n.code = s.system.New(nodes.Config{Self: n.id, Nodes: s.plan.Nodes, Workload: s.plan.Workload, Options: s.plan.Options})
		n.code.Start(n.env)
	}
	if s.running = nil; s.guide != nil {
		s.guide.Handled(n.id)
	}
}
