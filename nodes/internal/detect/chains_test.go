package detect_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/workloads"
)

const markChanged = "changed"

// marking is a watcher that can be struck as it changes its mind.
type marking struct{ watcher }

func (m *marking) Start(env nodes.Env)     { m.env, m.detector = env, detect.Start(env, m.config, m) }
func (m *marking) Suspect(nodes.ID, int64) { m.env.Mark(markChanged) }
func (m *marking) Trust(nodes.ID, int64)   { m.env.Mark(markChanged) }

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// chain plans up to 15 faults that overlap and abut, of lengths around the time-out.
func chain(seed int64) *history.Plan {
	rng := rand.New(rand.NewPCG(uint64(seed), 0))
	timeout := oneOf[time.Duration](rng, 100, 150, 800, 2000) * time.Millisecond
	plan := &history.Plan{
		Backend: history.Sim, Seed: seed, Nodes: 2 + rng.IntN(3), Duration: 15 * timeout, Options: map[string]string{detect.Option.Name: timeout.String()},
		Contract: history.Contract{Timeout: time.Second, Bound: time.Second, Quiet: 4 * timeout},
	}
	plan.Contract.Heartbeat, plan.Contract.Silence = detect.Timing(plan.Options)
	length := func() time.Duration {
		return 1 + time.Duration(rng.Int64N(int64(oneOf(rng, timeout/20, timeout/2, timeout, 4*timeout))))
	}
	for at, n := length(), 3+rng.IntN(13); n > 0 && at < plan.Duration; n-- {
		f := history.Fault{At: at, For: length(), Kind: oneOf(rng, history.Kill, history.Pause, history.Partition, history.Delay, history.Loss, history.Clock)}
		for _, i := range rng.Perm(plan.Nodes) {
			f.Order = append(f.Order, history.ID(i+1))
		}
		if rng.IntN(4) == 0 {
			f.Mark, f.Within = markChanged, 3*timeout
		}
		switch f.Kind {
		case history.Partition:
			f.Shape, f.Flap = oneOf(rng, history.Isolate, history.OneWay, history.Deaf), oneOf(rng, 0, 0, timeout/20+length()/3)
		case history.Delay:
			f.Amount = length()
		case history.Loss:
			f.Rate = rng.Float64()
		case history.Clock:
			f.Amount, f.Rate = oneOf(rng, length(), -length()), oneOf(rng, -0.9, -0.5, 0, 1, 10, 3*rng.Float64()-0.9)
		}
		plan.Faults, at = append(plan.Faults, f), at+oneOf(rng, 0, length()/2, f.For)
	}
	return plan
}

// The checks' idea of what faults can do to heartbeats must hold all that the simulator does.
func TestEverySuspicionHasGrounds(t *testing.T) {
	seeds := int64(20_000)
	if testing.Short() {
		seeds = 1000
	}
	system := nodes.System{
		Marks: []nodes.Mark{{Name: markChanged}},
		New:   func(c nodes.Config) nodes.Node { return &marking{watcher{config: c}} },
	}
	for seed := range seeds {
		plan := chain(seed)
		plan.Contract.Lossy = seed%4 == 0
		h, err := sim.Run(t.Context(), plan, system, workloads.Register(), sim.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if findings := checkers.Judge(h, checkers.Budget{}).Findings; len(findings) > 0 {
			t.Errorf("seed %d: %s", seed, findings[0].Text)
		}
	}
}
