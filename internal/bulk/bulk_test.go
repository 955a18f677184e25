package bulk

import (
	"slices"
	"testing"
)

func TestRoom(t *testing.T) {
	for _, n := range []int{1, 100, worthAsking / 4} {
		s := Room([]*int(nil), n)
		if len(s) != 0 || cap(s) < n || slices.ContainsFunc(s[:n], func(p *int) bool { return p != nil }) {
			t.Fatalf("room for %d has length %d and capacity %d, or is not clear", n, len(s), cap(s))
		}
		s = append(s, &n)
		if again := Room(s, n); len(again) != 0 || &again[:1][0] != &s[0] {
			t.Errorf("a slice with room for %d is not used again", n)
		}
	}
}
