package linear

import "slices"

// tally counts the indeterminate operations that an order has used up. It is
// immutable and shared; nil counts none.
type tally struct {
	uses []use // by class
	// The counts of fresh operations hold for a config whose pooled is asOf.
	// After a later write, those operations are covered like the rest.
	asOf int32
	cost int32 // for ranking
}

// use counts the operations of one class: all that are used up, and those of them that are not covered.
type use struct{ class, all, fresh int32 }

// of returns the use of a class, for a config that covers pooled indeterminate operations.
func (t *tally) of(class, pooled int32) use {
	if t != nil {
		for _, u := range t.uses {
			if u.class == class {
				return t.current(u, pooled)
			}
		}
	}
	return use{class: class}
}

func (t *tally) current(u use, pooled int32) use {
	if t.asOf != pooled {
		u.fresh = 0
	}
	return u
}

// among returns how many of the first n indeterminate operations are of this class.
func (c *class) among(n int32) int32 {
	if len(c.calls) == 0 || c.calls[len(c.calls)-1] < n {
		return int32(len(c.calls))
	}
	i, _ := slices.BinarySearch(c.calls, n)
	return int32(i)
}

// spend returns t with the use of one class replaced by u. It forgets classes that no longer matter at pos.
func (g *graph) spend(t *tally, u use, pooled, pos, cost int32) *tally {
	next := &tally{asOf: pooled, cost: cost}
	if t == nil {
		next.uses = []use{u}
		return next
	}
	next.cost += t.cost
	next.uses = make([]use, 0, len(t.uses)+1)
	placed := false
	for _, old := range t.uses {
		if !placed && old.class >= u.class {
			next.uses, placed = append(next.uses, u), true
		}
		if old.class != u.class && g.classes[old.class].until >= pos {
			next.uses = append(next.uses, t.current(old, pooled))
		}
	}
	if !placed {
		next.uses = append(next.uses, u)
	}
	return next
}

// thriftier reports whether a has left, of every class that still matters at pos, all that b has.
func (g *graph) thriftier(a *tally, aPooled int32, b *tally, bPooled, pos int32) bool {
	if a == nil || a == b && aPooled == bPooled {
		return true
	}
	var others []use
	if b != nil {
		others = b.uses
	}
	for _, u := range a.uses {
		for len(others) > 0 && others[0].class < u.class {
			others = others[1:]
		}
		var v use
		if len(others) > 0 && others[0].class == u.class {
			v = b.current(others[0], bPooled)
		}
		u = a.current(u, aPooled)
		if (u.all > v.all || u.all-u.fresh > v.all-v.fresh) && g.classes[u.class].until >= pos {
			return false
		}
	}
	return true
}
