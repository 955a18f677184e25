package docker

import (
	"context"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/controller"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/network"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/node"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// cluster implements conduct.Cluster for nodes that this program serves.
type cluster struct {
	*controller.Base
	members []*member // n1 first

	// These belong to the conductor's goroutine.
	armed    []string
	recorder recorder
}

// build returns once all processes run and wait for the order to boot.
// Containers start seconds apart on a busy engine, and nodes that booted so
// would suspect each other before any fault.
func (c *cluster) build(ctx context.Context, base *controller.Base) (conduct.Cluster, error) {
	*c = cluster{Base: base, members: make([]*member, base.Job.Plan.Nodes), recorder: newRecorder(base)}
	return c, c.BuildNetwork(ctx, func(ctx context.Context, pod *network.Pod) error {
		container, err := c.Network.CreateNode(ctx, pod, c.Spec(controller.NodeRole))
		if err != nil {
			return err
		}
		m := &member{cluster: c, pod: pod, container: container, tasks: c.NewWorker()}
		c.members[pod.Node-1] = m
		m.process, err = m.launch(ctx)
		return err
	})
}

func (c *cluster) Send(to history.ID, request nodes.Request) {
	c.members[to-1].order(node.Order{Request: &request})
}

func (c *cluster) Arm(marks []string) {
	armed := append([]string{}, marks...) // not nil, which would travel as no order
	c.armed = armed
	for _, m := range c.members {
		m.order(node.Order{Arm: &armed})
	}
}

// fatalMarks returns the marks that a kill is aimed at, and no pause.
func fatalMarks(plan *history.Plan) (marks []string) {
	for _, f := range plan.Faults {
		pauses := func(other history.Fault) bool { return other.Kind == history.Pause && other.Mark == f.Mark }
		if f.Mark != "" && (f.Kind == history.Kill || f.Kind == history.KillAll) && !slices.ContainsFunc(plan.Faults, pauses) {
			marks = append(marks, f.Mark)
		}
	}
	return marks
}

func (c *cluster) Start(id history.ID, done func())  { c.change(id, (*member).start, done) }
func (c *cluster) Kill(id history.ID, done func())   { c.members[id-1].kill(done) }
func (c *cluster) Pause(id history.ID, done func())  { c.change(id, (*member).pause, done) }
func (c *cluster) Resume(id history.ID, done func()) { c.change(id, (*member).resume, done) }

func (c *cluster) SetClock(id history.ID, skew conduct.Skew, done func()) {
	c.change(id, func(m *member) error { return m.setClock(skew) }, done)
}

func (c *cluster) change(id history.ID, task func(*member) error, done func()) {
	m := c.members[id-1]
	m.tasks.Do(func() error { return task(m) }, done)
}
