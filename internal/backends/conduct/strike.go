package conduct

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nemesis"
)

// faults is the state of the schedule.
type faults struct {
	traps   []trap
	strikes []*strike // those that have not ended
	healed  func()    // set from the final heal until the last strike has ended
}

// strike is a fault on its way through the four times of its window.
type strike struct {
	fault  *history.Fault
	window int
	target history.ID
	cuts   history.Cuts

	landed, lifting bool
	since           time.Duration // when it landed
	// void marks a pause whose node has died, so there is nothing to resume.
	void bool
}

// land begins fault i on a target, and calls landed when it is in force.
func (c *Conductor) land(i int, target history.ID, landed func()) {
	f := &c.plan.Faults[i]
	if f.Flap == 0 {
		c.strike(i, target, f.For, landed)
		return
	}
	c.strike(i, target, min(f.Flap, f.For), landed)
	for start := 2 * f.Flap; start < f.For; start += 2 * f.Flap {
		c.After(start, func() {
			if !c.over {
				c.strike(i, target, min(f.Flap, f.For-start), func() {})
			}
		})
	}
}

func (c *Conductor) strike(i int, target history.ID, length time.Duration, landed func()) {
	f := &c.plan.Faults[i]
	s := &strike{fault: f, window: len(c.h.Windows), target: target}
	w := history.Window{
		Fault: i, Kind: f.Kind, Nodes: history.SetOf(target), Mark: f.Mark, Open: true,
		Asked: c.stamp(), Began: history.Forever, Lifted: history.Forever, Ended: history.Forever,
	}
	switch f.Kind {
	case history.KillAll:
		w.Nodes = history.AllNodes(c.plan.Nodes)
	case history.Partition:
		s.cuts = nemesis.Cuts(*f, target, c.plan.Nodes)
		w.Cuts = s.cuts
	}
	c.h.Windows = append(c.h.Windows, w)
	c.strikes = append(c.strikes, s)

	c.change(s, func() {
		s.landed, s.since = true, c.Now()
		c.h.Windows[s.window].Began = c.stamp()
		if c.over || s.void || f.Kind == history.AgentCrash {
			c.lift(s)
		} else {
			c.After(length, func() { c.lift(s) })
		}
		landed()
	})
}

func (c *Conductor) lift(s *strike) {
	if !s.landed || s.lifting {
		return
	}
	s.lifting = true
	c.h.Windows[s.window].Lifted = c.stamp()
	c.change(s, func() {
		w := &c.h.Windows[s.window]
		w.Ended, w.Open = c.stamp(), false
		c.strikes = slices.DeleteFunc(c.strikes, func(other *strike) bool { return other == s })
		c.checkHealed()
	})
}

// change asks the cluster to bring a strike into force, or to lift it.
func (c *Conductor) change(s *strike, done func()) {
	switch s.fault.Kind {
	case history.Kill, history.KillAll:
		targets := c.h.Windows[s.window].Nodes
		done = join(targets.Len(), done)
		act := c.kill
		if s.lifting {
			act = c.restart
		}
		for node := range targets.All() {
			if headStart := s.fault.Amount; headStart > 0 && node != s.target {
				c.After(headStart, func() { act(node, done) })
			} else {
				act(node, done)
			}
		}
	case history.Pause:
		switch {
		case s.void:
			done()
		case s.lifting:
			c.resume(s.target, done)
		default:
			c.pause(s.target, done)
		}
	case history.Partition, history.Delay, history.Loss:
		c.cluster.SetNetwork(c.network(), done)
	case history.Clock:
		c.cluster.SetClock(s.target, c.skew(s.target), done)
	default: // an agent crash is the node's to carry out
		done()
	}
}

// network returns the sum of the network faults in force.
func (c *Conductor) network() Network {
	var n Network
	for _, s := range c.strikes {
		switch {
		case s.lifting:
		case s.fault.Kind == history.Partition:
			n.Cuts = sized(n.Cuts, c.plan.Nodes)
			for i, cut := range s.cuts {
				n.Cuts[i] |= cut
			}
		case s.fault.Kind == history.Delay:
			n.Delay = sized(n.Delay, c.plan.Nodes)
			n.Delay[s.target-1] = max(n.Delay[s.target-1], s.fault.Amount)
		case s.fault.Kind == history.Loss:
			n.Loss = sized(n.Loss, c.plan.Nodes)
			n.Loss[s.target-1] = max(n.Loss[s.target-1], s.fault.Rate)
		}
	}
	return n
}

func sized[S ~[]E, E any](s S, n int) S {
	if s == nil {
		return make(S, n)
	}
	return s
}

// skew returns the error of the latest clock fault in force on a node.
func (c *Conductor) skew(node history.ID) Skew {
	for _, s := range slices.Backward(c.strikes) {
		if s.fault.Kind == history.Clock && s.target == node && !s.lifting {
			return Skew{Offset: s.fault.Amount, Drift: s.fault.Rate}
		}
	}
	return Skew{}
}

func (c *Conductor) voidPauses(node history.ID) {
	for _, s := range slices.Clone(c.strikes) {
		if s.fault.Kind == history.Pause && s.target == node {
			s.void = true
			c.lift(s)
		}
	}
}

// heal lifts every fault, and calls done when the last has ended. A fault that
// is still landing is lifted as soon as it has.
func (c *Conductor) heal(done func()) {
	c.setTraps(nil)
	for _, s := range slices.Clone(c.strikes) {
		c.lift(s)
	}
	c.healed = done
	c.checkHealed()
}

func (c *Conductor) checkHealed() {
	if done := c.healed; done != nil && len(c.strikes) == 0 {
		c.healed = nil
		done()
	}
}
