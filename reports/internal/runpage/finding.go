package runpage

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
)

const (
	maxGroups = 30 // kinds of finding on the page
	maxAlike  = 20 // further findings of one kind
	maxCited  = 8  // operations, and events, in the figure of one finding
	// fewNodes is the largest cluster that a figure shows whole. Of a larger
	// one, it shows the nodes concerned.
	fewNodes = 7
)

// finding is a finding with the number by which the page knows it.
type finding struct {
	history.Finding
	Index int
	When  string
}

// Anchor is the ID of the element that tells of findings like this one.
func (f finding) Anchor() string { return words.Anchor(f.Check, f.Kind, f.Verdict) }

func (f finding) citedEvents() []int {
	if f.Excuse == nil {
		return f.Events
	}
	return slices.Concat(f.Excuse.Events, f.Events)
}

// explanation is the first finding of its kind, told in full.
type explanation struct {
	finding
	InForce   []string
	LastFault string   // told if none was in force
	Assumed   string   // the assumption that broke, or else all that the promise rests on
	Rivals    []string // the primaries at the time, if there were several
	Steps     []step
	Omitted   int // evidence that is not among Steps
	// The indexes, among the page's scenes, of its figure and its messages, or -1.
	Scene, Messages int
	OnJourney       bool // the figure is its agent's journey
	Alike           []finding
	More            int // alike, and not among Alike
}

// step is one piece of evidence.
type step struct {
	item
	When    string
	Excuses bool   // it broke the assumption
	Detail  string // a crash's stack
	node    history.ID
}

// explain returns the explanations of findings, and all the findings that they mention.
func (c *cluster) explain(findings []history.Finding) (explained []*explanation, all []finding) {
	number := func(f history.Finding) finding {
		all = append(all, finding{f, len(all), c.when(f.At, 2)})
		return all[len(all)-1]
	}
	groups := words.Groups(findings)
	for _, group := range groups[:min(len(groups), maxGroups)] {
		x := &explanation{finding: number(group.Finding), InForce: words.InForce(c.h, group.Finding), Scene: -1, Messages: -1}
		x.LastFault = words.LastFault(c.h, x.Finding)
		for _, promise := range c.h.Plan.Contract.Promises {
			if promise.Check == x.Check {
				x.Assumed = words.Assumptions(promise.RestsOn...)
			}
		}
		if x.Rivals = c.rivals(x.At); x.Excuse != nil {
			x.Assumed = words.Assumptions(x.Excuse.Assumption)
		}
		for _, f := range group.Alike[:min(len(group.Alike), maxAlike)] {
			x.Alike = append(x.Alike, number(f))
		}
		x.More = len(group.Alike) - len(x.Alike)
		x.Steps, x.Omitted = c.steps(x.finding)
		explained = append(explained, x)
	}
	return explained, all
}

// steps returns a finding's evidence in order of time.
func (c *cluster) steps(f finding) (steps []step, omitted int) {
	ops := words.Pick(c.h.Ops, f.Ops)
	for _, op := range ops[:min(len(ops), maxCited)] {
		s := step{item: c.opItem(op), node: op.Node}
		s.Text, s.Label = s.Label, brief(s.Who+" "+words.Call(op.Call)+" → "+words.Answer(op))
		steps = append(steps, s)
	}
	var seen []int
	for _, i := range f.citedEvents() {
		if i < 0 || i >= len(c.h.Events) || slices.Contains(seen, i) {
			continue
		}
		if len(seen) == maxCited {
			omitted++
			continue
		}
		seen = append(seen, i)
		e := c.h.Events[i]
		s := step{item: eventItem(e), node: e.Node, Excuses: f.Excuse != nil && slices.Contains(f.Excuse.Events, i)}
		switch e.Kind {
		case history.Crash:
			s.Text, s.Detail = "crashes", e.Text
		case history.LockQueue:
			s.item = c.queued(i)
		}
		s.Label = s.Text
		steps = append(steps, s)
	}
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(a.At, b.At) })
	digits := c.digits(steps)
	for i := range steps {
		s := &steps[i]
		if s.Pin, s.When = i+1, c.when(s.At, digits); s.For > 0 {
			s.When += " to " + c.when(s.end(), digits)
		}
	}
	return steps, omitted + max(0, len(ops)-maxCited)
}

// queued draws the LockQueue at Events[i] as the agent's whole stay in the list.
func (c *cluster) queued(i int) item {
	joined := c.h.Events[i]
	it := eventItem(joined)
	it.Style = "queued"
	for _, e := range c.h.Events[i:] {
		if e.Node == joined.Node && (e.Kind == history.Down || e.Kind == history.LockLeave && e.Agent == joined.Agent) {
			return it.until(e.At)
		}
	}
	it.Text += ", and never leaves it"
	return it.until(c.to)
}

// digits returns how many it takes to tell the times of steps apart, since
// their order is often the whole point.
func (c *cluster) digits(steps []step) int {
	var times []time.Duration
	for _, s := range steps {
		times = append(times, s.At, s.end())
	}
	slices.Sort(times)
	digits := 3
	for i := 1; i < len(times); i++ {
		for times[i]-times[i-1] >= time.Microsecond && c.when(times[i], digits) == c.when(times[i-1], digits) && digits < 6 {
			digits++
		}
	}
	return digits
}

// citesOthers reports whether a finding's evidence tells of other agents than
// its own, so that one journey could not show it.
func (c *cluster) citesOthers(f finding) bool {
	return slices.ContainsFunc(words.Pick(c.h.Events, f.Events), func(e history.Event) bool { return e.Agent != "" && e.Agent != f.Agent })
}

// figure draws a finding's evidence: on the journey of its agent, if it has
// one, or else against the nodes' roles.
func (c *cluster) figure(x *explanation, j *journey) *scene {
	pins := map[history.ID][]item{}
	cited := []item{{At: x.At}}
	for _, s := range x.Steps {
		if !c.nodes.Has(s.node) {
			s.node = 0
		}
		if j != nil {
			s.Style, s.Label, s.For = "pin", "", 0
		}
		pins[s.node], cited = append(pins[s.node], s.item), append(cited, s.item)
	}
	if j != nil {
		x.OnJourney = true
		s := c.journeyScene(j, pins)
		s.focusOn(extent(cited))
		return s
	}
	for _, fault := range words.Pick(c.faults, x.Finding.InForce) {
		cited = append(cited, item{At: fault.At})
	}
	from, to := extent(cited)
	margin := max((to-from)/10, 1)
	s := c.scene(from-margin, to+margin, c.faults)
	for id := range c.nodes.All() {
		if len(pins[id]) == 0 && !x.Nodes.Has(id) && c.nodes.Len() > fewNodes {
			continue
		}
		first, rest := c.nodeLane(s, id, c.roles[id]), stackItems("", pins[id], 2*maxCited)
		if len(first.Items) == 0 && len(rest) > 0 {
			first.Items, rest = rest[0].Items, rest[1:]
		}
		if len(first.Backdrop) > 0 && len(first.Items) > 0 && len(rest) == 0 {
			rest = []*lane{{Height: markHeight}} // room for the backdrop's label
		}
		s.Lanes, cited = append(append(s.Lanes, first), rest...), append(cited, first.Items[:min(len(first.Items), 3)]...)
	}
	for _, it := range pins[0] {
		it.Label = strings.TrimPrefix(it.Label, it.Who+" ")
		if i := slices.IndexFunc(s.Lanes, func(l *lane) bool { return l.Name == it.Who }); i >= 0 {
			s.Lanes[i].Items = append(s.Lanes[i].Items, it)
		} else {
			s.Lanes = append(s.Lanes, &lane{Name: it.Who, Height: spanHeight, Items: []item{it}})
		}
	}
	if faults := within(c.faults, s.From, s.To); len(faults) <= maxCited {
		cited = append(cited, faults...)
	}
	s.stopAt(cited)
	return s
}

// focusOn opens the scene on a span of time and the stops around it.
func (s *scene) focusOn(from, to time.Duration) {
	const around = 12
	first, _ := slices.BinarySearch(s.Stops, from)
	last, _ := slices.BinarySearch(s.Stops, to)
	s.Focus = []time.Duration{s.Stops[max(first-around, 0)], s.Stops[min(last+around, len(s.Stops)-1)]}
}
