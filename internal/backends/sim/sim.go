// Package sim is the simulator: a whole cluster on one goroutine and one event
// queue, in simulated time. Every choice comes from a stream derived from the
// seed, so a plan gives the same run in any process.
package sim

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// Options are the ways to run a plan other than the plain one.
type Options struct {
	// Codec sends every message through the wire codec. A system that would
	// behave the same in containers gives the same digest with and without it.
	Codec bool
	// Cost, if set, makes messages and work take processor and network time.
	Cost *Cost
	// Reuse is a history that is no longer needed, whose memory the run may take.
	Reuse *history.History
	// Progress, if set, is called once in each simulated second.
	Progress func(now time.Duration)
	// Events, if set, gets the number of events that the run took.
	Events *int
	// LateDigest, if set, gets a function that gives the history its digest, which it lacks until then.
	LateDigest *func()
	// Trace has the history keep the messages between nodes around these moments.
	Trace []time.Duration
	// Guide, if set, follows the run from the inside.
	Guide Guide
}

// Guide sees what the nodes do as they do it, and may add to the plan through
// the conductor. A run is the same with a guide that only looks on, and without.
type Guide interface {
	// Begin is called at time zero, and nothing is called before it.
	Begin(c *conduct.Conductor)
	// Handling is called when a node is given a message or, if that is nil, a timer of some length or its own start.
	Handling(node, from history.ID, m nodes.Message, timer time.Duration)
	// Reached is called at each mark, before a fault that is aimed there lands. The key is a hash of the mark.
	Reached(node history.ID, mark string, key uint64)
	// Sent is called for each message that a node sends.
	Sent(to history.ID, m nodes.Message)
	// Wrote is called for each change to a key of the disk.
	Wrote(how disk.WriteKind, key string)
	// Handled is called when the handler has returned, which it does not if it is killed.
	Handled(node history.ID)
}

type simulator struct {
	plan      *history.Plan
	system    nodes.System
	options   Options
	conductor *conduct.Conductor
	codec     *wire.Codec
	tracer    *tracer // nil unless Options.Trace is set
	guide     Guide   // Options.Guide, from time zero on

	now     time.Duration
	queue   queue
	timers  []timer // to be handed out: one allocation serves many
	digest  record
	nodes   []*node // indexed by ID
	running *node   // the node whose code is on the stack
	network
	marks markTable

	// The event budget, which starts anew in each simulated second.
	budget        int
	events, limit int
	second        time.Duration
}

// Run simulates a plan. If ctx ends first, it returns the history so far and the context's error.
func Run(ctx context.Context, plan *history.Plan, system nodes.System, workload workloads.Workload, options Options) (*history.History, error) {
	s := &simulator{plan: plan, system: system, options: options, budget: eventBudget(plan), nodes: make([]*node, plan.Nodes+1)}
	if options.Codec {
		s.codec = wire.New(system.Messages)
	}
	for id := range history.AllNodes(plan.Nodes).All() {
		s.nodes[id] = newNode(s, id)
	}
	s.connect()
	s.marks.open()
	s.queue.heap = make([]event, 0, 128)
	s.tracer = newTracer(s)
	s.conductor = conduct.New(plan, workload, cluster{s})
	if options.Reuse != nil {
		s.conductor.Reuse(options.Reuse)
	}
	if options.Guide != nil {
		s.conductor.AtZero = func() {
			s.guide = options.Guide
			s.guide.Begin(s.conductor)
		}
	}
	s.conductor.Start()
	for !s.conductor.Done() && ctx.Err() == nil {
		s.nextSecond()
		for s.advance() {
		}
	}

	err := s.conductor.Err()
	if !s.conductor.Done() {
		err = ctx.Err()
	}
	s.marks.report(s.conductor)
	h := s.conductor.Close()
	h.Messages = s.tracer.messages()
	sum := s.digest // the function must not keep the nodes in memory
	if finish := func() { h.Digest = digest(sum, h) }; options.LateDigest != nil {
		*options.LateDigest = finish
	} else {
		finish()
	}
	for _, n := range s.nodes[1:] {
		n.disk.Discard()
	}
	if options.Events != nil {
		*options.Events = s.events
	}
	return h, err
}

// eventBudget returns the events allowed in one simulated second: far more
// than an all-to-all protocol needs at the plan's rate, even after a long outage.
func eventBudget(plan *history.Plan) int {
	return 500_000 + int(20*plan.Rate)*plan.Nodes*plan.Nodes
}

func (s *simulator) nextSecond() {
	s.second += time.Second
	s.limit = s.events + s.budget
	for _, n := range s.nodes[1:] {
		n.calls = 0
	}
	if s.options.Progress != nil && s.conductor.Formed() {
		s.options.Progress(s.conductor.History().Ended)
	}
}

// The panics with which the simulator stops a node's code where it stands.
type (
	killedAtMark struct{}
	overBudget   struct{}
)

// advance runs events to the end of the current second. It reports whether a
// panic cut that short, in which case it is to be called again.
func (s *simulator) advance() (again bool) {
	defer func() {
		if cause := recover(); cause != nil {
			s.unwound(cause)
			again = true
		}
	}()
	for !s.conductor.Done() {
		e, due := s.queue.pop(s.second)
		if !due {
			break
		}
		s.now = e.at
		s.digest = s.digest.add(uint64(e.at) ^ uint64(e.link())<<48)
		if s.events++; s.events > s.limit {
			panic(overBudget{})
		}
		if e.timer != nil {
			e.timer.fire()
		} else {
			s.arrive(&s.links[e.link()])
		}
	}
	return false
}

func (s *simulator) unwound(cause any) {
	n := s.running
	s.running = nil
	switch cause.(type) {
	case killedAtMark:
	case overBudget:
		busiest := s.nodes[1]
		for _, other := range s.nodes[2:] {
			if other.calls > busiest.calls {
				busiest = other
			}
		}
		s.conductor.Record(busiest.id, history.Event{
			Kind: history.Livelock, Text: fmt.Sprintf("over %d events in one simulated second.", s.budget),
		})
		s.conductor.Close()
	default:
		if n == nil {
			panic(cause) // not a node's: a bug of ours, or of the workload's
		}
		if n.env == nil {
			return // it was killed, and a deferred call has made another panic of that
		}
		n.kill()
		s.conductor.Crashed(n.id, fmt.Sprintf("panic: %v\n%s", cause, debug.Stack()))
	}
}
