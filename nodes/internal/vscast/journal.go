package vscast

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
	"github.com/shakedown-testbed/shakedown/nodes/internal/service"
	"github.com/shakedown-testbed/shakedown/nodes/internal/slab"
)

// What a node keeps on its disk.
const (
	promiseKey  = "vscast/promise"
	viewKey     = "vscast/view"
	snapshotKey = "vscast/snapshot"
	logKey      = "vscast/log" // the updates since the snapshot
)

// minLog is the size that a log may always reach. Beyond it, a snapshot
// replaces a log that has outgrown the last one, so the disk holds about twice
// the state, and snapshots cost a constant for each byte logged.
const minLog = 32 << 10

// journal is the state of the node's disk.
type journal struct {
	disk                  nodes.Disk
	logSize, snapshotSize int
	scratch               []byte
}

// log appends an update, and with it how much has been delivered: that needs
// no write of its own, since a node that forgets it only delivers again.
func (g *Group) log(u *service.Update) {
	record := u.Record(g.delivered, &g.scratch)
	g.disk.Append(logKey, record)
	g.logSize += len(record)
}

func (g *Group) sync() {
	if g.logSize > max(minLog, g.snapshotSize) {
		g.scratch = g.snapshot(g.scratch[:0])
		g.saveSnapshot(g.scratch)
		g.env.Mark(markCompacted)
	}
	g.disk.Sync()
}

func (g *Group) savePromise() {
	g.disk.Put(promiseKey, pack.Int(nil, g.promised))
	g.sync()
}

func (g *Group) saveView() {
	g.disk.Put(viewKey, pack.Int(pack.Int(pack.Int(nil, g.view.ID), int64(g.view.Primary)), int64(g.view.Members)))
	g.sync()
}

func (g *Group) saveSnapshot(snapshot []byte) {
	g.disk.Put(snapshotKey, snapshot)
	g.disk.Delete(logKey)
	g.logSize, g.snapshotSize = 0, len(snapshot)
}

// snapshot appends to b all that a replica is made of, saved replies included.
// The same form serves the disk and state transfer.
func (g *Group) snapshot(b []byte) []byte {
	b = service.PackUpdates(pack.Int(b, g.delivered), g.unstable)
	return g.Replies.Pack(g.State.Pack(b))
}

func (g *Group) restore(snapshot []byte) {
	r := pack.NewReader(snapshot)
	g.delivered, g.unstable = r.Int(), service.UnpackUpdates(r)
	g.State.Unpack(r)
	g.Replies.Unpack(r)
	mustHaveRead(r, snapshotKey)
}

// recover reads what earlier incarnations left on the disk.
func (g *Group) recover() {
	g.disk = g.env.Disk()
	promise := g.disk.Get(promiseKey)
	if promise == nil {
		return
	}
	r := pack.NewReader(promise)
	g.promised = r.Int()
	mustHaveRead(r, promiseKey)
	if view := g.disk.Get(viewKey); view != nil {
		r = pack.NewReader(view)
		g.view = View{ID: r.Int(), Primary: nodes.ID(r.Int()), Members: history.NodeSet(r.Int())}
		mustHaveRead(r, viewKey)
	}
	snapshot, log := g.disk.Get(snapshotKey), g.disk.Get(logKey)
	g.snapshotSize, g.logSize = len(snapshot), len(log)
	if snapshot != nil {
		g.restore(snapshot)
	}
	var logged slab.Of[service.Update]
	for r = pack.NewReader(log); r.More(); {
		delivered, u := r.Int(), logged.Next()
		u.Unpack(r)
		mustHaveRead(r, logKey)
		g.drop(delivered)
		g.replay(u)
	}
	g.env.Record(history.Event{Kind: history.Restore, Index: g.delivered})
	g.env.Mark(markRecovered)
}

// recordRecovered says what a restart has found, for the checkers to hold against what others relied on.
func (g *Group) recordRecovered() {
	if g.detector.Incarnation(g.cfg.Self) > 1 {
		g.env.Record(history.Event{Kind: history.ViewRestore, Prior: g.view.ID, Index: g.Last(), Hash: uint64(g.promised)})
	}
}

// mustHaveRead stops a node whose disk is damaged: to go on with less than it
// once acknowledged could lose delivered updates.
func mustHaveRead(r *pack.Reader, key string) {
	if err := r.Err(); err != nil {
		panic(fmt.Sprintf("cannot read %s: %v", key, err))
	}
}
