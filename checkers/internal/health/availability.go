package health

import (
	"sort"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// Availability measures, for every fault and node, what was served and how long recovery took.
func Availability(h *history.History) []history.Availability {
	if len(h.Windows) == 0 {
		return nil
	}
	answers := make([][]time.Duration, h.Plan.Nodes) // when each node answered
	for n := range answers {
		answers[n] = make([]time.Duration, 0, len(h.Ops)/len(answers)*5/4)
	}
	for i := range h.Ops {
		if op := &h.Ops[i]; trial.Answered(op) && op.F != history.Inspect && op.Node.IsNode() && op.Node.Number() <= len(answers) {
			answers[op.Node-1] = insertNearEnd(answers[op.Node-1], op.Completed)
		}
	}
	all := make([]history.Availability, len(h.Windows))
	for index, w := range h.Windows {
		nodes := make([]history.Service, h.Plan.Nodes)
		for n, times := range answers {
			nodes[n] = history.Service{Node: history.ID(n + 1), Recovery: -1}
			if next := sort.Search(len(times), func(i int) bool { return times[i] >= w.Ended }); next < len(times) {
				nodes[n].Recovery = times[next] - w.Ended
			}
		}
		members := history.AllNodes(len(nodes))
		for i := trial.OpsFrom(h, w.Began); i < len(h.Ops) && h.Ops[i].Invoked < w.Lifted; i++ {
			op := &h.Ops[i]
			if op.Phase == history.Main && members.Has(op.Asked) {
				nodes[op.Asked-1].Asked++
			}
			if op.Phase == history.Main && members.Has(op.Node) && op.Completed <= w.Lifted && trial.Answered(op) {
				nodes[op.Node-1].Served++
			}
		}
		all[index].Nodes = nodes
	}
	return all
}

// insertNearEnd keeps times sorted. Operations complete in nearly the order in which they began.
func insertNearEnd(times []time.Duration, t time.Duration) []time.Duration {
	times = append(times, t)
	for i := len(times) - 1; i > 0 && times[i-1] > t; i-- {
		times[i], times[i-1] = times[i-1], t
	}
	return times
}
