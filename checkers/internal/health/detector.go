package health

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// judgeDetector finds the false suspicions that are the detector's own doing.
// A real machine can stall a node for reasons of its own. The simulator never does.
func judgeDetector(t *trial.Trial) (findings []history.Finding) {
	if t.Plan.Backend != history.Sim {
		return nil
	}
	for _, s := range t.FalseSuspicions() {
		if !s.Groundless && !s.Lasting {
			continue
		}
		e := &t.Events[s.Event]
		f := history.Finding{Subject: e.Node.String(), At: e.At, Events: []int{s.Event}, Nodes: history.SetOf(e.Node, e.Peer)}
		f.Text = fmt.Sprintf("%v suspected %v at %s while %v was alive, and ", e.Node, e.Peer, trial.At(e.At), e.Peer)
		switch {
		case s.Lasting:
			f.Kind, f.At = "lasting suspicion", s.Heard
			f.Text += fmt.Sprintf("did not take that back, though it had heard from %v again by %s.", e.Peer, trial.At(s.Heard))
		case s.Silence == 0:
			f.Kind, f.Text = "groundless suspicion", f.Text+"no fault had come between them."
		default:
			f.Kind = "groundless suspicion"
			f.Text += fmt.Sprintf("no fault could have kept it from hearing %v for the last %v.", e.Peer, s.Silence)
			if t.Plan.Contract.Heartbeat == 0 {
				f.Text += " If heartbeats are further apart than three quarters of that, set the contract's Heartbeat."
			}
		}
		findings = append(findings, f)
	}
	return findings
}

// warnStalls tells of the suspicions that would have been failures in the simulator.
func warnStalls(t *trial.Trial) history.Warning {
	if t.Plan.Backend == history.Sim {
		return history.Warning{}
	}
	var first *history.Event
	count := 0
	for _, s := range t.FalseSuspicions() {
		if !s.Groundless && !s.Lasting {
			continue
		}
		if count++; first == nil {
			first = &t.Events[s.Event]
		}
	}
	if first == nil {
		return history.Warning{}
	}
	return warning("unexplained suspicion", "No fault accounts for %s, first %v's of %v at %s. Either the machine stalled or the detector is wrong: the simulator can tell which.",
		trial.Count(count, "false suspicion"), first.Node, first.Peer, trial.At(first.At))
}
