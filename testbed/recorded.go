package testbed

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/recording"
	"github.com/shakedown-testbed/shakedown/store"
)

// Divergence is the first thing that a node did otherwise in a replay than in its recording.
type Divergence struct {
	Node history.ID `json:"node"`
	// Incarnation counts the node's lives from 1, and Input what that life was
	// given: its start, then each message and timer. At is when that input came.
	Incarnation int           `json:"incarnation"`
	Input       int           `json:"input"`
	At          time.Duration `json:"at"`
	// Handling is the input in words, Recorded what the node then did in the
	// original, and Replayed what it did in its place.
	Handling string `json:"handling"`
	Recorded string `json:"recorded"`
	Replayed string `json:"replayed"`
	// Difference names a field, if the two are messages or events of one type.
	Difference string `json:"difference,omitempty"`
	// Source is the file and line of the call that diverged, if a call did.
	Source string `json:"source,omitempty"`
}

// ReplayRecorded repeats a container run of Go nodes in this process, with no
// engine and no time limit. It gives each incarnation the inputs that were
// recorded, and compares all that it puts out.
//
// Unless a node diverges, the history is judged and stored as a new run.
// If one does, Run is the original. An error with no Run says why the original
// cannot be replayed, or that ctx has ended.
//
// A simulated run needs no recording: Replay repeats it from its seed.
func ReplayRecorded(ctx context.Context, original *store.Run, settings Settings) (Replayed, error) {
	h := *original.History
	switch {
	case h.Plan.Backend == history.Sim:
		return Replay(ctx, original, "", 1, settings)
	case h.Plan.File != nil:
		return Replayed{}, fmt.Errorf("%s is made of real servers, and only Go nodes are recorded: leave out --recorded to carry out the plan again", h.Plan.System)
	case h.Recording == nil:
		return Replayed{}, errors.New("the run has no recording, as an older build made it, or it ended before its nodes began: " +
			"leave out --recorded to carry out its plan again, which records the new run")
	}
	a, err := newAttempt(&h.Plan, settings)
	if err != nil {
		return Replayed{}, err
	}
	outcome, err := recording.Replay(ctx, &h, a.subject.System)
	if err != nil {
		return Replayed{}, fmt.Errorf("the run cannot be replayed: %w", err)
	}
	r := Replayed{Run: original, Attempts: 1, Inputs: outcome.Inputs, Divergence: (*Divergence)(outcome.Divergence)}
	if r.Divergence != nil {
		return r, nil
	}
	if r.Shortfall = outcome.Shortfall; r.Shortfall == "" {
		r.Exact, r.Reproduced = true, 1
	}
	h.Messages, a.run.History, r.Run = nil, &h, a.run
	a.judge(nil)
	if a.run.Error = original.Error; original.Status != store.Complete {
		a.run.Status = store.Interrupted
	}
	return r, a.keep()
}
