package recording

import (
	"fmt"
	"maps"
	"runtime"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// player is the Host of one incarnation in a replay. It answers from the tape,
// and lets nothing out: what others were given is on their own tapes.
type player struct {
	replay *replay
	tape   *tape
	code   *Incarnation
	disk   *disk.Disk

	reader reader
	due    entry // what the node is to do or to be given next
	over   bool  // nothing is due
	input  entry // of the latest handler
	inputs int
}

func (r *replay) newPlayer(t *tape) *player {
	plan := &r.history.Plan
	config := nodes.Config{Self: t.node, Nodes: plan.Nodes, Workload: plan.Workload, Options: maps.Clone(plan.Options)}
	p := &player{replay: r, tape: t, disk: disk.New(t.origin.Disk), reader: reader{rest: t.data}}
	p.code = newIncarnation(r.system, config, p, t.origin.codec(r.system), p.compare)
	p.due, _ = p.reader.next()
	return p
}

// handle gives the node its next input.
func (p *player) handle() {
	done := false
	defer func() {
		if cause := recover(); cause != nil {
			p.code.add(panicked, 0, fmt.Append(nil, cause))
		} else if !done {
			p.diverge("ends its goroutine")
		}
	}()
	switch p.input.kind {
	case started:
		p.code.Start(p.tape.origin.Seed, p.tape.life)
	case received:
		p.code.receive(p.input)
	default:
		if _, pending := p.code.pending[p.input.n]; !pending {
			p.diverge("has stopped that timer")
		}
		p.code.fire(p.input.n)
	}
	done = true
}

// compare checks an entry against the tape. It returns only if they agree, and
// there is more. The last entry is as far as the node is known to have come: what
// lies beyond may be an exit or an endless loop.
func (p *player) compare(e entry) {
	p.replay.mu.Lock()
	defer p.replay.mu.Unlock()
	switch {
	case p.over:
	case e.kind.isInput() || agree(p.code.codec, p.due, e):
		var more bool
		if p.due, more = p.reader.next(); more {
			return
		}
	default:
		p.report(inWords(p.code.codec, e), difference(p.code.codec, p.due, e))
	}
	p.over = true
	runtime.Goexit()
}

// diverge ends the replay, unless the incarnation is over already. It does not return.
func (p *player) diverge(replayed string) {
	p.replay.mu.Lock()
	defer p.replay.mu.Unlock()
	if !p.over {
		p.report(replayed, "")
	}
	p.over = true
	runtime.Goexit()
}

func (p *player) report(replayed, difference string) {
	codec := p.code.codec
	p.replay.outcome.Divergence = &Divergence{
		Node: p.tape.node, Incarnation: p.tape.life, Input: p.inputs, At: p.input.at - p.replay.history.Recording.Origin,
		Handling: inWords(codec, p.input), Recorded: inWords(codec, p.due), Replayed: replayed,
		Difference: difference, Source: source(),
	}
}

func (p *player) peek() entry {
	p.replay.mu.Lock()
	defer p.replay.mu.Unlock()
	return p.due
}

// Now makes sense only if a reading is due. If not, the entry for it diverges.
func (p *player) Now() time.Duration { return time.Duration(p.peek().n) }

func (p *player) AgentMark(string) bool { return p.peek().kind == agentCrashed }

func (p *player) Disk() nodes.Disk { return p.disk }

// Logf formats its arguments as a container does, since that runs the node's code too.
func (p *player) Logf(format string, args ...any) { _ = fmt.Sprintf(format, args...) }

func (p *player) After(time.Duration, func()) nodes.Timer    { return p }
func (p *player) Stop()                                      {}
func (p *player) Uptime() time.Duration                      { return 0 }
func (p *player) Record(history.Event)                       {}
func (p *player) Transmit(history.ID, time.Duration, []byte) {}
func (p *player) Reply(history.ID, nodes.Reply)              {}
