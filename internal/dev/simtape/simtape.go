// Package simtape makes recordings for tests that have no engine. The recorder
// is the one of the containers, and its host is the simulator.
package simtape

import (
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/recording"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// Run simulates a plan, and returns its history as that of a container run.
func Run(tb testing.TB, plan *history.Plan, system nodes.System, workload workloads.Workload) *history.History {
	tb.Helper()
	taped, lives := system, map[history.ID]int{}
	r := &history.Recording{Format: recording.Format}
	taped.New = func(config nodes.Config) nodes.Node {
		lives[config.Self]++
		n := &node{seed: plan.Seed, life: lives[config.Self]}
		n.code = recording.New(system, config, &n.host, func(entry []byte) {
			if !n.host.killed {
				r.Data = recording.Append(r.Data, config.Self, n.life, entry)
			}
		})
		n.host.guarded = n.guarded
		return n
	}
	h, err := sim.Run(tb.Context(), plan, taped, workload, sim.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	h.Plan.Backend, h.Recording, r.Origin = history.Docker, r, -h.Events[0].At
	return h
}

type node struct {
	host host
	code *recording.Incarnation
	seed int64
	life int
}

// envelope is a message as containers send it.
type envelope struct {
	stamp   time.Duration
	message []byte
}

func (n *node) Start(env nodes.Env) {
	n.host.Env = env
	n.guarded(func() { n.code.Start(n.seed, n.life) })
}

func (n *node) Receive(from nodes.ID, m nodes.Message) {
	n.guarded(func() {
		if e, isEnvelope := m.(envelope); isEnvelope {
			n.code.Receive(from, e.stamp, e.message)
		} else {
			n.code.Request(m.(nodes.Request))
		}
	})
}

// guarded puts a handler's panic on the tape.
func (n *node) guarded(handler func()) {
	defer func() {
		if cause := recover(); cause != nil {
			n.code.Panicked(cause)
			panic(cause)
		}
	}()
	handler()
}

type host struct {
	nodes.Env
	guarded func(handler func())
	// killed is set while a mark has not returned: the simulator kills there by a panic.
	killed bool
}

func (h *host) Uptime() time.Duration { return h.Now() }

func (h *host) Transmit(to history.ID, stamp time.Duration, message []byte) {
	h.Send(to, envelope{stamp, message})
}

func (h *host) Reply(to history.ID, reply nodes.Reply) { h.Send(to, reply) }

func (h *host) After(d time.Duration, f func()) nodes.Timer {
	return h.Env.After(d, func() { h.guarded(f) })
}

func (h *host) AgentMark(point string) bool {
	h.killed = true
	crashed := h.Env.AgentMark(point)
	h.killed = false
	return crashed
}

func (h *host) Disk() nodes.Disk { return disk{h.Env.Disk(), h} }

type disk struct {
	nodes.Disk
	host *host
}

func (d disk) Sync() {
	d.host.killed = true
	d.Disk.Sync()
	d.host.killed = false
}
