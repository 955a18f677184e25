package voting

import (
	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// travels lists the events of agents' trips, with a number for each agent. The
// checks that follow agents then share one pass, and one look-up of each name.
type travels struct {
	steps  []travelStep
	agents int
}

type travelStep struct{ event, agent int32 }

func findTravels(t *trial.Trial) *travels {
	x := &travels{steps: make([]travelStep, 0, len(t.Events)/4)}
	numbers := map[string]int32{}
	for i := range t.Events {
		switch e := &t.Events[i]; e.Kind {
		case history.LockQueue, history.AgentMove, history.LockSkip, history.LockWon:
			n, known := numbers[e.Agent]
			if !known {
				n = int32(len(numbers))
				numbers[e.Agent] = n
			}
			x.steps = append(x.steps, travelStep{int32(i), n})
		}
	}
	x.agents = len(numbers)
	return x
}
