package marp

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
)

func someAgents(rng *rand.Rand) []agentID {
	ids := make([]agentID, rng.IntN(24))
	for i := range ids {
		ids[i] = newAgentID(nodes.ID(1+rng.IntN(3)), 1+rng.Int64N(12))
	}
	return ids
}

func setOf(ids []agentID) finished {
	var f finished
	for _, id := range ids {
		f = f.with(id)
	}
	return f
}

func TestFinishedIsASetInFewSpans(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		a, b := someAgents(rng), someAgents(rng)
		first := setOf(a)
		union, members := first.union(setOf(b)), map[agentID]bool{}
		for _, id := range append(a, b...) {
			members[id] = true
		}
		spans := 0
		for home := range history.AllNodes(3).All() {
			for number := range int64(14) {
				id := newAgentID(home, number)
				if union.has(id) != members[id] {
					t.Fatalf("%v has %v: %t", union, id, union.has(id))
				}
				if members[id] && !members[id-1] {
					spans++
				}
			}
		}
		if len(union) != spans || !reflect.DeepEqual(first, setOf(a)) {
			t.Fatalf("%v should be %d spans, and have left %v as it was", union, spans, first)
		}
	}
}

func TestMergeKeepsTheNewerOfEachList(t *testing.T) {
	a, b, c := newAgentID(1, 1), newAgentID(2, 1), newAgentID(3, 300)
	own := table{lists: []lockList{{}, {2, []agentID{a, b}}, {1, []agentID{b}}, {}}, done: setOf([]agentID{c}), ballot: 9}
	told := table{lists: []lockList{{}, {1, []agentID{a}}, {2, []agentID{b, a}}, {4, []agentID{c}}}, done: setOf([]agentID{a}), ballot: 7}
	r := pack.NewReader(told.pack(nil))
	own.merge(r)
	mustEnd(r, "table")
	want := table{lists: []lockList{{}, own.lists[1], told.lists[2], told.lists[3]}, done: setOf([]agentID{a, c}), ballot: 9}
	if !reflect.DeepEqual(own, want) || own.lists[1].Stamp != 2 {
		t.Errorf("got %v, want %v", own, want)
	}
	if got := []agentID{own.head(1), own.head(2), own.head(3)}; !reflect.DeepEqual(got, []agentID{b, b, 0}) {
		t.Errorf("the heads are %v: finished agents should not count", got)
	}
}
