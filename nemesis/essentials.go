package nemesis

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// essentials plans what a costly seed does not leave to chance: a failover with
// nothing in its way, a rolling restart and a last restart. It returns the
// openers that are left, and when the episodes may begin.
func (p *planner) essentials(openers []history.FaultKind, at time.Duration) ([]history.FaultKind, time.Duration) {
	restarts := slices.Contains(openers, history.Kill)
	openers = slices.DeleteFunc(openers, func(kind history.FaultKind) bool { return kind == history.Kill })
	if slices.Contains(openers, history.Pause) {
		openers = append(openers, history.Pause) // see opener
	}
	if restarts { // the rolling restart has kills enough, so a long one comes last
		openers = append(openers, history.Kill)
	}
	first := p.opener(openers[0], at)
	p.add(first)
	if at += first.For + p.scaled(time.Second); restarts {
		at = p.rollingRestart(at)
		p.lastRestart()
	}
	return openers[1:], at
}

// rollingRestart kills the nodes one after another, as many as half of the run
// has time for, and then the primary. Each is back before a failover could hide
// what it lost, and the last starts from a disk that has been recovered once.
func (p *planner) rollingRestart(at time.Duration) time.Duration {
	end := at + p.Duration/2
	order := shuffled(p.rng, p.mortals())
	for i := 0; i <= len(order); i++ {
		f := p.restart(at)
		if i < len(order) && at+p.Contract.Recovery+restartSlack < end {
			f.Primary, f.Order = false, order[i:i+1]
		} else {
			i = len(order)
		}
		for f.At < p.Duration && !p.add(f) { // until the crash bound has room
			f.At += 100 * ms
		}
		at = f.At + p.scaled(time.Second)
	}
	return at
}

// lastRestart puts a kill between the final reads and nearly all that was written.
func (p *planner) lastRestart() { p.add(p.restart(p.Duration - min(p.Duration/20, 400*ms))) }

// restart draws a kill of the primary that is over at once.
func (p *planner) restart(at time.Duration) history.Fault {
	f := p.opener(history.Kill, at)
	f.For = between(p.rng, ms, 100*ms)
	return p.atTheLeader(f)
}

// atTheLeader aims a fault at the primary. A driver may name none, and then the
// best guess is n1, which system files commonly start as the leader.
func (p *planner) atTheLeader(f history.Fault) history.Fault {
	if i := slices.Index(f.Order, 1); i > 0 && p.Costly {
		f.Order[0], f.Order[i] = f.Order[i], f.Order[0]
	}
	f.Primary = true
	return f
}

// atAFollower aims a fault at a node that is unlikely to be the primary.
func atAFollower(f history.Fault) history.Fault {
	if i := slices.Index(f.Order, 1); i >= 0 {
		f.Order = append(slices.Delete(f.Order, i, i+1), 1)
	}
	f.Primary = false
	return f
}
