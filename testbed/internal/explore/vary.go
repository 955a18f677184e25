package explore

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// detail draws what a fault of its kind needs besides a target, which is the first of its Order.
func (s *Setting) detail(f *history.Fault, m moment, rng *rand.Rand) {
	target, pace := f.Order[0], s.pace()
	switch f.Kind {
	case history.Partition:
		others := history.AllNodes(s.Plan.Nodes) &^ history.SetOf(target)
		f.Shape = pick(rng, history.Isolate, history.Isolate, history.Majority, history.Majority, history.Link, history.Link, history.OneWay, history.Deaf, history.Bridge, history.Ring)
		switch {
		case f.Shape == history.Majority && s.Plan.Nodes > 3: // with sides, it can wait at a mark for this one node
			side := history.SetOf(target)
			for side.Len() < s.Plan.Nodes/2 {
				side |= history.SetOf(pickNode(rng, others&^side))
			}
			f.Shape, f.Sides = "", []history.NodeSet{side, history.AllNodes(s.Plan.Nodes) &^ side}
		case f.Shape == history.Majority || s.Plan.Nodes < 3:
			f.Shape = history.Isolate
		case f.Shape == history.Ring && s.Plan.Nodes == 3:
			f.Shape = history.Link
			fallthrough
		case f.Shape == history.Link || f.Shape == history.Bridge || f.Shape == history.Ring:
			for others != 0 && (f.Shape != history.Link || len(f.Order) < 2) {
				f.Order = append(f.Order, pickNode(rng, others))
				others &^= history.SetOf(f.Order...)
			}
		}
	case history.KillAll:
		if m.mark == "" && rng.IntN(2) == 0 {
			f.Amount = between(rng, pace/8, 3*pace).Truncate(ms)
		}
		f.For = min(f.For, pace)
	case history.Delay:
		f.Amount = logUniform(rng, 2*ms, min(2*pace, 10*time.Second)).Truncate(ms)
	case history.Loss:
		f.Rate = pick(rng, 0.1, 0.3, 0.6)
	case history.Clock:
		f.Amount = logUniform(rng, 10*ms, time.Hour).Truncate(ms) * pick[time.Duration](rng, -1, 1)
		f.Rate = pick(rng, 0, 0, -0.1, 0.1, -0.5, 1)
	case history.AgentCrash:
		f.For = 0
	default:
	}
}

// vary changes a few things in a plan, and leaves the rest of its chain. Faults that wait for marks find their places again.
func (s *Setting) vary(plan *history.Plan, rng *rand.Rand) {
	for range 1 + rng.IntN(2) {
		if len(plan.Faults) == 0 || len(plan.Clients) > 1 && rng.IntN(4) == 0 {
			s.varyClients(plan, rng)
			continue
		}
		i := rng.IntN(len(plan.Faults))
		switch f := &plan.Faults[i]; rng.IntN(6) {
		case 4, 5: // a step earlier or later in the protocol
			if at := slices.Index(s.Marks, f.Mark); at >= 0 && f.Kind != history.AgentCrash {
				f.Mark = s.Marks[(at+pick(rng, -2, -1, 1, 2, 3)+2*len(s.Marks))%len(s.Marks)]
			}
		case 0:
			plan.Faults = slices.Delete(plan.Faults, i, i+1)
		case 1:
			if f.Kind != history.AgentCrash {
				f.For = logUniform(rng, ms, 6*s.pace()).Truncate(ms)
				s.soften(f)
			}
		case 2:
			if f.Mark != "" {
				f.Skip = rng.IntN(f.Skip + 3)
			}
		default:
			kind := pick(rng, slices.Concat(s.Kinds, s.Mild)...)
			if kind != history.AgentCrash && (kind != history.Kill || !plan.Contract.Spared.Has(f.Order[0])) {
				*f = history.Fault{Kind: kind, At: f.At, For: max(f.For, ms), Order: f.Order[:1:1], Mark: f.Mark, Within: f.Within, Skip: f.Skip}
				s.detail(f, moment{mark: f.Mark}, rng)
				s.soften(f)
			}
		}
	}
}

func (s *Setting) varyClients(plan *history.Plan, rng *rand.Rand) {
	if len(plan.Clients) < 2 {
		return
	}
	switch i := rng.IntN(len(plan.Clients)); {
	case !s.AnyClients || rng.IntN(3) == 0:
		plan.Clients = slices.Delete(plan.Clients, i, i+1)
	case rng.IntN(2) == 0:
		plan.Clients[i].Node = pickNode(rng, history.AllNodes(plan.Nodes))
	default:
		plan.Clients[i].Patience = 1 - min(plan.Clients[i].Patience, 1)
	}
}
