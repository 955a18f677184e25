package drivers

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// grace is how long a program may overrun a call's time before it counts as
// hung. On a busy machine it may only be slow, most of all as it starts.
type grace struct{ late, start time.Duration }

var usualGrace = grace{late: 5 * time.Second, start: 50 * time.Second}

// A program that broke is started again after firstRest, and one that keeps breaking after up to longestRest.
const (
	firstRest   = 50 * time.Millisecond
	longestRest = 2 * time.Second
)

// execDriver hands calls to copies of a program. Each copy has one call at a
// time, so that a driver is a plain loop in any language.
type execDriver struct {
	config   Config
	node     Node
	gateways []*gateway // one for each port
	calls    chan *call
	lastID   atomic.Int64
	grace    grace
	noFinal  atomic.Bool // the program is not told which reads are final

	ctx     context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup
}

// call is an operation on its way to a program.
type call struct {
	ctx   context.Context
	op    Op
	reply chan nodes.Reply // has room for the one reply
}

func (d *execDriver) Close() {
	d.stop()
	d.workers.Wait()
	for _, g := range d.gateways {
		g.close()
	}
}

// keep has one copy of the program at work until the driver is closed.
func (d *execDriver) keep(p *program) {
	for rest := firstRest; ; rest = min(2*rest, longestRest) {
		var err error
		if p == nil {
			p, err = d.launch()
		}
		if err == nil {
			err = d.serve(p)
			if p.stop(); p.answers > 0 {
				rest = firstRest
			}
		}
		if p = nil; d.ctx.Err() != nil {
			return
		}
		d.node.Broke(err.Error())
		select {
		case <-time.After(rest):
		case <-d.ctx.Done():
			return
		}
	}
}

// serve passes calls to a program until it breaks. Nothing that it says after that can be trusted.
func (d *execDriver) serve(p *program) error {
	for {
		select {
		case c := <-d.calls:
			before := d.sent()
			reply, err := d.exchange(p, c.op, patience(c.ctx))
			if err != nil {
				c.reply <- info(err.Error())
				return err
			}
			if reply.Outcome == history.OK && c.op.Client != history.Examiner {
				d.node.Succeeded(c.op.F, d.sent() > before)
			}
			c.reply <- reply
		case line, open := <-p.lines:
			if !open {
				return p.obituary()
			}
			return nonsense(line, errors.New("nothing was asked: log to standard error"))
		case <-d.ctx.Done():
			return d.ctx.Err()
		}
	}
}

// sent returns the bytes that all copies have sent to the node.
func (d *execDriver) sent() (total int64) {
	for _, g := range d.gateways {
		total += g.sent.Load()
	}
	return total
}

var errHung = errors.New("the driver hung")

func (d *execDriver) exchange(p *program, op Op, timeout time.Duration) (nodes.Reply, error) {
	q := newQuestion(d.lastID.Add(1), op, d.node, d.gateways[0].address(), timeout)
	if d.noFinal.Load() {
		q.Final = nil
	}
	limit := timeout + d.grace.late
	if p.answers == 0 {
		limit += d.grace.start
	}
	hung := time.NewTimer(limit)
	defer hung.Stop()
	p.send(q.line())
	select {
	case line, open := <-p.lines:
		if !open {
			return nodes.Reply{}, p.obituary()
		}
		reply, err := q.parseAnswer(line, d.node)
		if err != nil {
			return reply, nonsense(line, err)
		}
		p.answers++
		return reply, nil
	case <-hung.C:
		return nodes.Reply{}, fmt.Errorf("%w: it did not answer a %s in %v; it must keep to the timeout, and flush each line", errHung, q.F, limit.Round(100*time.Millisecond))
	case <-d.ctx.Done():
		return nodes.Reply{}, d.ctx.Err()
	}
}

func nonsense(line []byte, why error) error {
	return fmt.Errorf("the driver printed %.120q, but %w", line, why)
}

// Do waits for a free copy for only a fifth of the call's time. A call that was
// sent with little left would end as info, and a sound server would take it late.
func (d *execDriver) Do(ctx context.Context, op Op) nodes.Reply {
	c := &call{ctx, op, make(chan nodes.Reply, 1)}
	queued, cancel := context.WithTimeout(ctx, patience(ctx)/4)
	defer cancel()
	select {
	case d.calls <- c:
	case <-queued.Done():
		return fail(history.DriverBusy)
	}
	select {
	case reply := <-c.reply:
		return reply
	case <-ctx.Done():
		return info("the driver did not answer in time")
	}
}

func (d *execDriver) Claim(ctx context.Context) (Claim, error) {
	if !d.config.Leader {
		return Claim{}, nil
	}
	reply := d.Do(ctx, Op{Call: history.Call{F: leaderFunction}, Client: history.Examiner})
	if reply.Outcome != history.OK {
		return Claim{}, errors.New(reply.Error)
	}
	name, _ := reply.Result.AsText()
	return Claim{Leads: name == d.node.ID.String()}, nil
}
