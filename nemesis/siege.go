package nemesis

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// siegeEvery returns how many consecutive seeds have one siege among them. It is
// a count and not a chance, so that a hunt of a few seeds is sure to have one.
func (t Target) siegeEvery() int64 {
	switch {
	case !t.Costly:
		return 8
	case t.Contract.Failover > 0 || t.Contract.FixedLeader:
		return 4
	}
	return 2
}

// siege plans, if it is this seed's turn, one fault on the primary that lasts
// as long as the run allows. It brings on the failover of a system whose
// time-outs are longer than anyone said. Nothing piles on it, as a second fault
// could put that failover off. The time before it leaves something to lose.
func (p *planner) siege(kinds, openers []history.FaultKind, first time.Duration) bool {
	// A partition comes twice: only there does the old primary go on serving.
	fit := slices.DeleteFunc([]history.FaultKind{history.Partition, history.Kill, history.Partition, history.Pause},
		func(kind history.FaultKind) bool { return !slices.Contains(kinds, kind) })
	every := p.siegeEvery()
	if (p.Seed+1)%every != 0 || len(fit) == 0 || p.Nodes < 2 {
		return false
	}
	from := between(p.rng, p.Duration/10, p.Duration/7)
	// A long run has time for some episodes first, and for the system to get over them.
	p.episodes(nil, first, from-p.scaled(30*time.Second))

	f := p.opener(fit[p.Seed/every%int64(len(fit))], from)
	rest := slices.DeleteFunc(slices.Clone(openers), func(kind history.FaultKind) bool { return kind == f.Kind })
	// Each of the other kinds gets a moment at the end, a kill first, so that
	// clients meet the node again. With none, the final heal is what lifts it.
	if i := slices.Index(rest, history.Kill); i > 0 {
		rest[0], rest[i] = rest[i], rest[0]
	}
	turn := min(p.Duration/5/time.Duration(max(len(rest), 1)), p.scaled(6*time.Second)).Truncate(ms)
	at := p.Duration - turn*time.Duration(len(rest))
	f.For = at - from
	p.add(p.atTheLeader(f))
	p.pausedPrimary = true // it has had its turn
	for _, kind := range rest {
		next := p.opener(kind, at+turn/2)
		if next.For = min(next.For, turn/2); kind == history.Kill {
			next = p.restart(at + turn/3)
		}
		p.add(next)
		at += turn
	}
	if p.Costly && slices.Contains(rest, history.Kill) {
		p.lastRestart()
	}
	return true
}
