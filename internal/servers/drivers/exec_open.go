package drivers

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/shakedown-testbed/shakedown/history"
)

// setupAgain is the wait before a set-up call that did not succeed is made again.
const setupAgain = 250 * time.Millisecond

func openExec(ctx context.Context, config Config, node Node, grace grace) (Driver, error) {
	d := &execDriver{config: config, node: node, calls: make(chan *call), grace: grace}
	d.ctx, d.stop = context.WithCancel(context.Background())
	defer context.AfterFunc(ctx, d.stop)()
	if err := d.open(); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// open returns once every copy has answered a read, so that none is still starting when the workload begins.
func (d *execDriver) open() error {
	for _, port := range d.config.Ports {
		g, err := openGateway(d.node, port)
		if err != nil {
			return err
		}
		d.gateways = append(d.gateways, g)
	}
	if d.config.Setup {
		if err := d.setUp(); err != nil {
			return err
		}
	}
	var copies errgroup.Group
	for range d.config.Copies {
		copies.Go(func() error {
			err := d.startCopy()
			// A program that knows nothing of "final" may take a field too many for an error.
			if err != nil && !errors.Is(err, errHung) && !d.config.Setup {
				if d.noFinal.Store(true); d.startCopy() == nil {
					return nil
				}
			}
			return err
		})
	}
	return copies.Wait()
}

func (d *execDriver) startCopy() error {
	p, err := d.launch()
	if err != nil {
		return err
	}
	if _, err := d.exchange(p, setupOp(history.Read), d.grace.late); err != nil {
		p.stop()
		return err
	}
	d.workers.Go(func() { d.keep(p) })
	return nil
}

func setupOp(f string) Op {
	return Op{Call: history.Call{F: f, Key: SetupKey}, Client: history.Examiner, Setup: true}
}

// setUp has a copy of its own make the set-up call, until that succeeds or is passed on to another node.
func (d *execDriver) setUp() error {
	p, err := d.launch()
	if err != nil {
		return err
	}
	defer p.stop()
	for deadline := time.Now().Add(d.config.SetupWithin); ; {
		reply, err := d.exchange(p, setupOp(setupFunction), max(time.Until(deadline), time.Second))
		switch {
		case err != nil:
			return fmt.Errorf("in the set-up call, %w", err)
		case reply.Outcome == history.OK || reply.Redirect != 0:
			return nil
		case time.Until(deadline) < setupAgain:
			return fmt.Errorf("the driver's set-up call did not succeed within %v: %s", d.config.SetupWithin, reply.Error)
		}
		select {
		case <-time.After(setupAgain):
		case <-d.ctx.Done():
			return d.ctx.Err()
		}
	}
}

func (d *execDriver) launch() (*program, error) {
	cmd := exec.Command(d.config.Command[0], d.config.Command[1:]...)
	cmd.Dir = d.config.Dir
	cmd.Env = slices.Concat(os.Environ(), d.config.Env, []string{"SHAKEDOWN_NODE=" + d.node.ID.String(), "SHAKEDOWN_ADDRESS=" + d.gateways[0].address()})
	for i, port := range d.config.Ports {
		cmd.Env = append(cmd.Env, fmt.Sprintf("SHAKEDOWN_ADDRESS_%d=%s", port, d.gateways[i].address()))
	}
	p, err := startProgram(cmd, d.node.Log)
	if err != nil {
		return nil, fmt.Errorf("cannot start the driver: %w", err)
	}
	return p, nil
}
