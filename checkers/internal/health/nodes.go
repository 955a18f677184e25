package health

import (
	"fmt"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkHealth is the check that no system can decline: nodes do not crash or
// spin, the failure detector is not wrong without cause, and the run tested
// something.
func checkHealth(t *trial.Trial) trial.Report {
	var r trial.Report
	for i := range t.Events {
		e := &t.Events[i]
		f := history.Finding{At: e.At}
		switch e.Kind {
		case history.Crash:
			reason, _, _ := strings.Cut(e.Text, "\n")
			f.Kind, f.Text = "crash", fmt.Sprintf("%v crashed at %s: %s", e.Node, trial.At(e.At), reason)
		case history.Livelock:
			f.Kind, f.Text = "livelock", fmt.Sprintf("The nodes spun at %s, %v most of all: %s", trial.At(e.At), e.Node, e.Text)
		case history.Suspect:
			// A real machine can stall a node for reasons of its own. The simulator never does.
			if t.Plan.Backend != history.Sim || !t.FalseSuspicion(e) || silenced(t, e) {
				continue
			}
			f.Kind = "groundless suspicion"
			f.Text = strings.TrimSuffix(t.SuspicionExcuse(i).Text, ".") + ", and no fault had come between them."
		default:
			continue
		}
		f.Subject, f.Events, f.Nodes = e.Node.String(), []int{i}, history.SetOf(e.Node, e.Peer)
		r.Findings = append(r.Findings, f)
	}

	if r.Unknown = trial.Unfinished; t.Complete {
		r.Unknown = trial.Index(t, gather).shortfall()
	}
	r.Summary = "No node crashed or spun, and enough of the workload succeeded."
	return r
}

// silenced reports whether a fault can account for the silence behind a suspicion.
func silenced(t *trial.Trial, suspicion *history.Event) bool {
	// Look back twice the silence: a detector counts it in whole ticks, and a
	// delayed message holds up those behind it after the fault has ended.
	since := suspicion.At - 2*time.Duration(suspicion.Prior)
	pair := history.SetOf(suspicion.Node, suspicion.Peer)
	for _, w := range t.Windows {
		if w.Asked > suspicion.At || w.Ended < since || w.Kind == history.AgentCrash {
			continue
		}
		if w.Kind == history.Partition && w.Cuts.Blocks(suspicion.Peer, suspicion.Node) ||
			w.Kind != history.Partition && w.Nodes&pair != 0 {
			return true
		}
	}
	return false
}
