package bulk

import (
	"runtime/debug"
	"syscall"
)

func askForHugePages(memory []byte) {
	_ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) // a kernel that has none is only slower
}

// Reserve asks for huge pages for the next n bytes by which the heap grows. It
// takes that much without touching it, and frees it for the runtime to use again.
func Reserve(n int) {
	// The runtime clears all of a slice that begins in used memory, as the first piece may.
	const piece = 2 * worthAsking
	usual := debug.SetGCPercent(-1)
	for range n / piece {
		Room([]byte(nil), piece)
	}
	debug.SetGCPercent(usual)
	debug.FreeOSMemory() // at once: the runtime would otherwise return it in small steps, all through a short hunt
}
