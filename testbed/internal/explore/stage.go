package explore

import (
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
)

// stage is the state of the cluster, as the director last saw it.
type stage struct {
	open    []int // the windows of the faults in force, oldest first
	windows int   // how many there have been
	events  int   // how many have been looked at

	primary             history.ID
	down, paused, apart history.NodeSet // apart from most of the others
	restarted, twice    history.NodeSet
}

// look brings the time and the stage up to date.
func (d *Director) look() {
	d.now = d.c.PlanTime()
	h := d.c.History()
	changed := len(h.Windows) > d.windows
	for ; d.windows < len(h.Windows); d.windows++ {
		d.open, d.lastFault = append(d.open, d.windows), seeded.MixText(d.latest, string(h.Windows[d.windows].Kind))
	}
	still := d.open[:0]
	for _, i := range d.open {
		if h.Windows[i].Open {
			still = append(still, i)
		}
	}
	d.open, changed = still, changed || len(still) < len(d.open)
	for ; d.events < len(h.Events); d.events++ {
		switch e := &h.Events[d.events]; e.Kind {
		case history.Lead:
			changed = true
		case history.Down:
			d.twice |= d.restarted & history.SetOf(e.Node)
			d.restarted |= history.SetOf(e.Node)
		default:
		}
	}
	if changed {
		d.survey(h)
	}
}

// survey sums up the faults in force, and what they mean for each node.
func (d *Director) survey(h *history.History) {
	d.primary, d.down, d.paused, d.apart = d.c.Primary(), 0, 0, 0
	var cut [history.MaxNodes + 1]history.NodeSet
	for _, i := range d.open {
		switch w := &h.Windows[i]; w.Kind {
		case history.Kill, history.KillAll:
			d.down |= w.Nodes
		case history.Pause:
			d.paused |= w.Nodes
		default:
			for from, to := range w.Cuts {
				cut[from+1] |= to
			}
		}
	}
	for node := range history.AllNodes(d.plan.Nodes).All() {
		lost := (cut[node] | d.down | d.paused) &^ history.SetOf(node)
		if 2*lost.Len() >= d.plan.Nodes {
			d.apart |= history.SetOf(node)
		}
		state := uint64(0)
		for _, fact := range []bool{node == d.primary, d.restarted.Has(node), d.twice.Has(node), d.down != 0, cut[node] != 0, d.apart.Has(node)} {
			if state *= 2; fact {
				state++
			}
		}
		d.nodes[node].state = state
	}
}
