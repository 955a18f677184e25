package runpage

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
)

// journey is one agent's way across the hosts.
type journey struct {
	Agent, Parent string
	From, To      time.Duration
	Steps         int64
	Setbacks      int      // runs that were recoveries, or that came to nothing
	Ending        string   // how it ended, or else "unfinished"
	Faults        []string // those that hit it
	Scene         int      // its index among the page's scenes, or -1

	events []int // the indexes of its own
	hops   string

	*trail // nil unless it is to be drawn
}

// trail is all that happened on a journey.
type trail struct {
	worded bool // its items have their texts

	route []string
	runs  map[history.ID][]item // and the marks and arrows among them
	holds map[history.ID][]item
	stays []stay
	shown []item // the faults, less the crashes of other agents

	// While the events are read, the runs, holds and moves that have not ended.
	attempts map[int64]place
	holding  map[history.ID]place
	moving   map[arrival]place
}

// place locates an item of a journey, and the stay that ends when it does.
type place struct {
	node       history.ID
	item, stay int
	over       bool
}

// arrival is what ends a move: the step reaches its host.
type arrival struct {
	node history.ID
	step int64
}

// stay is a time in which the agent depended on a node, and on its link to a peer.
type stay struct {
	node, peer history.ID
	from, to   time.Duration
}

const unfinished = "unfinished"

func (j *journey) follow(e history.Event) {
	j.To = max(j.To, e.At)
	it := item{At: e.At}
	if j.worded {
		it.Who, it.Text = e.Node.String(), brief(words.AgentEvent(e))
	}
	switch e.Kind {
	case history.ActionBegin, history.OptimisticBegin, history.RecoveryBegin:
		j.begin(e, it)
	case history.ActionEnd:
		j.endRun(e.Prior, e.At, "", "")
	case history.ActionCrash:
		j.endRun(e.Prior, e.At, "lost", ", and crashes: "+brief(e.Text))
	case history.ActionAbort:
		j.endRun(e.Prior, e.At, "undone", ", and is stopped")
	case history.StepUndo:
		j.endRun(e.Prior, e.At, "undone", "; undone at "+words.Time(e.At))
	case history.StepCommit, history.VersionCommit:
		j.mark(e, it, "commit", "")
	case history.AgentMove:
		if e.Peer != e.Node {
			it.Style, it.Node = "astray", int(e.Peer) // until it is seen to arrive
			j.moving[arrival{e.Peer, e.Index}] = j.add(j.runs, e, it)
		}
	case history.AgentHold:
		j.arrive(e)
		j.release(e.Node, e.At)
		if it.Style, it.Label = "hold", brief(e.Text); e.Text == "host" {
			it.Style = "host"
		}
		j.holding[e.Node] = j.add(j.holds, e, it)
	case history.AgentRelease:
		j.release(e.Node, e.At)
	case history.AgentLaunch:
		j.mark(e, it, "launch", "")
	case history.AgentSpawn:
		j.Parent = e.Text
		j.mark(e, it, "launch", "")
	case history.AgentRally:
		j.arrive(e)
		j.Ending = "rallied at " + e.Node.String()
		j.mark(e, it, "crash", "rally")
	case history.AgentEnd:
		if j.Ending == unfinished {
			j.Ending = "finished"
		}
		j.mark(e, it, "end", "")
	case history.LockQueue: // such an agent has visits in place of actions
		j.Steps, j.route = j.Steps+1, append(j.route, e.Node.String())
		j.mark(e, it, "event", "queues")
	case history.LockWon:
		j.mark(e, it, "lock", "")
	default:
		j.mark(e, it, "event", "")
	}
}

func (j *journey) add(to map[history.ID][]item, e history.Event, it item) place {
	to[e.Node], j.stays = append(to[e.Node], it), append(j.stays, stay{e.Node, e.Peer, e.At, e.At})
	return place{node: e.Node, item: len(to[e.Node]) - 1, stay: len(j.stays) - 1}
}

func (j *journey) extend(in map[history.ID][]item, p place, t time.Duration) {
	in[p.node][p.item], j.stays[p.stay].to, j.To = in[p.node][p.item].until(t), t, max(j.To, t)
}

func (j *journey) mark(e history.Event, it item, style, label string) {
	it.Style, it.Label = style, label
	j.runs[e.Node] = append(j.runs[e.Node], it)
}

func (j *journey) begin(e history.Event, it item) {
	j.arrive(e)
	it.Style, it.Label = "action", brief(fmt.Sprintf("%d %s", e.Index, e.Text))
	if e.Kind == history.RecoveryBegin {
		it.Style, it.Label = "recovery", brief(fmt.Sprintf("%d recovery: %s", e.Index, e.Text))
		j.Setbacks++
	}
	j.attempts[e.Prior] = j.add(j.runs, e, it)
	j.Steps, j.route = max(j.Steps, e.Index), append(j.route, e.Node.String())
}

// endRun ends a run if it has not ended, and gives it style, if any, even if it has.
func (j *journey) endRun(run int64, t time.Duration, style, how string) {
	p, known := j.attempts[run]
	if !known {
		return
	}
	if !p.over {
		j.extend(j.runs, p, t)
		p.over = true
		j.attempts[run] = p
	}
	it := &j.runs[p.node][p.item]
	if it.Text += how; style != "" && it.Style != "lost" {
		if it.Style == "action" {
			j.Setbacks++
		}
		it.Style = style
	}
}

func (j *journey) arrive(e history.Event) {
	if p, moving := j.moving[arrival{e.Node, e.Index}]; moving {
		j.extend(j.runs, p, e.At)
		j.runs[p.node][p.item].Style = "move"
		delete(j.moving, arrival{e.Node, e.Index})
	}
}

func (j *journey) release(id history.ID, t time.Duration) {
	if p, held := j.holding[id]; held {
		j.extend(j.holds, p, t)
		delete(j.holding, id)
	}
}

// lose ends all that the agent has on a node.
func (j *journey) lose(id history.ID, t time.Duration, style, how string) {
	j.release(id, t)
	for run, p := range j.attempts {
		if p.node == id && !p.over {
			j.endRun(run, t, style, how)
		}
	}
}

// hitBy reports whether a fault struck a node that held the agent or that it
// was bound for, or cut a link between two such.
func (j *journey) hitBy(w history.Window) bool {
	return slices.ContainsFunc(j.stays, func(s stay) bool {
		if s.from > w.Ended || s.to < w.Asked {
			return false
		}
		if w.Kind == history.Partition {
			return w.Cuts.Blocks(s.node, s.peer) || w.Cuts.Blocks(s.peer, s.node)
		}
		return w.Kind == history.KillAll || w.Nodes.Has(s.node) || w.Nodes.Has(s.peer)
	})
}

// Route lists the hosts on which it ran or queued, in order.
func (j *journey) Route() string { return j.hops }

// Eventful reports whether anything went wrong on the way.
func (j *journey) Eventful() bool { return j.Setbacks > 0 || j.Ending != "finished" }

// overview is the whole journey as one item of the timeline.
func (j *journey) overview() item {
	style := "agent"
	if j.Eventful() {
		style = "troubled"
	}
	return item{At: j.From, Style: style, Who: brief(j.Agent), Label: j.Route() + ": " + j.Ending}.until(j.To)
}

func (j *journey) items() []item {
	return slices.Concat(slices.Concat(slices.Collect(maps.Values(j.runs))...), slices.Concat(slices.Collect(maps.Values(j.holds))...))
}

// journeyScene draws a journey, with pins, which are a finding's evidence, by node.
func (c *cluster) journeyScene(j *journey, pins map[history.ID][]item) *scene {
	if j.trail == nil {
		c.trace(j, newTrail(true))
	}
	all := append(j.items(), item{At: j.From})
	for _, items := range pins {
		all = append(all, items...)
	}
	from, to := extent(all)
	s := c.scene(from, to, j.shown)
	for id := range c.nodes.All() {
		if len(j.runs[id])+len(j.holds[id])+len(pins[id]) == 0 && c.nodes.Len() > fewNodes {
			continue
		}
		s.Lanes = append(s.Lanes, c.nodeLane(s, id, slices.Concat(j.runs[id], pins[id])), &lane{Height: markHeight, Items: j.holds[id]})
	}
	s.stopAt(append(all, j.shown...))
	return s
}
