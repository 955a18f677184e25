package guest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/uptime"
	"github.com/shakedown-testbed/shakedown/nodes"
)

func (g *guest) Now() time.Duration { return g.clock.read() }

func (g *guest) Send(to nodes.ID, m nodes.Message) {
	if reply, isReply := m.(nodes.Reply); isReply && to < 0 {
		g.reports.queue(Report{Reply: &Reply{to, reply}})
		return
	}
	switch {
	case !to.IsNode():
		panic(fmt.Sprintf("Send of a %T to %q: only a node, or a client with a Reply, can be sent to", m, to))
	case int(to) > g.config.Nodes:
		panic(fmt.Sprintf("Send to %v in a cluster of %d nodes", to, g.config.Nodes))
	}
	message, err := g.codec.Encode(m)
	switch {
	case err != nil:
		panic(err)
	case to == g.config.Self:
		g.inbox.Put(input{from: to, message: message})
	default:
		g.outbox = append(g.outbox, outgoing{to, message, uptime.Now(), g.recorded})
	}
}

func (g *guest) After(d time.Duration, f func()) nodes.Timer {
	return g.timers.Add(g.clock.steady()+min(max(d, 0), history.Forever), f)
}

func (g *guest) Rand() *rand.Rand { return g.rng }

func (g *guest) Disk() nodes.Disk { return g.disk }

func (g *guest) Record(e history.Event) {
	g.recorded++
	g.reports.send(Report{Event: &e})
}

func (g *guest) Logf(format string, args ...any) { g.log.Line(fmt.Sprintf(format, args...)) }

func (g *guest) Mark(point string) { g.AgentMark(point) }

func (g *guest) AgentMark(point string) bool {
	g.reports.count(point)
	if !slices.Contains(*g.armed.Load(), point) {
		return false
	}
	// What was sent before the mark must be on its way before the fault lands,
	// but for the tails that a kill is to lose. The engine takes so long to
	// kill that without them a multicast would never be cut in two.
	var tails outbox
	if slices.Contains(g.fatal, point) {
		g.outbox, tails = g.outbox.split(g.tails)
	}
	g.flush()
	g.outbox = tails
	g.network.awaitRelease()
	g.reports.send(Report{Reached: point})
	return (<-g.proceed).CrashAgent
}

func (g *guest) Spend(time.Duration) {}
