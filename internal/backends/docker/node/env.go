package node

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/internal/backends/eventloop"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// The process is the recording.Host of its node, and through that its nodes.Env.

func (p *process) Now() time.Duration { return p.clock.read() }

func (p *process) Uptime() time.Duration { return eventloop.Uptime() }

func (p *process) Transmit(to history.ID, stamp time.Duration, message []byte) {
	if to == p.config.Self {
		p.inbox.Put(input{from: to, stamp: stamp, message: message})
		return
	}
	p.outbox = append(p.outbox, outgoing{to, message, stamp, p.recorded})
}

func (p *process) Reply(to history.ID, reply nodes.Reply) {
	p.reports.queue(Report{Reply: &Reply{to, reply}})
}

func (p *process) After(d time.Duration, f func()) nodes.Timer {
	return p.timers.Add(p.clock.steady()+min(max(d, 0), history.Forever), f)
}

func (p *process) Disk() nodes.Disk { return markedDisk{p.disk, p} }

// markedDisk makes every Sync a place to die, on either side of its taking effect.
type markedDisk struct {
	*disk.Disk
	process *process
}

func (d markedDisk) Sync() {
	d.process.AgentMark(nodes.MarkSync)
	if d.Unsynced() > 0 {
		d.process.reports.flush() // the next life may see these writes, so the tape must have their cause
	}
	d.Disk.Sync()
	d.process.AgentMark(nodes.MarkSynced)
}

func (p *process) Record(e history.Event) {
	p.recorded++
	p.reports.send(Report{Event: &e})
}

func (p *process) Logf(format string, args ...any) { p.log.Line(fmt.Sprintf(format, args...)) }

func (p *process) AgentMark(point string) bool {
	p.reports.count(point)
	if !slices.Contains(*p.armed.Load(), point) {
		return false
	}
	// What was sent before the mark must be on its way before the fault lands,
	// but for the tails that a kill is to lose. The engine takes so long to
	// kill that without them a multicast would never be cut in two.
	var tails outbox
	if slices.Contains(p.fatal, point) {
		p.outbox, tails = p.outbox.split(p.tails)
	}
	p.flush()
	p.outbox = tails
	p.network.awaitRelease()
	p.reports.send(Report{Reached: point})
	return (<-p.proceed).CrashAgent
}
