package nemesis

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// syncsEvery is how many consecutive seeds have one among them that is dense with kills in a sync.
const syncsEvery = 8

// atSyncs fills, if it is this seed's turn, all the room that the crash bound
// has left with quick kills in a sync. A node that answers before it syncs loses
// something only there, and that shows only if another fault then hides the
// other copies, so one such kill now and then finds nothing.
func (p *planner) atSyncs(kinds []history.FaultKind) {
	fit := slices.DeleteFunc([]history.FaultKind{history.Kill, history.Kill, history.Kill, history.KillAll},
		func(kind history.FaultKind) bool { return !slices.Contains(kinds, kind) })
	if p.Seed%syncsEvery != syncsEvery-2 || len(fit) == 0 || len(p.SyncMarks) == 0 {
		return
	}
	for at := between(p.rng, 0, 200*ms); at < p.Duration; at += between(p.rng, 20*ms, 400*ms) {
		f := history.Fault{
			Kind: pick(p.rng, fit...), At: at, For: between(p.rng, ms, 100*ms), Order: shuffled(p.rng, p.mortals()),
			Mark: pick(p.rng, p.SyncMarks[0], pick(p.rng, p.SyncMarks...)), Within: 400 * ms, Skip: p.rng.IntN(2 * p.Nodes),
		}
		if p.add(f) && f.Kind == history.KillAll {
			at += p.Contract.Recovery + p.scaled(time.Second) // or the system would never serve
		}
	}
}
