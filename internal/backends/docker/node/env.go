package node

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/eventloop"
	"github.com/shakedown-testbed/shakedown/nodes"
)

func (p *process) Now() time.Duration { return p.clock.read() }

func (p *process) Send(to nodes.ID, m nodes.Message) {
	if reply, isReply := m.(nodes.Reply); isReply && to < 0 {
		p.reports.queue(Report{Reply: &Reply{to, reply}})
		return
	}
	switch {
	case !to.IsNode():
		panic(fmt.Sprintf("Send of a %T to %q: only a node, or a client with a Reply, can be sent to", m, to))
	case int(to) > p.config.Nodes:
		panic(fmt.Sprintf("Send to %v in a cluster of %d nodes", to, p.config.Nodes))
	}
	message, err := p.codec.Encode(m)
	switch {
	case err != nil:
		panic(err)
	case to == p.config.Self:
		p.inbox.Put(input{from: to, message: message})
	default:
		p.outbox = append(p.outbox, outgoing{to, message, eventloop.Uptime(), p.recorded})
	}
}

func (p *process) After(d time.Duration, f func()) nodes.Timer {
	return p.timers.Add(p.clock.steady()+min(max(d, 0), history.Forever), f)
}

func (p *process) Rand() *rand.Rand { return p.rng }

func (p *process) Disk() nodes.Disk { return p.disk }

func (p *process) Record(e history.Event) {
	p.recorded++
	p.reports.send(Report{Event: &e})
}

func (p *process) Logf(format string, args ...any) { p.log.Line(fmt.Sprintf(format, args...)) }

func (p *process) Mark(point string) { p.AgentMark(point) }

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

func (p *process) Spend(time.Duration) {}
