package explore

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

const (
	savedFormat = 1
	// maxSaved bounds a saved corpus, and so the time that the next search takes to run it again.
	maxSaved = 1000
)

// saved is a corpus on its way to a later search. It has plans and no features:
// the code may have changed by then, so each plan is run again to see what it reaches.
type saved struct {
	Format int         `json:"format"`
	System string      `json:"system"`
	Plans  []savedPlan `json:"plans"`
}

type savedPlan struct {
	Setup
	Seed     int64            `json:"seed"`
	Duration time.Duration    `json:"duration"`
	Faults   []history.Fault  `json:"faults"`
	Clients  []history.Client `json:"clients"`
}

// Save writes the plans that reached the rarest features, and any that were loaded and have yet to be run.
func (s *Search) Save(w io.Writer) error {
	features := slices.Clone(s.corpus.all)
	slices.SortStableFunc(features, func(a, b feature) int { return cmp.Compare(a.runs, b.runs) })
	var plans []*kept
	for _, t := range s.queue {
		if t.whole && !t.vary {
			plans = append(plans, t.parent)
		}
	}
	plans = append(plans, s.inherited...)
	worth := map[*kept]float64{}
	var reached []*kept
	for _, f := range features {
		if worth[f.by] == 0 {
			reached = append(reached, f.by)
		}
		worth[f.by] += 1 / float64(f.runs)
	}
	slices.SortStableFunc(reached, func(a, b *kept) int { return cmp.Compare(worth[b], worth[a]) })
	plans = append(plans, reached...)

	out := saved{Format: savedFormat, System: s.space.usual.Plan.System, Plans: []savedPlan{}}
	for _, k := range plans[:min(len(plans), maxSaved)] {
		out.Plans = append(out.Plans, savedPlan{k.setting.Setup, k.seed, k.duration, k.faults, k.clients})
	}
	return json.NewEncoder(w).Encode(out)
}

// Load has the search begin with the plans that Save wrote, and returns how
// many it took. It leaves out those that this search could not have made, or that valid refuses.
func (s *Search) Load(r io.Reader, valid func(*history.Plan) bool) (int, error) {
	var in saved
	switch err := json.NewDecoder(r).Decode(&in); {
	case err != nil:
		return 0, fmt.Errorf("it is not a saved search: %w", err)
	case in.Format != savedFormat:
		return 0, fmt.Errorf("it has the format %d, and this build reads %d", in.Format, savedFormat)
	case in.System != s.space.usual.Plan.System:
		return 0, fmt.Errorf("it is a search of %q, not of %s", in.System, s.space.usual.Plan.System)
	}
	before := len(s.inherited)
	for _, p := range in.Plans[:min(len(in.Plans), maxSaved)] {
		if !s.space.holds(p.Setup) {
			continue
		}
		setting := s.space.setting(p.Setup)
		if setting == nil || p.Duration > setting.Plan.Duration || slices.ContainsFunc(p.Faults, setting.forbids) {
			continue
		}
		plan := setting.Plan
		if plan.Seed, plan.Duration, plan.Faults, plan.Clients = p.Seed, p.Duration, p.Faults, p.Clients; valid(&plan) {
			s.inherited = append(s.inherited, &kept{setting: setting, seed: p.Seed, duration: p.Duration, faults: p.Faults, clients: p.Clients})
		}
	}
	return len(s.inherited) - before, nil
}

// forbids reports whether a fault is one that no director would write in this setting.
func (s *Setting) forbids(f history.Fault) bool {
	softened := f
	s.soften(&softened)
	return !slices.Contains(slices.Concat(s.Kinds, s.Mild), f.Kind) || softened.For != f.For || softened.Amount != f.Amount || softened.Rate != f.Rate ||
		len(f.Order) == 0 || f.Flap != 0 || f.Times != 0 || f.Primary ||
		f.Kind == history.Kill && s.Plan.Contract.Spared&history.SetOf(f.Order...) != 0
}
