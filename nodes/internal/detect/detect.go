// Package detect is the failure detector of all built-in protocols:
// heartbeats, time-outs and incarnation numbers. It counts silence in its own
// ticks, not by the clock, so neither a clock that jumps nor a pause of this
// node makes it suspect everyone at once.
package detect

import (
	"encoding/binary"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Option is the detector's one setting. Every system that uses it declares this.
var Option = nodes.Option{
	Name: "timeout", Default: "800ms", Min: "100ms", Max: "1m", Vary: []string{"800ms", "200ms", "100ms"},
	About: "the silence after which a node is suspected",
}

const (
	beatsPerTimeout = 4
	incarnationKey  = "detect/incarnation"
)

// Heartbeat is the detector's message. Systems list it in their Messages.
type Heartbeat struct {
	Incarnation int64
}

// Listener hears of the detector's changes of mind.
type Listener interface {
	// Suspect says that this incarnation of peer is taken for dead, because
	// it is silent or a later one has appeared. The incarnation is zero if
	// none was ever heard from. A suspicion from silence may be false.
	Suspect(peer nodes.ID, incarnation int64)
	// Trust says that this incarnation of peer was heard from, for the first
	// time or after a suspicion.
	Trust(peer nodes.ID, incarnation int64)
}

type peer struct {
	incarnation int64
	silent      int // ticks since it was last heard
}

// Detector watches all other nodes on behalf of one.
type Detector struct {
	env       nodes.Env
	listener  Listener
	self      nodes.ID
	others    history.NodeSet
	interval  time.Duration
	peers     []peer // indexed by ID
	suspected history.NodeSet
	beat      nodes.Message // made once, so that a heartbeat allocates nothing
	onTick    func()
}

// Start takes the node's next incarnation number and begins to send
// heartbeats. Call it before sending anything else: links are FIFO, so peers
// then learn of an incarnation before they get any of its other messages. The
// listener is not called before Start returns.
func Start(env nodes.Env, cfg nodes.Config, listener Listener) *Detector {
	last, _ := binary.Varint(env.Disk().Get(incarnationKey))
	incarnation := last + 1
	env.Disk().Put(incarnationKey, binary.AppendVarint(nil, incarnation))
	env.Disk().Sync()
	env.Record(history.Event{Kind: history.Boot, Index: incarnation})

	d := &Detector{
		env: env, listener: listener, self: cfg.Self, others: cfg.Peers(),
		interval: cfg.Options.Duration(Option.Name) / beatsPerTimeout,
		peers:    make([]peer, cfg.Nodes+1),
		beat:     Heartbeat{Incarnation: incarnation},
	}
	d.peers[cfg.Self].incarnation = incarnation
	d.onTick = d.tick
	d.sendBeats()
	return d
}

// Receive must see every message that the node gets: any message is a sign of
// life. It reports whether m was the detector's own.
func (d *Detector) Receive(from nodes.ID, m nodes.Message) bool {
	if !d.others.Has(from) {
		return false
	}
	p := &d.peers[from]
	p.silent = 0
	beat, isBeat := m.(Heartbeat)
	switch {
	case isBeat && beat.Incarnation > p.incarnation:
		if p.incarnation != 0 && !d.suspected.Has(from) {
			d.suspect(from, 0)
		}
		p.incarnation = beat.Incarnation
		// The newcomer has missed all heartbeats so far: introduce ourselves at once.
		d.env.Send(from, d.beat)
		d.trust(from)
	case p.incarnation != 0 && d.suspected.Has(from):
		d.trust(from)
	}
	return isBeat
}

// Incarnation returns the latest known incarnation of a node, this one
// included. It is zero until the first heartbeat arrives, and a node that has
// just started may get other messages from a peer before that.
func (d *Detector) Incarnation(id nodes.ID) int64 { return d.peers[id].incarnation }

// Suspected returns the nodes that are taken for dead. A node that has not
// been heard from yet is suspected only after a time-out.
func (d *Detector) Suspected() history.NodeSet { return d.suspected }

// Trusted returns this node, and the peers that were heard from and are not suspected.
func (d *Detector) Trusted() history.NodeSet {
	trusted := history.SetOf(d.self)
	for id := range (d.others &^ d.suspected).All() {
		if d.peers[id].incarnation != 0 {
			trusted |= history.SetOf(id)
		}
	}
	return trusted
}

func (d *Detector) sendBeats() {
	for id := range d.others.All() {
		d.env.Send(id, d.beat)
	}
	d.env.After(d.interval, d.onTick)
}

func (d *Detector) tick() {
	d.sendBeats()
	for id := range (d.others &^ d.suspected).All() {
		d.peers[id].silent++
		if d.peers[id].silent > beatsPerTimeout {
			d.suspect(id, beatsPerTimeout*d.interval)
		}
	}
}

func (d *Detector) suspect(id nodes.ID, silence time.Duration) {
	d.suspected |= history.SetOf(id)
	incarnation := d.peers[id].incarnation
	d.env.Record(history.Event{Kind: history.Suspect, Peer: id, Index: incarnation, Prior: int64(silence)})
	d.listener.Suspect(id, incarnation)
}

func (d *Detector) trust(id nodes.ID) {
	d.suspected &^= history.SetOf(id)
	incarnation := d.peers[id].incarnation
	d.env.Record(history.Event{Kind: history.Trust, Peer: id, Index: incarnation})
	d.listener.Trust(id, incarnation)
}
