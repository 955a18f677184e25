package agents

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// inspection is what the places showed at the end, decoded once for all checks.
type inspection struct {
	places  []history.Place
	unknown string
}

// places returns what each node showed at the end, indexed by ID, and why the
// run cannot be judged if any is missing.
func (x *agentIndex) places() (places []history.Place, unknown string) {
	if x.shown == nil {
		x.shown = new(inspection)
		x.shown.places, x.shown.unknown = x.readPlaces()
	}
	return x.shown.places, x.shown.unknown
}

func (x *agentIndex) readPlaces() (places []history.Place, unknown string) {
	places = make([]history.Place, x.Plan.Nodes+1)
	missing := history.AllNodes(x.Plan.Nodes)
	for i := range x.Ops {
		op := &x.Ops[i]
		if op.F != history.Inspect || op.Outcome != history.OK || !missing.Has(op.Node) {
			continue
		}
		if place, ok := op.Result.AsPlace(); ok {
			places[op.Node] = place
			missing &^= history.SetOf(op.Node)
		}
	}
	switch {
	case !x.Complete:
		unknown = trial.Unfinished
	case missing != 0:
		unknown = fmt.Sprintf("The places %v did not show their ledgers.", missing)
	}
	return places, unknown
}
