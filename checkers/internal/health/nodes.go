package health

import (
	"fmt"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkHealth is the check that no system can decline: nodes do not crash or
// spin, the failure detector is not wrong without cause, and the run tested
// something.
func checkHealth(t *trial.Trial) trial.Report {
	r := trial.Report{Findings: judgeDetector(t)}
	for _, i := range t.Incidents() {
		e := &t.Events[i]
		f := history.Finding{At: e.At}
		switch e.Kind {
		case history.Crash:
			reason, _, _ := strings.Cut(e.Text, "\n")
			f.Kind, f.Text = "crash", fmt.Sprintf("%v crashed at %s: %s", e.Node, trial.At(e.At), reason)
		case history.Livelock:
			f.Kind, f.Text = "livelock", fmt.Sprintf("The nodes spun at %s, %v most of all: %s", trial.At(e.At), e.Node, e.Text)
		default:
			continue
		}
		f.Subject, f.Events, f.Nodes = e.Node.String(), []int{i}, history.SetOf(e.Node)
		r.Findings = append(r.Findings, f)
	}

	if r.Unknown = trial.Unfinished; t.Complete {
		r.Unknown = trial.Index(t, gather).shortfall()
	}
	r.Summary = "No node crashed or spun, and enough of the workload succeeded."
	return r
}
