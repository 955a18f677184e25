package linear

// flight is the definite operations that are in flight, by slot.
type flight[B bitset] struct {
	ops  []Op
	ends []int32
	// twins holds, for each slot, the identical operations that must be
	// ordered sooner. It does no harm to use one of those first.
	twins []B

	all      B
	readers  B // those that change nothing
	writes   B
	steps    B // those whose effect depends on the state
	appends  B // some of the steps
	rigid    B // the steps that can never be left out
	optional B
}

func (f *flight[B]) reset(width int) {
	var none B
	*f = flight[B]{ops: filled(f.ops, width, Op{}), ends: filled(f.ends, width, 0), twins: filled(f.twins, width, none)}
}

func (f *flight[B]) add(slot int32, op *Op, end int32) {
	f.ops[slot], f.ends[slot] = *op, end
	f.all = with(f.all, slot)
	if op.optional {
		f.optional = with(f.optional, slot)
	}
	switch {
	case op.Kind.observes():
		f.readers = with(f.readers, slot)
	case op.Kind == Write:
		f.pair(slot, f.writes)
		f.writes = with(f.writes, slot)
	default:
		f.pair(slot, f.steps)
		f.steps = with(f.steps, slot)
		if op.Kind == Append {
			f.appends = with(f.appends, slot)
		} else if !op.optional {
			f.rigid = with(f.rigid, slot)
		}
	}
}

// pair works out the twins between slot and others.
func (f *flight[B]) pair(slot int32, others B) {
	var twins B
	op := &f.ops[slot]
	for i, rest := pop(others); i >= 0; i, rest = pop(rest) {
		other := &f.ops[i]
		f.twins[i] = without(f.twins[i], slot)
		switch {
		case !op.sameAs(other):
		case f.ends[i] < f.ends[slot] && (op.optional || !other.optional):
			twins = with(twins, i)
		case f.ends[i] > f.ends[slot] && (other.optional || !op.optional):
			f.twins[i] = with(f.twins[i], slot)
		}
	}
	f.twins[slot] = twins
}

func (f *flight[B]) remove(slot int32) {
	f.all, f.readers, f.writes = without(f.all, slot), without(f.readers, slot), without(f.writes, slot)
	f.steps, f.appends = without(f.steps, slot), without(f.appends, slot)
	f.rigid, f.optional = without(f.rigid, slot), without(f.optional, slot)
}

// anyLike reports whether one of slots holds an operation identical to op.
func (f *flight[B]) anyLike(op *Op, slots B) bool {
	for i, rest := pop(slots); i >= 0; i, rest = pop(rest) {
		if op.sameAs(&f.ops[i]) {
			return true
		}
	}
	return false
}
