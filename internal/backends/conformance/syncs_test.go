package conformance

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// checkSyncs checks a kill of n3 just before a Sync takes effect, and one of n2 just after.
func checkSyncs(tr *trace) {
	tr.reliable()
	lost, found := tr.killedInSync(0)
	if found != lost-1 {
		tr.Errorf("a kill at %s of beat %d left beat %d on the disk", nodes.MarkSync, lost, found)
	}
	if kept, found := tr.killedInSync(1); found != kept {
		tr.Errorf("a kill at %s of beat %d left beat %d on the disk", nodes.MarkSynced, kept, found)
	}

	// The next life heralds the lost beat again, so only what comes before that life counts.
	reborn := tr.lifeAt(3, tr.Ended).events[0].At
	if !slices.ContainsFunc(tr.Events, func(e history.Event) bool {
		return e.Kind == heard && e.Peer == 3 && e.Index == lost && e.At < reborn
	}) {
		tr.untried = append(tr.untried, "a message leaves though the Sync after it is lost")
	}

	syncs := 0
	for _, l := range tr.lives {
		syncs += len(l.all(booted)) + len(l.all(sent))
	}
	// Two syncs were cut short by the kills, and each node may have been in another at the end.
	before, after := tr.Marks[nodes.MarkSync], tr.Marks[nodes.MarkSynced]
	if after < syncs+1 || before < after+1 || before > syncs+2+tr.Plan.Nodes {
		tr.Errorf("%d syncs returned, and the marks were reached %d and %d times", syncs, before, after)
	}
}

// killedInSync returns the beat whose Sync a fault struck in, and the beat that the next life found.
func (tr *trace) killedInSync(fault int) (struck, found int64) {
	w := tr.window(fault)
	events := tr.lifeAt(w.Nodes.First(), w.Asked).events
	last := events[len(events)-1]
	if last.Kind != syncing {
		tr.Errorf("a kill in a Sync let the node go on to %q", last.Kind)
	}
	return last.Index, tr.lifeAt(w.Nodes.First(), tr.Ended).events[0].Index
}
