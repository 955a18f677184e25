package psr

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/service"
	"github.com/shakedown-testbed/shakedown/nodes/internal/vscast"
)

// cluster runs replicas for a script. Unlike the simulator it leaves nothing to
// chance: messages take no time and arrive in the order of sending unless the
// script holds their link, and time passes only when the script waits.
type cluster struct {
	system nodes.System
	config nodes.Config
	hosts  []*host // by ID

	now     time.Duration
	timers  []*timer
	packets []packet
	held    map[link]bool

	story    []string
	showAcks bool
	views    map[int64]bool // those that the story has told of
}

type link struct{ from, to nodes.ID }

type packet struct {
	link
	message nodes.Message
}

type timer struct {
	at   time.Duration
	host *host
	f    func()
}

func (t *timer) Stop() { t.f = nil }

// host is a machine, and the Env of the replica on it.
type host struct {
	*cluster
	id      nodes.ID
	disk    *disk.Disk
	rng     *rand.Rand
	replica *replica // nil while it is down
	killAt  string
}

type killedAtMark struct{}

func (c *cluster) tell(format string, args ...any) {
	c.story = append(c.story, fmt.Sprintf(format, args...))
}

func (h *host) start() {
	config := h.config
	config.Self = h.id
	h.replica = h.system.New(config).(*replica)
	h.call(func() { h.replica.Start(h) })
}

// kill loses what the host had sent on links that are held, and nothing else that it sent.
func (h *host) kill() {
	h.replica, h.killAt = nil, ""
	h.disk.Crash()
	h.timers = slices.DeleteFunc(h.timers, func(t *timer) bool { return t.host == h })
	h.packets = slices.DeleteFunc(h.packets, func(p packet) bool { return p.to == h.id || p.from == h.id && h.held[p.link] })
}

func (h *host) call(f func()) {
	defer func() {
		if cause := recover(); cause != nil && cause != (killedAtMark{}) {
			panic(cause)
		}
	}()
	f()
}

// settle delivers messages until none is left that can arrive.
func (c *cluster) settle() {
	for {
		i := slices.IndexFunc(c.packets, func(p packet) bool { return !c.held[p.link] })
		if i < 0 {
			return
		}
		p := c.packets[i]
		c.packets = slices.Delete(c.packets, i, i+1)
		if text := c.describe(p.message); text != "" {
			c.tell("%v -> %v  %s", p.from, p.to, text)
		}
		if p.to.IsNode() {
			h := c.hosts[p.to]
			h.call(func() { h.replica.Receive(p.from, p.message) })
		}
	}
}

func (c *cluster) wait(d time.Duration) {
	end := c.now + d
	for c.settle(); len(c.timers) > 0 && c.timers[0].at <= end; c.settle() {
		t := c.timers[0]
		c.now, c.timers = t.at, c.timers[1:]
		if t.f != nil {
			t.host.call(t.f)
		}
	}
	c.now = end
}

// describe returns a message as the story tells it. It leaves out those of membership.
func (c *cluster) describe(m nodes.Message) string {
	switch m := m.(type) {
	case nodes.Reply:
		if m.Redirect != 0 {
			return fmt.Sprintf("go to %v", m.Redirect)
		}
		return fmt.Sprintf("response #%d: %v%s", m.Seq, m.Result, m.Error)
	case *forward:
		return fmt.Sprintf("request %v#%d", m.Request.Client, m.Request.Seq)
	case *grant:
		return fmt.Sprintf("psn %d for %v#%d", m.PSN, m.Request.Client, m.Request.Seq)
	case *vscast.Cast:
		return describeUpdate(&m.Update)
	case vscast.Install:
		var updates []string
		for _, u := range m.Updates {
			updates = append(updates, describeUpdate(u)+", with the view")
		}
		return strings.Join(updates, "; ")
	case *vscast.Ack:
		if c.showAcks {
			return fmt.Sprintf("ack %d", m.Index)
		}
	case *vscast.Stable:
		if c.showAcks {
			return fmt.Sprintf("update %d is final", m.Index)
		}
	}
	return ""
}

func describeUpdate(u *service.Update) string {
	return fmt.Sprintf("update %d (%v#%d)", u.Index, u.Client, u.Seq)
}

func (h *host) Now() time.Duration    { return h.now }
func (h *host) Rand() *rand.Rand      { return h.rng }
func (h *host) Disk() nodes.Disk      { return h.disk }
func (h *host) Logf(string, ...any)   {}
func (h *host) AgentMark(string) bool { return false }
func (h *host) Spend(time.Duration)   {}

func (h *host) Send(to nodes.ID, m nodes.Message) {
	if h.replica != nil && (!to.IsNode() || h.hosts[to].replica != nil) {
		h.packets = append(h.packets, packet{link{h.id, to}, m})
	}
}

func (h *host) After(d time.Duration, f func()) nodes.Timer {
	t := &timer{h.now + d, h, f}
	if h.replica != nil {
		at := len(h.timers)
		for at > 0 && h.timers[at-1].at > t.at {
			at--
		}
		h.timers = slices.Insert(h.timers, at, t)
	}
	return t
}

func (h *host) Record(e history.Event) {
	switch {
	case e.Kind == history.View && !h.views[e.Index]:
		h.views[e.Index] = true
		h.tell("%v leads a view of %v", e.Peer, e.Members)
	case e.Kind == history.Restore && e.Peer != 0:
		h.tell("%v takes the state of %v", h.id, e.Peer)
	}
}

func (h *host) Mark(point string) {
	switch {
	case point == h.killAt:
		h.tell("%v dies", h.id)
		h.kill()
		panic(killedAtMark{})
	case isCase(point) || point == markExpired:
		h.tell("%v: %s", h.id, point)
	}
}

// isCase reports whether a mark stands for a case of recovery.
func isCase(mark string) bool {
	return strings.HasPrefix(mark, "psr.recovery.") || strings.HasPrefix(mark, "psr.retry.")
}
