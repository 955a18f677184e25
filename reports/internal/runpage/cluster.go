package runpage

import (
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
)

// maxFaultLanes bounds the lanes for faults that overlap.
const maxFaultLanes = 6

// cluster is the setting of every scene: the faults, and what each node was at each time.
type cluster struct {
	h        *history.History
	from, to time.Duration
	timed    bool // its times are not mere positions
	nodes    history.NodeSet
	faults   []item                // one for each window
	roles    map[history.ID][]item // views and leadership
	troubles map[history.ID][]item // down, paused, cut off
	agentIndex
}

func newCluster(h *history.History) *cluster {
	c := &cluster{
		h: h, to: h.Ended, nodes: history.AllNodes(min(max(h.Plan.Nodes, 0), history.MaxNodes)),
		roles: map[history.ID][]item{}, troubles: map[history.ID][]item{},
	}
	c.journeyKinds = map[history.EventKind]bool{}
	for _, op := range h.Ops {
		c.reach(op.Invoked)
		if op.Outcome != history.Pending {
			c.reach(op.Completed)
		}
	}
	for _, e := range h.Events {
		c.reach(e.At)
	}
	for _, w := range h.Windows {
		c.reach(words.Began(w))
	}
	c.to = max(c.to, c.from+1)
	c.timed = h.Plan.Nodes > 0 || c.to-c.from > time.Duration(4*len(h.Ops)+1000)
	c.traceFaults()
	c.traceNodes()
	return c
}

func (c *cluster) reach(t time.Duration) {
	if t < history.Forever {
		c.from, c.to = min(c.from, t), max(c.to, t)
	}
}

// when prints a moment, in seconds with the given digits after the point.
func (c *cluster) when(t time.Duration, digits int) string {
	if !c.timed {
		return fmt.Sprintf("#%d", t)
	}
	return fmt.Sprintf("%.*fs", digits, t.Seconds())
}

func (c *cluster) traceFaults() {
	for _, w := range c.h.Windows {
		fault := item{At: words.Began(w), Style: "fault", Who: "nemesis", Label: brief(words.Fault(c.h, w))}.until(min(w.Lifted, c.to))
		c.faults = append(c.faults, fault)
		for id := range c.nodes.All() {
			if label := plight(w, id); label != "" {
				trouble := fault
				trouble.Style, trouble.Who, trouble.Label, trouble.Text = "struck", id.String(), label, fault.Label
				c.troubles[id] = append(c.troubles[id], trouble)
			}
		}
	}
}

// plight says what a fault did to a node, or nothing if it was spared. Kills
// are left to the node's own Down and Up, which also tell of crashes.
func plight(w history.Window, id history.ID) string {
	for _, side := range w.Cuts.Sides() {
		if side.Has(id) && 2*side.Len() > len(w.Cuts) {
			return ""
		} else if side.Has(id) {
			return "cut off"
		}
	}
	switch {
	case !w.Nodes.Has(id) || w.Kind == history.Kill || w.Kind == history.KillAll || w.Kind == history.AgentCrash:
		return ""
	case w.Kind == history.Pause:
		return "paused"
	case w.Kind == history.Partition:
		return "partly cut off"
	}
	return brief(string(w.Kind))
}

// traceNodes turns events into spans. Each lasts until the node's next one.
func (c *cluster) traceNodes() {
	state := map[history.ID]item{}
	change := func(id history.ID, next item) {
		switch was := state[id].until(next.At); was.Style {
		case "":
		case "down":
			c.troubles[id] = append(c.troubles[id], was)
		default:
			c.roles[id] = append(c.roles[id], was)
		}
		next.Who = id.String()
		state[id] = next
	}
	var views bool
	var leader history.ID
	for _, e := range c.h.Events {
		switch {
		case e.Kind == history.Up:
			change(e.Node, item{At: e.At})
		case e.Kind == history.Down:
			change(e.Node, item{At: e.At, Style: "down", Label: "down"})
		case e.Kind == history.View:
			role := "backup"
			if views = true; e.Peer == e.Node {
				role = "primary"
			}
			change(e.Node, item{At: e.At, Style: role, Label: fmt.Sprintf("%s, view %d %v", role, e.Index, e.Members), Text: words.Event(e)})
		case e.Kind == history.Lead && !views:
			// No event says when a leader steps down, so the latest claim is all that is known.
			if state[leader].Style == "primary" {
				change(leader, item{At: e.At})
			}
			leader = e.Node
			change(leader, item{At: e.At, Style: "primary", Label: "primary", Text: "is the latest node to act as primary"})
		}
	}
	for id := range c.nodes.All() {
		change(id, item{At: c.to})
	}
}

// rivals names the nodes that were primary at t, with their views, if there were several.
func (c *cluster) rivals(t time.Duration) []string {
	views := map[history.ID]history.Event{}
	for _, e := range c.h.Events {
		if e.At <= t && (e.Kind == history.View || e.Kind == history.Down) {
			views[e.Node] = e
		}
	}
	var primaries []string
	for id := range c.nodes.All() {
		if view := views[id]; view.Peer == id {
			primaries = append(primaries, fmt.Sprintf("%v of %v, since %s", id, view.Members, words.Time(view.At)))
		}
	}
	if len(primaries) < 2 {
		return nil
	}
	return primaries
}

// scene returns a scene that has only its lanes of faults so far.
func (c *cluster) scene(from, to time.Duration, faults []item) *scene {
	s := &scene{From: from, To: max(to, from+1), Lanes: stackItems("Faults", within(faults, from, to), maxFaultLanes)}
	if healed := c.h.Healed; healed > 0 && len(c.faults) > 0 && healed >= from && healed <= to {
		s.Rules = []item{{At: healed, Label: "final heal"}}
	}
	return s
}

// nodeLane returns the first lane of a node's group in s.
func (c *cluster) nodeLane(s *scene, id history.ID, items []item) *lane {
	return &lane{
		Name: id.String(), Height: spanHeight, Node: id.Number(),
		Items: within(items, s.From, s.To), Backdrop: within(c.troubles[id], s.From, s.To),
	}
}

// client names a client. A history from another tool calls them processes, and counts them from 0.
func (c *cluster) client(id history.ID) string {
	if c.nodes == 0 && id < 0 {
		return fmt.Sprintf("process %d", id.Number()-1)
	}
	return id.String()
}

// opEnd returns where an operation's span ends.
func (c *cluster) opEnd(op *history.Op) time.Duration {
	if op.Outcome == history.Pending {
		return max(c.to, op.Invoked)
	}
	return max(op.Completed, op.Invoked)
}

func (c *cluster) opItem(op history.Op) item {
	it := item{At: op.Invoked, Style: string(history.Info), Who: c.client(op.Client)}.until(c.opEnd(&op))
	if op.Outcome == history.OK || op.Outcome == history.Fail {
		it.Style = string(op.Outcome)
	}
	text := words.Call(op.Call)
	if op.Node != 0 {
		text += " at " + op.Node.String()
	}
	text += " → " + words.Answer(op)
	if op.Tries > 1 {
		text += fmt.Sprintf(" (%d tries, the first at %v)", op.Tries, op.Asked)
	}
	it.Label, it.Node = brief(text), int(op.Node)
	return it
}

func eventItem(e history.Event) item {
	it := item{At: e.At, Style: "event", Who: e.Node.String(), Text: brief(words.Event(e))}
	switch e.Kind {
	case history.Suspect:
		it.Style, it.Label = "suspect", e.Peer.String()
	case history.Crash, history.Livelock:
		it.Style, it.Label = "crash", string(e.Kind)
	}
	return it
}
