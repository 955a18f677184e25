package recording

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Host is the world of an Incarnation. The methods that nodes.Env has too mean the same here.
type Host interface {
	Now() time.Duration
	After(d time.Duration, f func()) nodes.Timer
	Disk() nodes.Disk
	Record(e history.Event)
	Logf(format string, args ...any)
	AgentMark(point string) (crashed bool)

	// Uptime reads a true clock that all nodes share.
	Uptime() time.Duration
	// Transmit has a node's Incarnation Receive a message, with the Uptime of its sending.
	Transmit(to history.ID, stamp time.Duration, message []byte)
	// Reply answers a client.
	Reply(to history.ID, reply nodes.Reply)
}

// Incarnation runs one life of a node, and notes each thing that passes between
// it and its host. It does so before the host can act on it.
type Incarnation struct {
	system nodes.System
	config nodes.Config
	host   Host
	note   func(entry)
	codec  *wire.Codec

	code     nodes.Node
	rng      *rand.Rand
	handling bool
	at       time.Duration    // the latest stamp
	timers   int64            // how many it has set
	pending  map[int64]func() // by number
	written  map[string]uint32
}

// events encodes what nodes record.
var events = wire.New([]nodes.Message{history.Event{}})

// New returns an incarnation that hands each entry of its tape to keep, which
// must copy it. The host must let nothing take effect before the tape so far is safe from a kill.
func New(system nodes.System, config nodes.Config, host Host, keep func(entry []byte)) *Incarnation {
	w := new(writer)
	return newIncarnation(system, config, host, wire.New(system.Messages), func(e entry) { keep(w.encode(e)) })
}

func newIncarnation(system nodes.System, config nodes.Config, host Host, codec *wire.Codec, note func(entry)) *Incarnation {
	return &Incarnation{
		system: system, config: config, host: host, note: note, codec: codec,
		pending: map[int64]func(){}, written: map[string]uint32{},
	}
}

// Start makes the node and starts it. Its random stream comes of the run's seed and the number of its life.
func (in *Incarnation) Start(seed int64, life int) {
	in.rng = seeded.Stream(seed, "node", int(in.config.Self), life)
	from := origin{Seed: seed, Types: typeNames(in.system.Messages), Disk: contents(in.host.Disk())}
	in.begin(entry{kind: started, at: in.stamp(), data: wire.AppendFrame(nil, from)})
	in.code = in.system.New(in.config)
	in.code.Start(env{in})
	in.end()
}

// Receive hands the node a message that was given to Host.Transmit.
func (in *Incarnation) Receive(from history.ID, stamp time.Duration, message []byte) {
	now := in.stamp()
	in.receive(entry{kind: received, at: now, peer: from, n: int64(now - stamp), data: message})
}

// Request hands the node a client's request.
func (in *Incarnation) Request(r nodes.Request) {
	in.receive(entry{kind: received, at: in.stamp(), peer: r.Client, data: encode(in.codec, r)})
}

func (in *Incarnation) receive(e entry) {
	in.begin(e)
	m, err := in.codec.Decode(e.data)
	if err != nil {
		panic(err)
	}
	in.code.Receive(e.peer, m)
	in.end()
}

func (in *Incarnation) fire(timer int64) {
	f := in.pending[timer]
	delete(in.pending, timer)
	in.begin(entry{kind: fired, at: in.stamp(), n: timer})
	if f != nil {
		f()
	}
	in.end()
}

// Panicked notes what the caller has recovered from a handler. It is the end of the tape.
func (in *Incarnation) Panicked(cause any) {
	if in.handling {
		in.add(panicked, 0, fmt.Append(nil, cause))
	}
}

func (in *Incarnation) begin(input entry) {
	in.handling = true
	in.note(input)
}

// end counts the timers, since to note each Stop would tie a node to the order of them, which nothing can see.
func (in *Incarnation) end() {
	in.handling = false
	in.add(returned, int64(len(in.pending)), nil)
}

func (in *Incarnation) add(k kind, n int64, data []byte) {
	in.note(entry{kind: k, at: in.at, n: n, data: data})
}

// stamp never repeats itself, so a stamp names a message among those of its sender.
func (in *Incarnation) stamp() time.Duration {
	in.at = max(in.host.Uptime(), in.at+1)
	return in.at
}

func encode(codec *wire.Codec, m nodes.Message) []byte {
	data, err := codec.Encode(m)
	if err != nil {
		panic(err)
	}
	return data
}
