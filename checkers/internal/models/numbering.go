package models

import (
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/bulk"
)

// Numbering gives equal values equal numbers, from 1 up. A Value cannot be the key of a map. The zero Numbering is empty.
type Numbering struct {
	Values []history.Value // Values[n-1] has the number n
	table  []int32         // open addressing; zero is free
}

const firstTable = 128

func (n *Numbering) reset() {
	n.Values = n.Values[:0]
	if cap(n.table) < firstTable {
		n.table = make([]int32, firstTable)
	}
	n.table = n.table[:firstTable]
	clear(n.table)
}

func (n *Numbering) count() int32 { return int32(len(n.Values)) }

func (n *Numbering) place(v history.Value) *int32 {
	if n.table == nil {
		n.reset()
	}
	mask := uint64(len(n.table) - 1)
	for i := v.Hash(); ; i++ {
		if at := &n.table[i&mask]; *at == 0 || n.Values[*at-1].Equal(v) {
			return at
		}
	}
}

// find returns v's number, or zero if it has none.
func (n *Numbering) find(v history.Value) int32 { return *n.place(v) }

// Find is find for other packages. It changes nothing, so many goroutines may call it at once.
func (n *Numbering) Find(v history.Value) int32 {
	if n.table == nil {
		return 0
	}
	return n.find(v)
}

// Of returns v's number, and gives it one if need be.
func (n *Numbering) Of(v history.Value) int32 {
	at := n.place(v)
	if *at != 0 {
		return *at
	}
	n.Values = append(n.Values, v)
	*at = n.count()
	if 2*len(n.Values) > len(n.table) {
		n.table = make([]int32, 4*len(n.table))
		n.Values = append(bulk.Room(n.Values, len(n.table)/2+1), n.Values...) // all that the table will take
		for i, v := range n.Values {
			*n.place(v) = int32(i + 1)
		}
	}
	return n.count()
}
