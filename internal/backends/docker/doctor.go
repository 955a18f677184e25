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

// Doctor checks what container runs need, by doing to two nodes all that a run
// does, and then calling tryServer, which does so to a server beside them. It
// leaves out checks that a failed one makes impossible.
func Doctor(ctx context.Context, nodeBinary string, tryServer func(context.Context, *controller.Base) error) []Diagnosis {
	var d diagnoses
	e, err := engine.Connect(ctx)
	if err != nil {
		d.add("engine", "", err)
		return d
	}
	defer e.Close()
	version := "version " + e.Version
	if e.Podman {
		version = "Podman " + version
	}
	d.add("engine", fmt.Sprintf("%s for linux/%s at %s", version, e.Arch, e.Host), nil)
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
		d.add("servers", "one that is not root has its files and a default route, takes a command, and keeps its data over a kill", tryServer(ctx, c.Base))
		d.add("teardown", "all that was made has been removed", c.Dismantle(ctx))
	}
	return d
}

func (c *cluster) examine(ctx context.Context, d *diagnoses) {
	n1 := c.members[0]
	disk := n1.tryDisk(ctx)
	struck := n1
	if disk != nil { // it has exited
		struck = c.members[1]
	}
	for _, m := range controller.Mechanisms {
		err := c.Try(ctx, m)
		switch {
		case err != nil:
		case m.Kind == history.Pause:
			err = errors.Join(struck.pause(), struck.resume())
		case m.Kind == history.Partition:
			oneWay := conduct.Network{Cuts: history.Cuts{history.SetOf(2), 0}}
			err = errors.Join(c.Network.SetLinks(ctx, oneWay), c.Network.SetLinks(ctx, conduct.Network{}))
		}
		d.add(string(m.Kind), "works, by "+m.Name, err)
	}
	began := time.Now()
	err := struck.tryRestart(ctx)
	restarted := d.add(string(history.Kill), fmt.Sprintf("works; a kill and a restart took %v", time.Since(began).Round(time.Millisecond)), err)
	if disk != nil {
		d.add("disk", "", disk)
	} else if restarted {
		d.add("disk", "a node booted, and found after a kill what it had synced", n1.tryDisk(ctx))
	}
}
