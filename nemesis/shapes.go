package nemesis

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

var shapes = []history.Shape{
	history.Isolate, history.Majority, history.Bridge, history.Ring, history.OneWay, history.Deaf, history.Link,
}

// smallestCluster returns the number of nodes below which a shape would cut nothing.
func smallestCluster(shape history.Shape) int {
	switch shape {
	case history.Bridge:
		return 3
	case history.Ring:
		return 4
	default:
		return 2
	}
}

// Cuts returns the links that a partition cuts in a cluster of n nodes. Its
// shape is laid over the target, then the fault's Order, then the other nodes.
func Cuts(f history.Fault, target history.ID, n int) history.Cuts {
	all := history.AllNodes(n)
	cuts := make(history.Cuts, n)
	mute := func(from, to history.NodeSet) {
		for node := range (from & all).All() {
			cuts[node-1] |= to & all
		}
	}
	sever := func(a, b history.NodeSet) { mute(a, b); mute(b, a) }
	for _, side := range f.Sides {
		sever(side, all&^side)
	}
	if len(f.Sides) > 0 || n < smallestCluster(f.Shape) {
		return cuts
	}

	var order []history.ID
	for _, node := range slices.Concat([]history.ID{target}, f.Order, slices.Collect(all.All())) {
		if all.Has(node) && !slices.Contains(order, node) {
			order = append(order, node)
		}
	}
	first, rest := history.SetOf(order[0]), history.SetOf(order[1:]...)
	switch f.Shape {
	case history.Isolate:
		sever(first, rest)
	case history.Majority:
		sever(history.SetOf(order[:n/2]...), history.SetOf(order[n/2:]...))
	case history.Bridge:
		sever(history.SetOf(order[1:(n+1)/2]...), history.SetOf(order[(n+1)/2:]...))
	case history.Ring:
		// Each node sees just enough neighbours to make a majority, and no two see the same one.
		reach := (n/2 + 1) / 2
		for i := range order {
			for j := i + reach + 1; j < n && j < n+i-reach; j++ {
				sever(history.SetOf(order[i]), history.SetOf(order[j]))
			}
		}
	case history.OneWay:
		mute(first, rest)
	case history.Deaf:
		mute(rest, first)
	case history.Link:
		sever(first, history.SetOf(order[1]))
	}
	return cuts
}
