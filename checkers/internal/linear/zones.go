package linear

import (
	"cmp"
	"slices"
	"sort"

	"github.com/shakedown-testbed/shakedown/internal/bulk"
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

// join adds an operation to z.
func (z *zone) join(op *Op, i int32) {
	if op.Return < z.firstReturn {
		z.firstReturn, z.first = op.Return, i
	}
	if op.Call > z.lastCall {
		z.lastCall, z.last = op.Call, i
	}
}

// checkZones decides a history in which no value that is needed was written
// twice, in n log n time (Gibbons and Korach, "Testing Shared Memories"). Swaps
// then form chains, and a whole chain is one zone. The screen must have passed.
func (c *Checker) checkZones(p *Problem) (r Result, decided bool) {
	if !c.chains.link(p) {
		return Result{}, false
	}
	zones := bulk.Room(c.zones, len(p.Ops)+1)
	defer func() { c.zones = zones }()
	for head := int32(-1); int(head) < len(p.Ops); head++ {
		if head >= 0 && p.Ops[head].requires() {
			continue
		}
		z, r := c.chains.zone(p, head)
		if r.Verdict == Illegal {
			return r, true
		}
		zones = append(zones, z)
	}
	if c.chains.loose > 0 {
		return Result{}, false // swaps that feed one another, and come from nowhere
	}
	if a, b, found := clash(zones); found {
		ops := []int32{a.last, a.first, a.write, b.last, b.first, b.write}
		if p.returnOf(b.last) > p.returnOf(a.last) {
			ops[0], ops[3] = ops[3], ops[0]
		}
		return c.chains.named(p, ops...), true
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
