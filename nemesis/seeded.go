package nemesis

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
)

const (
	ms = time.Millisecond
	// maxEpisode is the most faults that pile on each other.
	maxEpisode = 5
	// restartSlack allows for the time that a real kill and restart take, so
	// that a schedule keeps to the crash bound in containers too.
	restartSlack = 600 * ms
	// usualFailover is the failover that the times in this file are made for.
	usualFailover = 2 * time.Second
)

type planner struct {
	Target
	mix
	rng    *rand.Rand
	faults []history.Fault
	// outages are the times in which a planned kill may count against the crash bound.
	outages       []span
	pausedPrimary bool // by an opener
}

type span struct{ from, to time.Duration }

// Schedule draws a schedule of the given kinds from the target's seed.
//
// Faults come in episodes with calm in between: most bugs need a second fault
// while the first is being detected or repaired, and a system that is never
// left to serve shows nothing.
func Schedule(t Target, kinds []history.FaultKind) []history.Fault {
	// The order in which kinds were named must not change the schedule.
	kinds = slices.DeleteFunc(kindNames(), func(kind history.FaultKind) bool {
		return !slices.Contains(kinds, kind) || t.cannotSeed(kind) != ""
	})
	if len(kinds) == 0 {
		return nil
	}
	p := &planner{Target: t, rng: seeded.Stream(t.Seed, "nemesis")}
	p.mix = drawMix(p.rng, t, kinds)

	// Each kind that the seed keeps opens one of the first episodes, in its
	// plainest form, so that even a short run is sure to be hit.
	openers := slices.Compact(slices.Clone(p.kinds))
	p.rng.Shuffle(len(openers), func(i, j int) { openers[i], openers[j] = openers[j], openers[i] })
	if at := between(p.rng, min(t.Duration/20, 500*ms), min(t.Duration/5, 2500*ms)); !p.siege(kinds, openers, at) {
		if t.Costly {
			openers, at = p.essentials(openers, at)
		}
		p.episodes(openers, at, t.Duration)
		p.atSyncs(kinds)
	}
	slices.SortStableFunc(p.faults, func(a, b history.Fault) int { return cmp.Compare(a.At, b.At) })
	return p.faults
}

// episodes adds those that begin between two times.
func (p *planner) episodes(openers []history.FaultKind, from, to time.Duration) {
	for at := from; at < to; {
		var first history.Fault
		if len(openers) > 0 {
			first, openers = p.opener(openers[0], at), openers[1:]
		} else {
			first = p.draw(pick(p.rng, p.kinds...), at)
		}
		at = p.episode(first) + between(p.rng, 50*ms, p.scaled(2*p.calm))
	}
}

// episode adds a fault and those that pile on it, and returns when they end.
func (p *planner) episode(f history.Fault) time.Duration {
	end := f.At
	for n := 1; ; n++ {
		if p.add(f) {
			end = max(end, f.At+f.For)
		}
		if n == maxEpisode || p.rng.Float64() >= p.pileOn {
			return end
		}
		moment := pick(p.rng,
			f.At+between(p.rng, 0, 30*ms),                   // together
			f.At+between(p.rng, 0, p.scaled(1200*ms)),       // before or as it is detected
			f.At+between(p.rng, 0, f.For),                   // while it lasts
			f.At+f.For+between(p.rng, 0, 20*ms),             // as it lifts
			f.At+max(f.For-100*ms, 0),                       // just before, to lie in wait at a mark of the recovery
			f.At+f.For+between(p.rng, 0, p.scaled(1000*ms)), // during the recovery
		)
		f = p.draw(pick(p.rng, p.kinds...), moment)
	}
}

// add puts a fault in the schedule, unless it comes too late or would pass the crash bound.
func (p *planner) add(f history.Fault) bool {
	if f.At >= p.Duration || f.Kind == history.Kill && !p.reserveOutage(f) {
		return false
	}
	p.faults = append(p.faults, f)
	if f.Kind == history.AgentCrash && f.Times > 1 {
		// A streak goes on into whatever runs next, recoveries included.
		for _, mark := range p.AgentMarks {
			if next := f; mark != f.Mark && p.rng.IntN(4) > 0 {
				next.Mark = mark
				p.faults = append(p.faults, next)
			}
		}
	}
	return true
}

func (p *planner) reserveOutage(f history.Fault) bool {
	outage := span{f.At, f.At + f.Within + f.For + p.Contract.Recovery + restartSlack}
	var overlapping []span
	for _, other := range p.outages {
		if other.from < outage.to && outage.from < other.to {
			overlapping = append(overlapping, other)
		}
	}
	// The most that overlap at once do so where one of them begins.
	for _, first := range overlapping {
		moment, down := max(first.from, outage.from), 0
		for _, other := range overlapping {
			if other.from <= moment && moment < other.to {
				down++
			}
		}
		if down >= p.Contract.MaxDown {
			return false
		}
	}
	p.outages = append(p.outages, outage)
	return true
}

// opener draws a fault that is sure to land and to last past any time-out. A
// partition is a clean split.
func (p *planner) opener(kind history.FaultKind, at time.Duration) history.Fault {
	f := p.draw(kind, at)
	if kind == history.AgentCrash {
		return f
	}
	f.Mark, f.Within, f.Flap, f.For = "", 0, 0, p.long(3*time.Second)
	if kind == history.Partition {
		f.Shape, f.Primary = pick(p.rng, history.Isolate, history.Majority), true
	}
	// With few seeds, each pauses both the primary and another node: they wake to different mistakes.
	if p.Costly && kind == history.Pause && p.pausedPrimary {
		return atAFollower(f)
	}
	f.Primary, p.pausedPrimary = f.Primary || p.Costly, p.pausedPrimary || kind == history.Pause
	return f
}

func (p *planner) draw(kind history.FaultKind, at time.Duration) history.Fault {
	rng := p.rng
	f := history.Fault{Kind: kind, At: at, For: p.length(), Primary: rng.Float64() < p.atPrimary}
	targets := history.AllNodes(p.Nodes)
	if kind == history.Kill || kind == history.AgentCrash && p.mortals() != 0 {
		targets = p.mortals()
	}
	f.Order = shuffled(rng, targets)
	if len(p.marks) > 0 && rng.Float64() < p.atMark {
		f.Mark, f.Within = pick(rng, p.marks...), pick(rng, 400*ms, 1200*ms, 2500*ms)
		// Many marks are never the primary's, so seldom ask for both.
		f.Primary = f.Primary && rng.IntN(4) == 0
	}

	switch kind {
	case history.Partition:
		f.Shape = pick(rng, p.shapes...)
		if rng.Float64() < p.flapping {
			f.For, f.Flap = p.long(2*time.Second), pick(rng, between(rng, 30*ms, 300*ms), between(rng, 300*ms, p.scaled(1200*ms)))
		}
	case history.KillAll:
		// The first node to die is the first back, with a disk that is out of date.
		if f.Mark == "" && rng.IntN(2) == 0 {
			f.Amount = between(rng, 100*ms, 2500*ms)
		}
	case history.Delay:
		f.Amount = pick(rng, between(rng, 5*ms, 50*ms), between(rng, 50*ms, 400*ms), between(rng, 400*ms, min(p.scaled(1500*ms), 10*time.Second)))
	case history.Loss:
		f.Rate = share(rng, 0.05, 0.6)
	case history.Clock:
		f.Amount = pick(rng, between(rng, ms, 200*ms), between(rng, 200*ms, 5*time.Second), between(rng, 5*time.Second, time.Hour)) * pick[time.Duration](rng, -1, 1)
		f.Rate = pick(rng, 0, share(rng, -0.1, 0.1), share(rng, -0.5, 1))
	case history.AgentCrash:
		f.For, f.Primary, f.Mark, f.Within = 0, false, pick(rng, p.AgentMarks...), between(rng, 500*ms, 3*time.Second)
		f.Times = pick(rng, 1, 1, 2, 4, 16)
	}
	return f
}

func (p *planner) length() time.Duration {
	switch {
	case p.rng.Float64() < p.brief:
		return pick(p.rng, between(p.rng, ms, 20*ms), between(p.rng, 20*ms, 400*ms))
	case p.rng.IntN(2) == 0:
		return between(p.rng, p.scaled(400*ms), p.scaled(1800*ms)) // about a time-out: a race with detection
	}
	return p.long(2 * time.Second)
}

// long draws a length from least to 6 s, scaled. In a short run it is cut to
// half of the run, or as near to that as still outlasts a failover.
func (p *planner) long(least time.Duration) time.Duration {
	room := max(p.Duration/2, min(2*p.Contract.Failover, p.Duration*4/5))
	most := max(min(p.scaled(6*time.Second), room), ms)
	return between(p.rng, max(min(p.scaled(least), most*3/4), ms), most)
}

// scaled stretches a time that suits usualFailover to suit the system's.
func (p *planner) scaled(d time.Duration) time.Duration {
	return time.Duration(float64(d) * max(float64(p.Contract.Failover)/float64(usualFailover), 1))
}

func shuffled(rng *rand.Rand, nodes history.NodeSet) []history.ID {
	order := slices.Collect(nodes.All())
	rng.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	return order
}
