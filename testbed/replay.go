package testbed

import (
	"context"
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/build"
	"github.com/shakedown-testbed/shakedown/store"
)

// Replayed is what came of repeating a run.
type Replayed struct {
	// Run is the first attempt that reproduced the original, or else the worst.
	Run *store.Run
	// Reproduced counts the attempts that did. If Exact, they had the
	// original's digest. Otherwise they broke a check that it broke, with the
	// same verdict; or if it broke none, they had its verdict.
	Attempts, Reproduced int
	Exact                bool

	// The rest is for ReplayRecorded. Inputs counts those that nodes were given.
	// A replay that is not Exact has a Divergence, or else a Shortfall, which
	// says what part of the run its recording lacks.
	Inputs     int
	Divergence *Divergence
	Shortfall  string
}

// Replay carries out a stored run's plan again, on the given backend or, if
// that is empty, its own. It stores every attempt.
//
// The same build repeats a simulated run exactly. If it does not, the system's
// code draws on something that the seed does not govern, and that is an error.
func Replay(ctx context.Context, original *store.Run, backend string, attempts int, settings Settings) (Replayed, error) {
	plan := onBackend(original.History.Plan, backend)
	// A run that was stopped has the digest of only a part of its plan.
	r := Replayed{Exact: plan.Backend == history.Sim && original.History.Plan.Backend == history.Sim && original.Status == store.Complete}
	sameBuild := original.Build.Hash != "" && original.Build.Hash == build.Info().Hash
	for r.Attempts < max(attempts, 1) {
		run, err := Run(ctx, plan, settings.forAttempt(r.Attempts, attempts))
		if err != nil {
			if run != nil && r.Run == nil {
				r.Run = run
			}
			return r, err
		}
		r.Attempts++
		identical := run.History.Digest == original.History.Digest
		if r.Exact && !identical && sameBuild {
			r.Run = run
			return r, unrepeatable(plan, fmt.Sprintf("the replay has the digest %s, not %s, on the same build", run.History.Digest, original.History.Digest))
		}
		r.Exact = r.Exact && identical
		switch {
		case r.Exact || showsAgain(original, run):
			if r.Reproduced++; r.Reproduced == 1 {
				r.Run = run
			}
		case r.Run == nil || r.Reproduced == 0 && run.Result.Verdict.Worse(r.Run.Result.Verdict) != r.Run.Result.Verdict:
			r.Run = run
		}
	}
	return r, nil
}

// onBackend returns a plan as it would be on a backend. An empty one is its own.
func onBackend(plan history.Plan, backend string) *history.Plan {
	if backend != "" && backend != plan.Backend {
		plan.Backend, plan.Repeat = backend, withFlag(plan.Repeat, "--backend", backend)
	}
	return &plan
}

// forAttempt returns settings whose progress is that of attempt i of n.
func (s Settings) forAttempt(i, n int) Settings {
	if outer := s; s.Progress != nil && n > 1 {
		s.Progress = func(p Progress) {
			outer.report((float64(i)+p.Done)/float64(n), "attempt %d of %d: %s", i+1, n, p.Text)
		}
	}
	return s
}

// showsAgain reports whether a run broke a check that decided the original's verdict.
func showsAgain(original, run *store.Run) bool {
	if original.Result == nil {
		return false
	}
	if len(original.Result.Findings) == 0 {
		return run.Result.Verdict == original.Result.Verdict
	}
	worst := original.Result.Findings[0].Verdict
	return slices.ContainsFunc(run.Result.Findings, func(again history.Finding) bool {
		return again.Verdict == worst && slices.ContainsFunc(original.Result.Findings, func(f history.Finding) bool {
			return f.Verdict == worst && f.Check == again.Check
		})
	})
}
