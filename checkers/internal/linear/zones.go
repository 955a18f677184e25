package linear

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// zone is a write and the reads of its value, which must stand together in any
// legal order. If the first return among them comes before the last call, the
// value was in place for all of the time between. Otherwise the group can take
// effect at one instant, anywhere from the last call to the first return.
type zone struct {
	firstReturn, lastCall int64
	write, first, last    int32 // the write, and the operations that set the bounds
}

func (z zone) held() bool { return z.firstReturn < z.lastCall }

func zoneOf(op *Op, i int32) zone { return zone{op.Return, op.Call, i, i, i} }

// checkZones decides a history of reads and writes in which no value that is
// read was written twice, in n log n time (Gibbons and Korach, "Testing Shared
// Memories"). The screen must have passed, so that no read ends before its write begins.
func (c *Checker) checkZones(p *Problem) (r Result, decided bool) {
	const rewritten = -2
	at := filled(c.sources, int(p.States), -1) // by state, its zone
	zones := append(c.zones[:0], zone{math.MinInt64, math.MinInt64, -1, -1, -1})
	defer func() { c.zones = zones }()
	at[p.Start] = 0
	for i := range p.Ops {
		switch op := &p.Ops[i]; {
		case op.Kind == Read:
		case op.Kind != Write:
			return Result{}, false
		default:
			if at[op.B] == -1 {
				at[op.B] = int32(len(zones))
			} else {
				at[op.B] = rewritten
			}
			zones = append(zones, zoneOf(op, int32(i)))
		}
	}
	for i := range p.Ops {
		op := &p.Ops[i]
		if op.Kind != Read {
			continue
		}
		if at[op.A] == rewritten {
			return Result{}, false
		}
		z := &zones[at[op.A]]
		if op.Return < z.firstReturn {
			z.firstReturn, z.first = op.Return, int32(i)
		}
		if op.Call > z.lastCall {
			z.lastCall, z.last = op.Call, int32(i)
		}
	}
	if a, b, found := clash(zones); found {
		ops := []int32{a.last, a.first, a.write, b.last, b.first, b.write}
		if p.returnOf(b.last) > p.returnOf(a.last) {
			ops[0], ops[3] = ops[3], ops[0]
		}
		return p.named(NoOrder, ops...), true
	}
	return Result{}, true
}

// clash finds two zones of which each must come before the other. It reorders zones.
func clash(zones []zone) (a, b zone, found bool) {
	n := 0
	for i, z := range zones {
		if z.held() {
			zones[i], zones[n] = zones[n], z
			n++
		}
	}
	held := zones[:n]
	slices.SortFunc(held, func(a, b zone) int { return cmp.Compare(a.firstReturn, b.firstReturn) })
	for i := 1; i < n; i++ {
		if held[i].firstReturn < held[i-1].lastCall {
			return held[i-1], held[i], true
		}
	}
	for _, z := range zones[n:] {
		i := sort.Search(n, func(i int) bool { return held[i].firstReturn >= z.lastCall }) - 1
		if i >= 0 && z.firstReturn < held[i].lastCall {
			return held[i], z, true
		}
	}
	return zone{}, zone{}, false
}
