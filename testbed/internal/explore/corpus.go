package explore

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// kept is a plan that reached some feature more cheaply than any other.
type kept struct {
	setting  *Setting
	seed     int64
	duration time.Duration
	faults   []history.Fault // those that landed
	landed   []time.Duration // when each did
	clients  []history.Client
	features int // how many it is kept for
}

// keepBefore gives a plan the faults that landed, and the clients that came, up to a time.
func (k *kept) keepBefore(cut time.Duration, plan *history.Plan) {
	for i, f := range k.faults {
		if k.landed[i] <= cut {
			plan.Faults = append(plan.Faults, f)
		}
	}
	for _, c := range k.clients {
		if c.At <= cut {
			plan.Clients = append(plan.Clients, c)
		}
	}
}

// feature is something that a run can reach, and the cheapest known way there.
type feature struct {
	runs   int // that reached it, or set out to
	by     *kept
	at     time.Duration
	effort int32 // to get there
}

type corpus struct {
	index   []int32 // from a feature's slot to its place in all, plus one
	all     []feature
	classes [classes][]int32
	plans   int
	learnt  int // runs
}

func newCorpus() corpus { return corpus{index: make([]int32, slots)} }

func (c *corpus) empty() bool { return len(c.all) == 0 }

func (c *corpus) size() (features, plans int) { return len(c.all), c.plans }

func (c *corpus) learn(setting *Setting, o Outcome) {
	c.learnt++
	for _, s := range o.seen {
		if c.index[s.slot] == 0 {
			c.classes[s.class] = append(c.classes[s.class], int32(len(c.all)))
			c.all = append(c.all, feature{effort: math.MaxInt32})
			c.index[s.slot] = int32(len(c.all))
		}
		f := &c.all[c.index[s.slot]-1]
		// Now and then one that is nearly as cheap takes over, so that a feature is not always reached in one way.
		if f.runs++; s.effort < f.effort-f.effort/8 || f.runs%drift == 0 && s.effort/2 < f.effort {
			c.credit(f.by, -1)
			f.by, f.at, f.effort = o.plan, s.at, min(s.effort, f.effort)
			f.by.setting = setting
			c.credit(f.by, 1)
		}
	}
}

// rarity returns how seldom runs reach a known feature.
func (c *corpus) rarity(slot uint32) float64 {
	return math.Sqrt(float64(c.learnt) / float64(c.all[c.index[slot]-1].runs+4))
}

func (c *corpus) credit(k *kept, features int) {
	if k == nil {
		return
	}
	if k.features += features; k.features == max(features, 0) {
		c.plans += features
	}
}

// drift is how many runs reach a feature for each that may take it over at a higher cost.
const drift = 4

// choose returns a feature that few runs have reached, and that is cheap to
// reach: the best of a few of one class. Each choice makes it less rare.
func (c *corpus) choose(rng *rand.Rand) *feature {
	class := rng.IntN(classes)
	for len(c.classes[class]) == 0 {
		class = rng.IntN(classes)
	}
	// New code is worth a long way there. Combinations are endless, and the rare ones would all be in long plans.
	thrift := 1.25
	if class == siteClass || class == pathClass {
		thrift = 0.5
	}
	var best *feature
	least := math.Inf(1)
	for range pick(rng, 6, 20, 60) {
		f := &c.all[pick(rng, c.classes[class]...)]
		if price := float64(f.runs) * math.Pow(float64(f.effort)+fixedEffort, thrift); price < least {
			best, least = f, price
		}
	}
	best.runs++
	return best
}
