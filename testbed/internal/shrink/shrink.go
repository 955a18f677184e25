// Package shrink makes a plan smaller while it still shows a finding. It knows
// nothing of how a plan is run: it proposes changes, coarse ones first, and
// keeps each that the caller accepts. Every plan that it proposes can be
// written as a schedule file and read back unchanged.
package shrink

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// shortest is the least duration of a run.
const shortest = 100 * time.Millisecond

// Oracle carries out a plan. It returns the history if that still shows the
// finding, and nil if not. With more set to false, it ends the search.
type Oracle func(*history.Plan) (shows *history.History, more bool)

type search struct {
	best    *history.History
	oracle  Oracle
	stopped bool
	gains   int
}

// Search returns the history of the smallest plan found, which is h if no change
// was accepted. No single step of any pass makes that plan smaller, unless the
// oracle ended the search.
func Search(h *history.History, oracle Oracle) *history.History {
	s := &search{best: h, oracle: oracle}
	passes := []func(){s.dropTail, s.dropFaults, s.dropClients, s.dropTime, s.dropOps, s.simplifyFaults, s.simplifyClients}
	// Go round until every pass in a row has gained nothing: each opens the way for the others.
	for i, idle := 0, 0; idle < len(passes) && !s.stopped; i, idle = i+1, idle+1 {
		before := s.gains
		if passes[i%len(passes)](); s.gains > before {
			idle = -1
		}
	}
	return s.best
}

func (s *search) plan() *history.Plan { return &s.best.Plan }

// try makes a change to a copy of the best plan, and keeps it if the finding still shows.
func (s *search) try(change func(*history.Plan)) bool {
	if s.stopped {
		return false
	}
	p := *s.plan()
	p.Faults, p.Clients = slices.Clone(p.Faults), slices.Clone(p.Clients)
	change(&p)
	p.Duration = max(p.Duration, shortest)
	p.Faults = slices.DeleteFunc(p.Faults, func(f history.Fault) bool { return f.At >= p.Duration })
	p.Clients = slices.DeleteFunc(p.Clients, func(c history.Client) bool { return c.At >= p.Duration })
	slices.SortStableFunc(p.Faults, func(a, b history.Fault) int { return cmp.Compare(a.At, b.At) })
	if reflect.DeepEqual(&p, s.plan()) {
		return false
	}
	h, more := s.oracle(&p)
	if s.stopped = !more; h == nil {
		return false
	}
	s.best = h
	s.gains++
	return true
}

func (s *search) dropFaults() {
	dropChunks(s, func(p *history.Plan) *[]history.Fault { return &p.Faults })
}

func (s *search) dropClients() {
	dropChunks(s, func(p *history.Plan) *[]history.Client { return &p.Clients })
}

// dropChunks removes runs of a list's items, halving their length down to one
// (Zeller and Hildebrandt, "Simplifying and Isolating Failure-Inducing Input").
// It goes from the end, since what comes later cannot change what came before.
func dropChunks[T any](s *search, list func(*history.Plan) *[]T) {
	for size := len(*list(s.plan())); size > 0; size /= 2 {
		for end := len(*list(s.plan())); end > 0 && !s.stopped; end -= size {
			s.try(func(p *history.Plan) { *list(p) = slices.Delete(*list(p), max(end-size, 0), end) })
		}
	}
}

// dropOps has clients leave sooner.
func (s *search) dropOps() {
	for i := range s.plan().Clients {
		for fewer := s.plan().Clients[i].Ops - 1; fewer > 0; {
			if !s.try(func(p *history.Plan) { p.Clients[i].Ops -= fewer }) {
				fewer /= 2
			}
			fewer = min(fewer, s.plan().Clients[i].Ops-1)
		}
	}
}
