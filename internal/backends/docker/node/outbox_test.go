package node

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
)

func TestSplitTakesEveryTailOfEachLinkByItself(t *testing.T) {
	all := outbox{{to: 2, stamp: 1}, {to: history.MaxNodes, stamp: 2}, {to: 2, stamp: 3}}
	link := func(o outbox, to history.ID) outbox {
		return slices.DeleteFunc(slices.Clone(o), func(m outgoing) bool { return m.to != to })
	}
	rng, seen := rand.New(rand.NewPCG(1, 2)), map[[2]int]bool{}
	for range 200 {
		heads, tails := all.split(rng)
		for _, to := range []history.ID{2, history.MaxNodes} {
			if !slices.EqualFunc(link(slices.Concat(heads, tails), to), link(all, to), func(a, b outgoing) bool { return a.stamp == b.stamp }) {
				t.Fatalf("the messages were split into %v and %v", heads, tails)
			}
		}
		seen[[2]int{len(link(heads, 2)), len(link(heads, history.MaxNodes))}] = true
	}
	if len(seen) != 3*2 {
		t.Errorf("the heads had the lengths %v", seen)
	}
}
