package recording

import (
	"fmt"
	"hash/crc32"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// env implements nodes.Env. What follows from the start is left off the tape:
// random numbers and reads of the disk. So is the log, which one may add to while debugging.
type env struct{ *Incarnation }

func (e env) Now() time.Duration {
	now := e.host.Now()
	e.add(readClock, int64(now), nil)
	return now
}

func (e env) Send(to nodes.ID, m nodes.Message) {
	reply, isReply := m.(nodes.Reply)
	switch {
	case to < 0 && isReply:
	case !to.IsNode():
		panic(fmt.Sprintf("Send of a %T to %q: only a node, or a client with a Reply, can be sent to", m, to))
	case int(to) > e.config.Nodes:
		panic(fmt.Sprintf("Send to %v in a cluster of %d nodes", to, e.config.Nodes))
	}
	message, stamp := encode(e.codec, m), e.stamp()
	e.note(entry{kind: sent, at: stamp, peer: to, data: message})
	if to.IsNode() {
		e.host.Transmit(to, stamp, message)
	} else {
		e.host.Reply(to, reply)
	}
}

func (e env) After(d time.Duration, f func()) nodes.Timer {
	e.add(timed, int64(d), nil)
	e.timers++
	t := &timer{owner: e.Incarnation, number: e.timers}
	e.pending[t.number] = f
	t.inner = e.host.After(d, func() { e.fire(t.number) })
	return t
}

type timer struct {
	owner  *Incarnation
	number int64
	inner  nodes.Timer
}

func (t *timer) Stop() {
	delete(t.owner.pending, t.number)
	t.inner.Stop()
}

func (e env) Rand() *rand.Rand { return e.rng }

func (e env) Record(event history.Event) {
	e.add(recorded, 0, encode(events, unstamped(event)))
	e.host.Record(event)
}

func unstamped(e history.Event) history.Event {
	e.At, e.Node = 0, 0
	return e
}

func (e env) Logf(format string, args ...any) { e.host.Logf(format, args...) }

func (e env) Mark(point string) { e.AgentMark(point) }

func (e env) AgentMark(point string) bool {
	e.add(marked, 0, []byte(point))
	crashed := e.host.AgentMark(point)
	if crashed {
		e.add(agentCrashed, 0, nil)
	}
	return crashed
}

func (e env) Spend(time.Duration) {}

func (e env) Disk() nodes.Disk { return envDisk{e.host.Disk(), e.Incarnation} }

// envDisk sums up the writes to each key, and notes the sums at a Sync. Nothing
// else of the writes can be seen outside the node: not even the order of the keys.
type envDisk struct {
	nodes.Disk
	owner *Incarnation
}

func (d envDisk) Put(key string, value []byte) {
	d.sum(disk.Put, key, value)
	d.Disk.Put(key, value)
}

func (d envDisk) Append(key string, data []byte) {
	d.sum(disk.Append, key, data)
	d.Disk.Append(key, data)
}

func (d envDisk) Delete(key string) {
	d.sum(disk.Delete, key, nil)
	d.Disk.Delete(key)
}

func (d envDisk) sum(write disk.WriteKind, key string, data []byte) {
	sum := crc32.Update(d.owner.written[key], crc32.IEEETable, []byte{byte(write)})
	d.owner.written[key] = crc32.Update(sum, crc32.IEEETable, data)
}

func (d envDisk) Sync() {
	var sums []byte
	for _, key := range slices.Sorted(maps.Keys(d.owner.written)) {
		sums = fmt.Appendf(sums, " %q (%08x)", key, d.owner.written[key])
	}
	clear(d.owner.written)
	d.owner.add(synced, 0, sums)
	d.Disk.Sync()
}
