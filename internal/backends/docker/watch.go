package docker

import (
	"bufio"
	"errors"
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/node"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
)

const (
	// lastOutput is how long a process's output may lag behind its exit.
	lastOutput = 10 * time.Second
	// killedStatus is the exit status after SIGKILL.
	killedStatus = 128 + 9
)

// watch passes on all that the process reports, and then why it ended.
func (p *process) watch() {
	defer close(p.gone)
	defer p.conn.Close()
	err := p.read()
	if err == nil && p.cluster.Context().Err() == nil {
		err = p.ended()
	}
	if errors.Is(err, errFlood) {
		p.cluster.Post(p.endInLivelock)
	} else if err != nil {
		p.cluster.Fail(err)
	}
}

func (p *process) read() error {
	reports := bufio.NewReaderSize(p.conn, 64<<10)
	var recorded, acknowledged int64
	var clocks []chan struct{}
	booted := time.Now()
	for {
		report, err := wire.ReadFrame[node.Report](reports)
		switch {
		case errors.Is(err, wire.ErrMalformedFrame):
			return fmt.Errorf("cannot read what %v reports: %w", p.pod.Node, err)
		case err != nil:
			return p.pod.Lost()
		case report.Broken != "":
			return fmt.Errorf("%v cannot go on: %s", p.pod.Node, report.Broken)
		case report.ClockSet:
			clocks = append(clocks, p.clocks.Take()...)
			close(clocks[0])
			clocks = clocks[1:]
		default:
			p.cluster.Post(func() { p.tell(report) })
		}
		if report.Event != nil {
			if recorded++; recorded > p.eventBudget(time.Since(booted)) {
				return errFlood
			}
		}
		// An event in the inbox is ahead of all its consequences, so the node
		// need not wait for the conductor, which may be busy with a checkpoint.
		if recorded > acknowledged && (reports.Buffered() == 0 || recorded >= acknowledged+maxUnacknowledged) {
			acknowledged = recorded
			p.orders.Put(node.Order{Recorded: recorded})
		}
	}
}

// maxUnacknowledged keeps a stream that never pauses from holding its node's messages back.
const maxUnacknowledged = 64

// tell passes a report to the conductor, on its goroutine.
func (p *process) tell(report node.Report) {
	conductor, id := p.cluster.Conductor, p.pod.Node
	switch {
	case report.Tape != nil:
		p.cluster.recorder.add(id, p.life, report.Tape)
	case report.Full:
		p.cluster.recorder.cut()
	case report.Event != nil:
		conductor.Record(id, *report.Event)
	case report.Reply != nil:
		conductor.Deliver(id, report.Reply.To, report.Reply.Reply)
	case report.Log != nil:
		conductor.Log(id, *report.Log)
	case report.Reached != "":
		p.atMark = true
		conductor.Reached(id, report.Reached, func(crashAgent bool) {
			if p.atMark {
				p.atMark = false
				p.orders.Put(node.Order{Proceed: &node.Proceed{CrashAgent: crashAgent}})
			}
		})
	}
	for mark, n := range report.Marks {
		conductor.Count(mark, n)
	}
}

// errFlood ends the reading of a node that would fill the controller's memory with events.
var errFlood = errors.New("the node records events without end")

// eventBudget is far more than a node has to record in a life of that length, even after a long outage.
func (p *process) eventBudget(life time.Duration) int64 {
	plan := p.cluster.Job.Plan
	return 200_000 + int64(life.Seconds()*(1000+20*plan.Rate*float64(plan.Nodes)))
}

func (p *process) endInLivelock() {
	p.cluster.Conductor.Record(p.pod.Node, history.Event{Kind: history.Livelock, Text: "it recorded events without end."})
	p.cluster.Conductor.Close()
}

// ended tells a kill from a crash, and both from an outsider's doing, which is no finding.
func (p *process) ended() error {
	c, id, doomed := p.cluster, p.pod.Node, p.doomed.Load()
	c.Post(func() { p.booted = nil })
	if doomed {
		close(p.silent)
	}
	status, err := p.container.Wait(c.Context())
	if err != nil {
		return err
	}
	select {
	case <-p.attached.Ended:
	case <-time.After(lastOutput):
	}
	p.output.Flush()
	if err := p.pod.Lost(); err != nil {
		return err
	}
	obituary := p.output.Obituary(status)
	switch {
	case status == killedStatus && !p.doomed.Load():
		return fmt.Errorf("%v was killed from outside the run: by `docker kill` or `docker rm`, or for want of memory", id)
	case doomed && status != killedStatus: // it crashed just before the kill, which has accounted for its end
		c.Post(func() { c.Conductor.Record(id, history.Event{Kind: history.Crash, Text: obituary}) })
	case !doomed:
		c.Post(func() { c.Conductor.Crashed(id, obituary) })
	}
	return nil
}
