package trial

import (
	"cmp"
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Suspicion is a suspicion of an incarnation that was alive, and what faults can account for.
type Suspicion struct {
	Event int
	// Silence is what it takes the detector to suspect a peer.
	Silence time.Duration
	// Groundless says that no fault could have kept the peer silent for that long.
	// The node had heard from it by Heard.
	Groundless bool
	// Lasting says that the node did not take it back, though it had heard from the peer again by Heard.
	Lasting bool
	Heard   time.Duration
}

type suspicions struct {
	all     []Suspicion
	byEvent map[int]int
}

// FalseSuspicions returns the suspicions of incarnations that were alive, in order.
func (t *Trial) FalseSuspicions() []Suspicion { return Index(t, weighSuspicions).all }

// Excuses reports whether Events[i] is a false suspicion that the detector is not
// to blame for. On a real machine none can be held against it: a busy host stalls
// a node as a pause does, and no window records that.
func (t *Trial) Excuses(i int) bool {
	x := Index(t, weighSuspicions)
	n, isFalse := x.byEvent[i]
	return isFalse && (t.Plan.Backend != history.Sim || !x.all[n].Groundless && !x.all[n].Lasting)
}

// SuspicionExcuse words the false suspicion Events[i] as an excuse.
func (t *Trial) SuspicionExcuse(i int) *history.Excuse {
	e, x := &t.Events[i], Index(t, weighSuspicions)
	text := fmt.Sprintf("%v suspected %v at %s while %v was alive.", e.Node, e.Peer, At(e.At), e.Peer)
	if n, isFalse := x.byEvent[i]; isFalse && x.all[n].Groundless {
		text += " No fault accounts for that, but a busy machine may."
	}
	return &history.Excuse{At: e.At, Events: []int{i}, Text: text}
}

func weighSuspicions(t *Trial) *suspicions {
	x := &suspicions{byEvent: map[int]int{}}
	open := map[[2]history.ID][]int{} // those of a node and a peer that have not been taken back
	settle := func(pair [2]history.ID, at time.Duration) {
		for _, n := range open[pair] {
			t.weighEnd(&x.all[n], at)
		}
		delete(open, pair)
	}
	for _, i := range t.Incidents() {
		switch e := &t.Events[i]; {
		case e.Kind == history.Trust:
			settle([2]history.ID{e.Node, e.Peer}, e.At)
		case e.Kind == history.Suspect && t.isFalse(e):
			pair := [2]history.ID{e.Node, e.Peer}
			x.byEvent[i], open[pair] = len(x.all), append(open[pair], len(x.all))
			x.all = append(x.all, t.weighGrounds(i))
		}
	}
	for pair := range open {
		settle(pair, t.Ended)
	}
	return x
}

// isFalse reports whether a suspicion is of an incarnation that was alive.
func (t *Trial) isFalse(e *history.Event) bool {
	l, up := t.LifeAt(e.Peer, e.At)
	if e.Index != 0 {
		return up && l.Incarnation == e.Index
	}
	// It had heard of no incarnation, so it is wrong only about a peer that
	// was up all through the silence, which a fast clock cuts short.
	silence := time.Duration(e.Prior)
	return up && l.Up <= t.pathOf(e.Peer, e.Node, 0, e.At-silence, e.At).silentSince(silence, e.At)
}

// weighGrounds asks whether, with the faults doing their worst, a heartbeat
// would still have got through in the silence behind the suspicion Events[i].
func (t *Trial) weighGrounds(i int) Suspicion {
	e, contract := &t.Events[i], &t.Plan.Contract
	silence := min(max(time.Duration(e.Prior), contract.Silence), history.Forever)
	// A detector that does not say how often it beats may leave itself little margin.
	p := t.pathOf(e.Peer, e.Node, cmp.Or(contract.Heartbeat, silence/4*3), e.At-2*silence, e.At)
	since := p.silentSince(silence, e.At)
	node, _ := t.LifeAt(e.Node, e.At)
	peer, _ := t.LifeAt(e.Peer, e.At)
	heard := p.heardBy(min(since, max(since-p.steadyDelay(since), node.Up, peer.Up)))
	// A detector so hasty that latency alone can trip it still needs some fault.
	hasty := p.beat+p.latency >= silence && !p.touched(e.At-2*silence, e.At)
	return Suspicion{Event: i, Silence: silence, Groundless: heard < e.At || hasty, Heard: min(heard, e.At)}
}

// weighEnd asks whether a suspicion that stood until some time should have been
// taken back by then. Only a detector that declares its heartbeat promises that.
func (t *Trial) weighEnd(s *Suspicion, until time.Duration) {
	e, beat := &t.Events[s.Event], t.Plan.Contract.Heartbeat
	node, _ := t.LifeAt(e.Node, e.At)
	peer, _ := t.LifeAt(e.Peer, e.At)
	if until = min(until, node.Down, peer.Down); beat == 0 || s.Groundless || until <= e.At+s.Silence {
		return
	}
	// It may want to hear from the peer for as long as it takes to suspect it.
	p := t.pathOf(e.Peer, e.Node, beat, e.At, until)
	if heard := p.heardBy(e.At); p.heardBy(heard+s.Silence) < until {
		s.Lasting, s.Heard = true, heard
	}
}
