package docker

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/controller"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/network"
)

// Diagnosis is the result of one of Doctor's checks. The Detail of one that is not OK gives the remedy.
type Diagnosis struct {
	Name   string
	OK     bool
	Detail string
}

type diagnoses []Diagnosis

// add notes a result, and reports whether it is good.
func (d *diagnoses) add(name, detail string, err error) bool {
	if err != nil {
		detail = err.Error()
	}
	*d = append(*d, Diagnosis{name, err == nil, detail})
	return err == nil
}

// Doctor checks what container runs need, by starting two nodes' containers and
// using each mechanism on them. It leaves out checks that a failed one makes impossible.
func Doctor(ctx context.Context, nodeBinary string) []Diagnosis {
	var d diagnoses
	e, err := engine.Connect(ctx)
	if err != nil {
		d.add("engine", "", err)
		return d
	}
	defer e.Close()
	d.add("engine", fmt.Sprintf("version %s for linux/%s at %s", e.Version, e.Arch, e.Host), nil)
	d.add("API version", fmt.Sprintf("%s; runs need %s or later", e.API, engine.OldestAPI), nil)

	left, err := network.Leftovers(ctx, e)
	found := "none"
	if left != (network.Count{}) {
		found = fmt.Sprintf("dead runs left containers (%d) and networks (%d), which `shakedown clean` or the next run removes", left.Containers, left.Networks)
	}
	d.add("leftovers", found, err)

	job := &Job{RunID: "doctor", Plan: &history.Plan{Nodes: 2}, NodeBinary: nodeBinary}
	if image, err := controller.OwnImage(ctx, e, job); !d.add("image", image, err) {
		return d
	}
	c := new(cluster)
	_, err = controller.Assemble(ctx, e, job, c.build)
	if d.add("containers", "two nodes started on an internal network, and reach each other", err) {
		c.examine(ctx, &d)
		if err := c.Dismantle(ctx); err != nil {
			d.add("teardown", "", err)
		}
	}
	return d
}

func (c *cluster) examine(ctx context.Context, d *diagnoses) {
	for _, m := range controller.Mechanisms {
		err := c.Try(ctx, m)
		if err == nil && m.Kind == history.Partition {
			oneWay := conduct.Network{Cuts: history.Cuts{history.SetOf(2), 0}}
			err = errors.Join(c.Network.SetLinks(ctx, oneWay), c.Network.SetLinks(ctx, conduct.Network{}))
		}
		d.add(string(m.Kind), "works, by "+m.Name, err)
	}
	began := time.Now()
	err := c.members[0].tryRestart(ctx)
	d.add(string(history.Kill), fmt.Sprintf("works; a kill and a restart took %v", time.Since(began).Round(time.Millisecond)), err)
}

// tryRestart kills and starts a process that has not booted.
func (m *member) tryRestart(ctx context.Context) error {
	if err := m.container.Kill(ctx); err != nil {
		return err
	}
	if _, err := m.container.Wait(ctx); err != nil {
		return err
	}
	_, err := m.launch(ctx)
	return err
}
