package marp

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// eachSplit yields every way in which agents can head n locking lists, and its shape, such as [2 2 1].
func eachSplit(n int, yield func(t *table, shape string)) {
	t := &table{lists: make([]lockList, n+1)}
	var fill func(server int)
	fill = func(server int) {
		if server <= n {
			for home := range history.AllNodes(n).All() {
				t.lists[server].Agents = []agentID{newAgentID(home, 1)}
				fill(server + 1)
			}
			return
		}
		heads := map[agentID]int{}
		for _, l := range t.lists[1:] {
			heads[l.Agents[0]]++
		}
		shape := slices.Sorted(maps.Values(heads))
		slices.Reverse(shape)
		yield(t, fmt.Sprint(shape))
	}
	fill(1)
}

// Theorem 2 says that there is only one winner, and the proof of theorem 3 that
// there is one. With every head known, the paper's rule keeps only the first.
func TestWhoWinsEachSplit(t *testing.T) {
	for name, want := range map[string][]string{
		"published": {"[1 1]", "[2 1 1 1]", "[2 1 1]", "[2 2 1]", "[2 2]"},
		"repaired":  nil,
	} {
		stuck := map[string]bool{}
		for n := 1; n <= 5; n++ {
			all := history.AllNodes(n)
			eachSplit(n, func(lt *table, shape string) {
				winners := 0
				for home := range nodes.ID(n) {
					if variants[name].wins(standing{table: lt, agent: newAgentID(home+1, 1), visited: all, all: all, reachable: all}) != "" {
						winners++
					}
				}
				if winners > 1 {
					t.Fatalf("%s: %d agents win at %v", name, winners, lt.lists)
				}
				if winners == 0 {
					stuck[shape] = true
				}
			})
		}
		if got := slices.Sorted(maps.Keys(stuck)); !slices.Equal(got, want) {
			t.Errorf("%s: nobody wins at %q, want %q", name, got, want)
		}
	}
}
