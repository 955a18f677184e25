package runpage

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

const (
	maxClientLanes = 120
	maxAgentLanes  = 40
	// maxOfKind is the most events of one kind that the timeline shows. Of a
	// kind that has more, such as commits, it keeps those nearest to a finding.
	maxOfKind = 2000
)

// evidence maps operations and events to the findings that cite them.
type evidence struct {
	ops, events map[int][]int
	moments     []time.Duration // of the findings, in order
}

func evidenceOf(findings []finding) evidence {
	ev := evidence{ops: map[int][]int{}, events: map[int][]int{}}
	for _, f := range findings {
		for _, i := range f.Ops {
			ev.ops[i] = append(ev.ops[i], f.Index)
		}
		for _, i := range f.citedEvents() {
			ev.events[i] = append(ev.events[i], f.Index)
		}
		ev.moments = append(ev.moments, f.At)
	}
	slices.Sort(ev.moments)
	return ev
}

// distance returns how far t is from the nearest finding, or from fallback if there is none.
func (ev evidence) distance(t, fallback time.Duration) time.Duration {
	if len(ev.moments) == 0 {
		return (t - fallback).Abs()
	}
	i, _ := slices.BinarySearch(ev.moments, t)
	return min((ev.moments[min(i, len(ev.moments)-1)] - t).Abs(), (ev.moments[max(i-1, 0)] - t).Abs())
}

// timeline returns the scene of the whole run, and the kinds of event that it does not show in full.
func (c *cluster) timeline(findings []finding, journeys []*journey) (s *scene, thinned []string) {
	s = c.scene(c.from, c.to, c.faults)
	ev := evidenceOf(findings)
	if len(findings) > 0 {
		marks := &lane{Name: "Findings", Height: markHeight}
		for _, f := range findings {
			marks.Items = append(marks.Items,
				item{At: f.At, Style: "finding", Who: "checker", Text: brief(f.Check + ": " + f.Text), Findings: []int{f.Index}})
		}
		s.Lanes = slices.Insert(s.Lanes, 0, marks)
	}
	events, thinned := c.eventItems(ev)
	for id := range c.nodes.All() {
		first := c.nodeLane(s, id, c.roles[id])
		if s.Lanes = append(s.Lanes, first); len(c.roles) == 0 {
			first.Items, first.Height = events[id], markHeight
		} else {
			s.Lanes = append(s.Lanes, &lane{Height: markHeight, Items: events[id]})
		}
		s.Lanes = append(s.Lanes, &lane{Height: stripHeight, Echo: id.Number()})
	}
	var agents []item
	for _, j := range journeys {
		agents = append(agents, j.overview())
	}
	examiner, clients := c.opLanes(ev)
	s.Lanes = append(s.Lanes, examiner...)
	for _, l := range append(stackItems("Agents", agents, maxAgentLanes), clients...) {
		l.Elastic = true
		s.Lanes = append(s.Lanes, l)
	}
	return s, thinned
}

// opLanes lays out the operations. They are put into words only as the page is written.
func (c *cluster) opLanes(ev evidence) (examiner, clients []*lane) {
	byClient := map[history.ID][]int{}
	for i := range c.h.Ops {
		byClient[c.h.Ops[i].Client] = append(byClient[c.h.Ops[i].Client], i)
	}
	items := func(strands ...[]int) iter.Seq[item] {
		return func(yield func(item) bool) {
			for _, i := range slices.Concat(strands...) {
				it := c.opItem(c.h.Ops[i])
				if it.Findings = ev.ops[i]; !yield(it) {
					return
				}
			}
		}
	}
	if ops := byClient[history.Examiner]; len(ops) > 0 {
		examiner = []*lane{{Name: "Examiner", Height: markHeight, more: items(ops)}}
		delete(byClient, history.Examiner)
	}
	var strands [][]int
	for _, id := range slices.Sorted(maps.Keys(byClient)) {
		strands = append(strands, byClient[id])
	}
	span := func(ops []int) (from, to time.Duration) {
		from = c.h.Ops[ops[0]].Invoked
		to = from
		for _, i := range ops {
			to = max(to, c.opEnd(&c.h.Ops[i]))
		}
		return from, to
	}
	for _, row := range stack(strands, span, maxClientLanes) {
		clients = append(clients, &lane{Height: spanHeight, more: items(row...)})
	}
	return examiner, named("Clients", clients)
}

// eventItems leaves out what is drawn in another way: as a node's state, or in an agent's journey.
func (c *cluster) eventItems(ev evidence) (items map[history.ID][]item, thinned []string) {
	byKind := map[history.EventKind][]int{}
	var shown []int
	for i := range c.h.Events {
		switch e := &c.h.Events[i]; {
		case ev.events[i] != nil:
			shown = append(shown, i)
		case e.Kind != history.Up && e.Kind != history.Down && e.Kind != history.View && !c.inJourney(e):
			if len(ev.moments) == 0 && len(byKind[e.Kind]) > maxOfKind {
				continue // none of them will be shown
			}
			byKind[e.Kind] = append(byKind[e.Kind], i)
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(byKind)) {
		indexes := byKind[kind]
		if len(indexes) > maxOfKind {
			thinned = append(thinned, string(kind))
			if len(ev.moments) == 0 {
				continue
			}
			indexes = nearest(indexes, maxOfKind, func(i int) time.Duration { return ev.distance(c.h.Events[i].At, 0) })
		}
		shown = append(shown, indexes...)
	}
	slices.Sort(shown)
	items = map[history.ID][]item{}
	for _, i := range shown {
		it := eventItem(c.h.Events[i])
		it.Findings = ev.events[i]
		items[c.h.Events[i].Node] = append(items[c.h.Events[i].Node], it)
	}
	return items, thinned
}

// nearest returns the n indexes that are least distant, in ascending order.
func nearest(indexes []int, n int, distance func(int) time.Duration) []int {
	type ranked struct {
		index    int
		distance time.Duration
	}
	all := make([]ranked, len(indexes))
	for i, index := range indexes {
		all[i] = ranked{index, distance(index)}
	}
	slices.SortFunc(all, func(a, b ranked) int { return cmp.Or(cmp.Compare(a.distance, b.distance), a.index-b.index) })
	var kept []int
	for _, r := range all[:min(n, len(all))] {
		kept = append(kept, r.index)
	}
	slices.Sort(kept)
	return kept
}
