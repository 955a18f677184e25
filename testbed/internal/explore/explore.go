// Package explore searches for failures where blind seeds do not reach. A run
// is written while it is carried out: a director watches the nodes, and places
// each fault in what they do about the last. What it wrote is an ordinary plan.
// The plans that reached something new are kept, repeated up to that moment, and
// sent another way. Nothing here reads a real clock or knows a protocol, so a
// seed and a number of runs give the same search. See docs/search.md.
package explore

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
)

// Lag is how many trials are proposed ahead of the results. It is a constant,
// so that the search does not depend on how many are run at once.
const Lag = 64

const (
	// plainShare is the share of the effort that goes to plain seeds. They are
	// long and busy, and so reach what only a great deal of work brings on.
	plainShare = 0.12
	// Of the other trials, freshShare begin from nothing and varyShare change a kept plan. The rest extend one.
	freshShare = 0.25
	varyShare  = 0.2
)

// Search is the state of a search. Only one goroutine may use it; its trials may be run on any.
type Search struct {
	space  *space
	seed   int64
	corpus corpus
	sites  sites
	queue  []*Trial // proposed, and not yet learnt from

	proposed, plain     int
	effort, plainEffort int
	plainOut            bool    // a plain seed is in the queue
	inherited           []*kept // from an earlier search, still to be run
}

// Trial is the recipe for one run. Unless it is Plain, Start makes its plan.
type Trial struct {
	*Setting
	Seed int64
	// Plain says that this is the run that Seed gives in a hunt. If it is also
	// Usual, nothing is varied: not the setup, and not the kinds of fault.
	Plain, Usual bool

	key     uint64 // of the director's random stream
	weights *weights
	// A trial with a parent keeps what that did before cut. One that is whole keeps all of it, and has no director.
	parent      *kept
	cut         time.Duration
	whole, vary bool
}

// New returns a search that has run nothing.
func New(space Space, seed int64) (*Search, error) {
	s := &Search{seed: seed, corpus: newCorpus()}
	var err error
	s.space, err = newSpace(space)
	return s, err
}

// Trial returns the trial that is so many after the next to be learnt from, up to Lag-1.
func (s *Search) Trial(ahead int) *Trial {
	for len(s.queue) < Lag {
		s.queue = append(s.queue, s.propose())
	}
	return s.queue[ahead]
}

// Learn takes in what came of Trial(0). The outcome of a plain one has only its effort.
func (s *Search) Learn(o Outcome) {
	t := s.Trial(0)
	s.queue = slices.Delete(s.queue, 0, 1)
	if s.effort += o.Effort; t.Plain {
		s.plainEffort, s.plainOut = s.plainEffort+o.Effort, false
		return
	}
	s.corpus.learn(t.Setting, o)
	s.sites.learn(o, &s.corpus)
}

// Reached returns how many different things the runs have reached, and how many plans are kept for them.
func (s *Search) Reached() (features, plans int) { return s.corpus.size() }

func (s *Search) propose() *Trial {
	rng := seeded.Stream(s.seed, "trial", s.proposed)
	t := &Trial{Seed: rng.Int64N(maxSeed), key: rng.Uint64(), weights: s.sites.current(s.proposed)}
	s.proposed++
	switch roll := rng.Float64(); {
	case !s.plainOut && float64(s.plainEffort) <= plainShare*float64(s.effort):
		s.plainTrial(t, rng)
	case len(s.inherited) > 0:
		t.parent, t.whole, s.inherited = s.inherited[0], true, s.inherited[1:]
		t.Setting, t.Seed = t.parent.setting, t.parent.seed
	case roll < freshShare || s.corpus.empty():
		if t.Setting = s.space.draw(rng); !s.corpus.empty() && rng.IntN(2) == 0 {
			t.Setting = s.corpus.choose(rng).by.setting
		}
	case roll < freshShare+varyShare:
		t.parent, t.whole, t.vary = s.corpus.choose(rng).by, true, true
		if t.Setting = t.parent.setting; rng.IntN(4) > 0 {
			t.Seed = t.parent.seed
		}
	default:
		f := s.corpus.choose(rng)
		t.parent, t.cut = f.by, cutNear(f, rng)
		t.Setting, t.Seed = t.parent.setting, t.parent.seed
	}
	return t
}

// maxSeed keeps the seeds of made-up plans short enough to type.
const maxSeed = 1_000_000

// plainTrial takes turns between the seeds of a plain hunt, in their order, and the same on another setup.
func (s *Search) plainTrial(t *Trial, rng *rand.Rand) {
	t.Plain, t.Usual, t.Seed = true, s.plain%3 == 0, (s.seed+int64(s.plain/3))%(1<<53)
	if t.Setting = s.space.usual; !t.Usual {
		t.Setting, t.Seed = s.space.draw(rng), rng.Int64N(maxSeed)
	}
	s.plain, s.plainOut = s.plain+1, true
}

// cutNear returns when to leave a kept plan: mostly just as it reaches the feature.
func cutNear(f *feature, rng *rand.Rand) time.Duration {
	switch roll := rng.Float64(); {
	case roll < 0.4:
		return f.at - 2
	case roll < 0.6:
		return f.at - logUniform(rng, 100*time.Microsecond, 2*f.by.setting.pace())
	case roll < 0.75 && len(f.by.landed) > 0:
		return pick(rng, f.by.landed...) // just after one of its faults
	}
	return f.at + time.Duration(rng.Int64N(int64(max(f.by.duration-f.at, 1))))
}

// Start returns the plan that the trial begins with, and the director who writes the rest of it.
func (t *Trial) Start() (*history.Plan, *Director) {
	plan := t.Plan
	plan.Seed, plan.Faults, plan.Clients, plan.Kinds = t.Seed, nil, nil, nil
	rng := rand.New(rand.NewPCG(t.key, 1))
	// The agent that probes after the heal costs as much as the rest of a short run.
	plan.NoProbeUpdate = plan.NoProbeUpdate || plan.Model == history.AgentModel && rng.IntN(4) > 0
	switch {
	case t.whole:
		plan.Faults, plan.Clients, plan.Duration = slices.Clone(t.parent.faults), slices.Clone(t.parent.clients), t.parent.duration
		if t.vary {
			t.Setting.vary(&plan, rng)
		}
	case t.parent != nil:
		t.parent.keepBefore(max(t.cut, 0), &plan)
	}
	if t.Cast != nil {
		plan.Duration = t.Plan.Duration
		plan.Clients = t.Cast(&plan)
	}
	return &plan, newDirector(t, &plan, rng)
}
