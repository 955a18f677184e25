package recording

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Outcome is what came of a replay. With neither a Divergence nor a Shortfall, it was exact.
type Outcome struct {
	// Inputs counts the handlers that ran.
	Inputs     int
	Divergence *Divergence
	// Shortfall says what part of the run the recording lacks.
	Shortfall string
}

// Divergence is the first thing that a node did otherwise than on its tape.
type Divergence struct {
	Node        history.ID
	Incarnation int
	Input       int // counts the incarnation's handlers from 1
	At          time.Duration
	Handling    string
	Recorded    string
	Replayed    string
	Difference  string
	Source      string
}

// replay plays all tapes, input by input, in the order that the inputs came.
type replay struct {
	history *history.History
	system  nodes.System

	// mu is never held in a node's code. It matters only if that has started a goroutine.
	mu      sync.Mutex
	waiting [][]*tape // each node's, but for those that have begun
	players []*player // each node's latest
	outcome Outcome
}

// Replay runs the system's nodes on the recording of a history that has one. An
// error says what is wrong with the recording, or that ctx has ended. Nothing is
// timed, so a debugger may hold a handler for as long as it likes.
func Replay(ctx context.Context, h *history.History, system nodes.System) (Outcome, error) {
	tapes, err := readTapes(h)
	if err != nil {
		return Outcome{}, err
	}
	if err := checkEvidence(h, tapes); err != nil {
		return Outcome{}, damaged(err)
	}
	r := &replay{history: h, system: system, waiting: make([][]*tape, h.Plan.Nodes), players: make([]*player, h.Plan.Nodes)}
	for _, t := range tapes {
		r.waiting[t.node-1] = append(r.waiting[t.node-1], t)
	}
	r.outcome.Shortfall = shortfall(h, tapes)
	// An incarnation is ended with its goroutine, which no recover in its code can prevent. The rest go on in a new one.
	for finished := false; !finished; {
		ended := make(chan struct{})
		go func() {
			defer close(ended)
			for p := r.next(); p != nil && ctx.Err() == nil; p = r.next() {
				p.handle()
			}
			finished = true
		}()
		select {
		case <-ended:
		case <-ctx.Done(): // changed code may never return
		}
		if ctx.Err() != nil {
			return Outcome{}, ctx.Err()
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.outcome, nil
}

// next returns the player whose input is the earliest, or nil at the end.
func (r *replay) next() (earliest *player) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.outcome.Divergence != nil {
		return nil
	}
	for i, p := range r.players {
		if (p == nil || p.over) && len(r.waiting[i]) > 0 {
			p = r.newPlayer(r.waiting[i][0])
			r.players[i], r.waiting[i] = p, slices.Delete(r.waiting[i], 0, 1)
		}
		if p != nil && !p.over && (earliest == nil || p.due.at < earliest.due.at) {
			earliest = p
		}
	}
	if earliest != nil {
		earliest.input = earliest.due
		earliest.inputs++
		r.outcome.Inputs++
	}
	return earliest
}

func shortfall(h *history.History, tapes []*tape) string {
	if h.Recording.Cut {
		return fmt.Sprintf("the recording reached its limit at %.2fs of %.2fs, and lacks the rest: record a shorter run, or one with a lower --rate",
			h.Recording.Until.Seconds(), h.Ended.Seconds())
	}
	if crash, found := unrecordedCrash(h, tapes); found {
		cause, _, _ := strings.Cut(crash.Text, "\n")
		return fmt.Sprintf("the process of %v ended at %.2fs with no panic in a handler (%s), and a replay stops short of that: see its log with `show --events`",
			crash.Node, crash.At.Seconds(), cause)
	}
	return ""
}
