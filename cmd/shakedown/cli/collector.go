package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

// relaxCollector suits the garbage collector to many short runs: they keep
// little alive, so by default it would run every few milliseconds.
func relaxCollector() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(400)
	}
}

// delayCollector puts off the next collection until the heap has about so many bytes, or meets
// the memory limit. Nearly all that is read from a history stays alive, so collecting
// meanwhile would take a third of the time and free nothing.
func delayCollector(bytes int64) (restore func()) {
	const firstHeap = 4 << 20 // at which the runtime first collects, for each 100 percent
	if os.Getenv("GOGC") != "" || bytes < 4*firstHeap {
		return func() {}
	}
	runtime.GC() // the percentage would multiply what an earlier file has left
	usual := debug.SetGCPercent(int(100 * min(bytes, 1<<30) / firstHeap))
	restore = sync.OnceFunc(func() { debug.SetGCPercent(usual) })
	runtime.AddCleanup(new([64]byte), func(restore func()) { restore() }, restore)
	return restore
}
