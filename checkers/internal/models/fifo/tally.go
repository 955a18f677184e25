package fifo

// tally counts by item. It is a tree of the items' bits that never changes, so states share most of it. Nil is all zeros.
type tally struct {
	count int32
	below [2]*tally
}

func (t *tally) of(item int32) int32 {
	for ; t != nil; t, item = t.below[item&1], item>>1 {
		if item == 0 {
			return t.count
		}
	}
	return 0
}

func (t *tally) plusOne(item int32) *tally {
	next := new(tally)
	if t != nil {
		*next = *t
	}
	if item == 0 {
		next.count++
	} else {
		next.below[item&1] = next.below[item&1].plusOne(item >> 1)
	}
	return next
}

// within reports whether no count of t is above that of other.
func (t *tally) within(other *tally) bool {
	return t == nil || t == other || other != nil && t.count <= other.count && t.below[0].within(other.below[0]) && t.below[1].within(other.below[1])
}
