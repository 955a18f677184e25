// Package recording repeats a container run of Go nodes in one process. A node
// is a state machine, so its incarnation's tape, which holds all that it was
// given and all that it put out, is enough to run it again.
//
// A replay is a second recording. The same Incarnation turns the node's calls
// into entries, which a container writes down and a replay compares with those
// that were written. So nothing can be recorded and left unchecked.
//
// A tape is whole in itself: it has the messages that came, and not references
// to their senders' tapes. So it may end anywhere, as a kill or an interrupt has it.
package recording

const (
	// Format is that of the recordings that this build writes. docs/store.md describes it.
	Format = 1
	// Limit bounds the bytes of a run's recording, which is held in memory.
	Limit = 128 << 20
)
