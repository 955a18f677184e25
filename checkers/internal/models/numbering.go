package models

import "github.com/shakedown-testbed/shakedown/history"

// numbering gives equal values equal numbers, from 1 up. Values cannot be the keys of a map.
type numbering struct {
	values []history.Value // values[n-1] has the number n
	table  []int32         // open addressing; zero is free
}

const firstTable = 128

func (n *numbering) reset() {
	n.values = n.values[:0]
	if cap(n.table) < firstTable {
		n.table = make([]int32, firstTable)
	}
	n.table = n.table[:firstTable]
	clear(n.table)
}

func (n *numbering) count() int32 { return int32(len(n.values)) }

func (n *numbering) place(v history.Value) *int32 {
	mask := uint64(len(n.table) - 1)
	for i := v.Hash(); ; i++ {
		if at := &n.table[i&mask]; *at == 0 || n.values[*at-1].Equal(v) {
			return at
		}
	}
}

// find returns v's number, or zero if it has none.
func (n *numbering) find(v history.Value) int32 { return *n.place(v) }

// of returns v's number, and gives it one if need be.
func (n *numbering) of(v history.Value) int32 {
	at := n.place(v)
	if *at != 0 {
		return *at
	}
	n.values = append(n.values, v)
	*at = n.count()
	if 2*len(n.values) > len(n.table) {
		n.table = make([]int32, 4*len(n.table))
		for i, v := range n.values {
			*n.place(v) = int32(i + 1)
		}
	}
	return n.count()
}
