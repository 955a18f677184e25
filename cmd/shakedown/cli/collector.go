package cli

import (
	"cmp"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/bulk"
)

// firstHeap is the size at which the runtime first collects, for each 100 percent.
const firstHeap = 4 << 20

const garbagePerJob = 64 << 20

// relaxCollector suits the garbage collector to many runs, so many at once, or with zero one for
// each core. Short ones keep little alive, so by default it would run every few milliseconds.
func relaxCollector(jobs int) {
	garbage := min(cmp.Or(jobs, runtime.GOMAXPROCS(0)), 4) * garbagePerJob
	reserveHeap(1 << 30)
	paceCollector(func(live uint64) uint64 { return uint64(garbage) + min(live, 256<<20+live/4) })
}

// reserveFor reserves all the heap that one run may take, if the plan is long. Each gigabyte adds 5 ms to the start.
func reserveFor(plan *history.Plan) {
	const manyOps = 100_000
	if plan.Rate*plan.Duration.Seconds() > manyOps {
		reserveHeap(min(4<<30, math.MaxInt/2))
	}
}

var reserved sync.Once

func reserveHeap(bytes int) {
	if os.Getenv("GOMEMLIMIT") == "" { // which would count what is reserved
		reserved.Do(func() { bulk.Reserve(bytes) })
	}
}

// tightenCollector suits it to one run. A long one keeps its whole history
// alive, and by default garbage would take as much again.
func tightenCollector() {
	paceCollector(func(live uint64) uint64 { return garbagePerJob/2 + live/4 })
}

var paced sync.Once

// paceCollector lets garbage grow to so many bytes, given how many are alive, before
// each collection. The runtime knows only a percentage, so that is set anew after each.
func paceCollector(garbage func(live uint64) uint64) {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	var pace func(struct{})
	pace = func(struct{}) {
		metrics.Read(live)
		bytes := max(live[0].Value.Uint64(), firstHeap)
		debug.SetGCPercent(int(100 * garbage(bytes) / bytes))
		runtime.AddCleanup(new([64]byte), pace, struct{}{})
	}
	paced.Do(func() { pace(struct{}{}) })
}

// delayCollector puts off the next collection until the heap has about so many bytes, or meets
// the memory limit. Nearly all that is read from a history stays alive, so collecting
// meanwhile would take a third of the time and free nothing.
func delayCollector(bytes int64) (restore func()) {
	if os.Getenv("GOGC") != "" || bytes < 4*firstHeap {
		return func() {}
	}
	runtime.GC() // the percentage would multiply what an earlier file has left
	usual := debug.SetGCPercent(int(100 * min(bytes, 1<<30) / firstHeap))
	restore = sync.OnceFunc(func() { debug.SetGCPercent(usual) })
	runtime.AddCleanup(new([64]byte), func(restore func()) { restore() }, restore)
	return restore
}
