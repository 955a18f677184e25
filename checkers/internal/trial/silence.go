package trial

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// The worst that a simulated link does to a message, with no fault and under loss.
const (
	worstLatency = 31 * time.Millisecond
	worstStray   = 20 * time.Millisecond // more, on a lossy link
	worstResends = 1410 * time.Millisecond
)

// blur widens every fault. Things that happen in one instant are recorded a little
// apart, such as the end of a pause and the timers that were waiting for it.
const blur = time.Millisecond

// realRecovery is how long a real link, which backs off, may take to get over a fault.
const realRecovery = 500 * time.Millisecond

// slowestClock is the least pace at which a clock fault lets timers run.
const slowestClock = 0.1

// span is a closed interval of time, in which a fault may have been in force.
type span struct {
	from, to time.Duration
	amount   time.Duration // the most that a delay or a loss adds to a message
	pace     float64       // of a clock's timers: 1.1 is 10% fast
}

func (s span) meets(from, to time.Duration) bool { return s.from <= to && from <= s.to }

// path is the way of a peer's heartbeats to a node, with all the faults that
// could hinder them over some time. Its methods give the worst case, so that
// whatever faults can do, alone or one after another, lies inside it.
type path struct {
	beat, latency time.Duration
	lossy         bool

	peerPauses, nodePauses []span
	slowPeer, fastNode     []span
	cuts, delays, losses   []span
}

// faultIndex finds the windows around a time without reading them all.
type faultIndex struct {
	ended   []time.Duration // the latest end among the windows up to each
	longest time.Duration   // of the delays
}

func indexFaults(t *Trial) *faultIndex {
	x, latest := &faultIndex{}, -history.Forever
	for _, w := range t.Windows {
		latest = max(latest, w.Ended)
		if x.ended = append(x.ended, latest); w.Kind == history.Delay {
			x.longest = max(x.longest, t.faultOf(w).Amount)
		}
	}
	return x
}

// faultOf returns the fault behind a window, for its amount and rate.
func (t *Trial) faultOf(w history.Window) history.Fault {
	if w.Fault < 0 || w.Fault >= len(t.Plan.Faults) {
		return history.Fault{}
	}
	return t.Plan.Faults[w.Fault]
}

// pathOf gathers the faults that bear on what a node heard of a peer between two times.
// Kills are not among them: a suspicion is false only while both have stayed up.
func (t *Trial) pathOf(peer, node history.ID, beat, from, to time.Duration) *path {
	p := &path{beat: beat, latency: worstLatency, lossy: t.Plan.Contract.Lossy}
	if p.lossy {
		p.latency += worstStray
	}
	linger := blur
	if t.Plan.Backend != history.Sim {
		linger = realRecovery
	}
	x := Index(t, indexFaults)
	from -= linger + 2*x.longest + worstResends + time.Duration(float64(beat)/slowestClock)
	first := sort.Search(len(x.ended), func(i int) bool { return x.ended[i] >= from })
	for _, w := range t.Windows[first:] {
		if w.Asked > to {
			break
		}
		f := t.faultOf(w)
		s, onLink := span{from: w.Asked - blur, to: w.Ended + linger}, w.Nodes.Has(peer) || w.Nodes.Has(node)
		switch {
		case w.Ended < from:
		case w.Kind == history.Partition && w.Cuts.Blocks(peer, node):
			p.cuts = append(p.cuts, s)
		case w.Kind == history.Pause && w.Nodes.Has(peer):
			p.peerPauses = append(p.peerPauses, s)
		case w.Kind == history.Pause && w.Nodes.Has(node):
			p.nodePauses = append(p.nodePauses, s)
		case w.Kind == history.Delay && onLink:
			s.amount = f.Amount
			p.delays = append(p.delays, s)
		case w.Kind == history.Loss && onLink && f.Rate > 0:
			s.amount = worstResends
			p.losses = append(p.losses, s)
		// Timers feel a clock's drift, and never its jump.
		case w.Kind == history.Clock && w.Nodes.Has(peer) && f.Rate < 0:
			s.pace = max(1+f.Rate, slowestClock)
			p.slowPeer = append(p.slowPeer, s)
		case w.Kind == history.Clock && w.Nodes.Has(node) && f.Rate > 0:
			s.pace = 1 + f.Rate
			p.fastNode = append(p.fastNode, s)
		}
	}
	return p
}

// touched reports whether any of the faults was in force between two times.
func (p *path) touched(from, to time.Duration) bool {
	all := slices.Concat(p.peerPauses, p.nodePauses, p.slowPeer, p.fastNode, p.cuts, p.delays, p.losses)
	return slices.ContainsFunc(all, func(s span) bool { return s.meets(from, to) })
}

// silentSince returns the latest time at which a silence may have begun that the node's timers had counted by its end.
func (p *path) silentSince(silence, end time.Duration) time.Duration {
	pace := 1.0
	for _, s := range p.fastNode {
		if s.meets(end-silence, end) {
			pace = max(pace, s.pace)
		}
	}
	return end - time.Duration(float64(silence)/pace)
}

// steadyDelay returns the most that a delay had been adding to every message that
// was under way at a time. A delay silences a link only as it sets in.
func (p *path) steadyDelay(at time.Duration) (delay time.Duration) {
	for _, s := range p.delays {
		if s.from+2*blur < at-s.amount && at < s.to-2*blur {
			delay = max(delay, s.amount)
		}
	}
	return delay
}

// heardBy returns when the node has certainly handled a heartbeat that the peer sent after a time.
func (p *path) heardBy(after time.Duration) time.Duration {
	for after < history.Forever {
		sent := p.nextBeat(after)
		arrived := p.heldUntil(sent) + p.latency
		if !p.lossy {
			return past(p.nodePauses, past(p.cuts, arrived))
		}
		// Here a fault drops what it meets, however brief it is, and the next heartbeat must do.
		dropped := after
		for _, s := range slices.Concat(p.cuts, p.losses) {
			if s.meets(after, arrived) {
				dropped = max(dropped, s.to)
			}
		}
		if dropped == after {
			return past(p.nodePauses, arrived)
		}
		after = dropped
	}
	return history.Forever
}

// nextBeat returns when the peer has certainly sent a heartbeat, after a time.
func (p *path) nextBeat(after time.Duration) time.Duration {
	wait := p.beat
	for _, s := range p.slowPeer {
		// A timer keeps the pace at which it was set, even if the rest of that handler waits out a pause.
		if slow := time.Duration(float64(p.beat) / s.pace); s.from <= after {
			wait = max(wait, min(slow, past(p.peerPauses, s.to)+slow-after))
		}
	}
	sent := after + wait
	for _, s := range p.peerPauses {
		if s.meets(after, sent) {
			sent, after = min(sent+s.to-max(s.from, after), history.Forever), s.to
		}
	}
	return sent
}

// heldUntil returns how long delay and loss may keep back a message that is sent
// by a time. It also waits behind those that were sent before it.
func (p *path) heldUntil(sent time.Duration) time.Duration {
	slowed := slices.Concat(p.delays, p.losses)
	slices.SortFunc(slowed, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	held := sent
	for _, s := range slowed {
		if s.from > sent {
			break
		}
		last := min(sent, s.to) // the last message that this fault met
		until := last + mostAt(p.delays, last)
		if !p.lossy {
			// A reliable link catches up as soon as nothing slows it.
			until = min(until+mostAt(p.losses, last), past(slowed, last))
		}
		held = max(held, until)
	}
	return held
}

// mostAt returns the largest amount among the spans in force at a time.
func mostAt(spans []span, at time.Duration) (amount time.Duration) {
	for _, s := range spans {
		if s.meets(at, at) {
			amount = max(amount, s.amount)
		}
	}
	return amount
}

// past returns the first time, from at on, that lies inside none of the spans. They are in order of beginning.
func past(spans []span, at time.Duration) time.Duration {
	for _, s := range spans {
		if s.meets(at, at) {
			at = s.to
		}
	}
	return at
}
