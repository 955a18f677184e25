package shrink

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// grains are what times are rounded down to, if the finding allows.
var grains = []time.Duration{100 * time.Millisecond, 10 * time.Millisecond, time.Millisecond}

// simplifyFaults takes from each fault the details that do not matter, so that those which stay do.
func (s *search) simplifyFaults() {
	for i := 0; i < len(s.plan().Faults); i++ {
		change := func(edit func(*history.Fault)) bool {
			return i < len(s.plan().Faults) && s.try(func(p *history.Plan) { edit(&p.Faults[i]) })
		}
		change(func(f *history.Fault) { f.Flap = 0 })
		change(func(f *history.Fault) { f.Times = min(f.Times, 1) })
		change(func(f *history.Fault) { s.pinTime(f, i) })
		change(func(f *history.Fault) { f.Skip = 0 })
		change(func(f *history.Fault) { s.pinTarget(f, i) })
		change(func(f *history.Fault) { f.For = min(f.For, s.plan().Duration-f.At) })
		for shows := true; shows; {
			shows = change(func(f *history.Fault) { f.For = halved(f.For) })
		}
		for _, grain := range grains {
			change(func(f *history.Fault) { f.At = f.At.Truncate(grain) })
			change(func(f *history.Fault) { f.For, f.Within = rounded(f.For, grain), rounded(f.Within, grain) })
		}
	}
}

// rounded rounds a length down, but not to nothing.
func rounded(d, grain time.Duration) time.Duration {
	if d < grain {
		return d
	}
	return d.Truncate(grain)
}

func halved(d time.Duration) time.Duration {
	if d <= grains[0] {
		return d
	}
	return rounded(d/2, grains[0])
}

// window returns what became of fault i in the best run.
func (s *search) window(i int) (history.Window, bool) {
	at := slices.IndexFunc(s.best.Windows, func(w history.Window) bool { return w.Fault == i })
	if at < 0 {
		return history.Window{}, false
	}
	return s.best.Windows[at], true
}

// pinTime aims a fault at about the time that its mark was reached. If the
// finding needs the very moment, the mark stays.
func (s *search) pinTime(f *history.Fault, i int) {
	if w, landed := s.window(i); landed && f.Mark != "" && f.Kind != history.AgentCrash {
		f.At, f.Mark, f.Within, f.Skip = w.Asked.Truncate(grains[1]), "", 0, 0
		s.pinTarget(f, i)
	}
}

// pinTarget names the node that a fault struck, and the sides of a clean split.
func (s *search) pinTarget(f *history.Fault, i int) {
	w, landed := s.window(i)
	if !landed || f.Times > 1 || f.Skip > 0 && len(f.Order) != 1 { // all its candidates count towards the skip
		return
	}
	target := w.Nodes.First()
	rest := slices.DeleteFunc(slices.Clone(f.Order), func(id history.ID) bool { return id == target })
	f.Primary, f.Order = false, []history.ID{target}
	switch sides := w.Cuts.Sides(); {
	case sides != nil:
		if f.Shape, f.Sides = "", sides; f.Mark == "" {
			f.Order[0] = sides[0].First()
		}
	case f.Shape == history.Link:
		f.Order = append(f.Order, rest[:min(len(rest), 1)]...)
	case f.Shape == history.Bridge, f.Shape == history.Ring:
		f.Order = append(f.Order, rest...)
	}
}

func (s *search) simplifyClients() {
	s.try(func(p *history.Plan) { p.NoProbeUpdate = p.NoProbeUpdate || p.Model == history.AgentModel })
	for i := range s.plan().Clients {
		s.try(func(p *history.Plan) { p.Clients[i].Think = 0 })
		s.try(func(p *history.Plan) { p.Clients[i].Patience = 0 })
		s.try(func(p *history.Plan) { p.Clients[i].Race = false })
		for _, grain := range grains {
			s.try(func(p *history.Plan) {
				if at := p.Clients[i].At.Truncate(grain); i == 0 || at >= p.Clients[i-1].At {
					p.Clients[i].At = at
				}
			})
		}
	}
}
