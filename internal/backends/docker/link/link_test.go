package link

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

const ms = time.Millisecond

// world is two nodes and a network that loses, repeats and reorders datagrams.
type world struct {
	*testing.T
	rng   *rand.Rand
	now   time.Duration
	lossy bool

	loss, repeat float64
	jitter       time.Duration
	deaf         history.NodeSet
	flying       []datagram
	transmitted  int // bytes

	ends [3]*end // the present incarnations, by ID; nil while down
	all  []*end
	sent []message
}

type datagram struct {
	at   time.Duration
	to   history.ID
	data []byte
}

type end struct {
	*Links
	got []int // indexes into sent
}

type message struct {
	from, to *end // to is nil if the node was down
	data     []byte
}

func newWorld(t *testing.T, seed uint64, lossy bool) *world {
	w := &world{T: t, rng: rand.New(rand.NewPCG(seed, 0)), now: time.Second, lossy: lossy}
	w.boot(1)
	w.boot(2)
	return w
}

func (w *world) boot(id history.ID) {
	w.now++
	e := &end{}
	e.Links = New(Config{
		Self: id, Nodes: 2, Boot: w.now, Lossy: w.lossy, Transmit: w.transmit,
		Deliver: func(_ history.ID, _ time.Duration, data []byte) {
			i := int(binary.BigEndian.Uint32(data))
			if m := w.sent[i]; m.to != e || !bytes.Equal(m.data, data) {
				w.Fatalf("message %d was damaged, or reached an incarnation that it was not sent to", i)
			}
			e.got = append(e.got, i)
		},
	})
	w.ends[id], w.all = e, append(w.all, e)
}

func (w *world) transmit(to history.ID, data []byte) {
	if len(data)+28 > MTU {
		w.Fatalf("a datagram has %d bytes", len(data))
	}
	w.transmitted += len(data)
	for again := w.rng.Float64() >= w.loss; again; again = w.rng.Float64() < w.repeat {
		w.flying = append(w.flying, datagram{w.now + time.Duration(w.rng.Int64N(int64(w.jitter)+1)), to, bytes.Clone(data)})
	}
}

func (w *world) send(from history.ID, size int) {
	w.now++
	data := binary.BigEndian.AppendUint32(nil, uint32(len(w.sent)))
	for len(data) < size {
		data = binary.BigEndian.AppendUint64(data, w.rng.Uint64())
	}
	w.sent = append(w.sent, message{w.ends[from], w.ends[3-from], data})
	w.ends[from].Send(w.now, w.now, 3-from, data)
}

func (w *world) pass(d time.Duration) {
	for until := w.now + d; w.now < until; w.now += ms {
		flying := w.flying
		w.flying = nil
		for _, g := range flying {
			switch {
			case g.at > w.now:
				w.flying = append(w.flying, g)
			case w.ends[g.to] != nil && !w.deaf.Has(g.to):
				w.ends[g.to].Receive(w.now, g.data)
			}
		}
		for _, e := range w.ends {
			if e != nil {
				e.Tick(w.now)
			}
		}
	}
}

// rage sends messages through random faults, and then heals all.
func (w *world) rage() {
	w.loss, w.repeat, w.jitter = w.rng.Float64()/2, w.rng.Float64()/4, time.Duration(w.rng.IntN(30))*ms
	for range 150 {
		id := history.ID(1 + w.rng.IntN(2))
		switch dice := w.rng.IntN(30); {
		case w.ends[id] == nil:
			w.boot(id)
		case dice == 0:
			w.ends[id] = nil
		case dice <= 2:
			w.deaf ^= history.SetOf(id)
		case dice == 3:
			w.send(id, w.rng.IntN(6*MTU))
		case dice <= 20:
			w.send(id, w.rng.IntN(100))
		default:
			w.pass(time.Duration(w.rng.IntN(30)) * ms)
		}
	}
	for id := history.ID(1); id <= 2; id++ {
		if w.ends[id] == nil {
			w.boot(id)
		}
	}
	w.loss, w.deaf = 0, 0
	w.pass(time.Second)
}

func TestReliableThroughFaultsAndRestarts(t *testing.T) {
	for seed := range uint64(500) {
		w := newWorld(t, seed, false)
		w.rage()
		for _, to := range w.all {
			if !slices.IsSorted(to.got) {
				t.Fatalf("seed %d: messages arrived as %v", seed, to.got)
			}
			for _, from := range w.all {
				var sent, got []int
				for i, m := range w.sent {
					if m.from == from && m.to == to {
						sent = append(sent, i)
					}
				}
				got = slices.DeleteFunc(slices.Clone(to.got), func(i int) bool { return w.sent[i].from != from })
				if !slices.Contains(w.ends[:], from) || !slices.Contains(w.ends[:], to) {
					sent = sent[:min(len(sent), len(got))] // a kill may lose a tail, and nothing else
				}
				if !slices.Equal(sent, got) {
					t.Fatalf("seed %d: of %v, there arrived %v", seed, sent, got)
				}
			}
		}
		if w.ends[1].Tick(w.now) != Never || w.ends[2].Tick(w.now) != Never {
			t.Fatalf("seed %d: the links are still busy long after the heal", seed)
		}
	}
}

func TestLossyLinksLoseWholeMessagesAndResendNothing(t *testing.T) {
	arrived, sent := 0, 0
	for seed := range uint64(100) {
		w := newWorld(t, seed, true)
		w.rage() // Deliver checks that what arrives is whole
		for _, e := range w.all {
			arrived += len(e.got)
		}
		sent += len(w.sent)
	}
	if arrived < sent/10 || arrived > sent*3/4 {
		t.Errorf("%d of %d messages arrived", arrived, sent)
	}
}

func TestLongCutIsNotOutstayed(t *testing.T) {
	w := newWorld(t, 1, false)
	w.deaf = history.SetOf(1, 2)
	for range 300 {
		w.send(1, 50)
		w.pass(100 * ms)
	}
	w.deaf = 0
	w.pass(maxBackoff + 5*ms)
	if got := len(w.ends[2].got); got != 300 {
		t.Errorf("just after a cut of 30s, %d of 300 messages had arrived", got)
	}
}

func TestOneWayCutLeavesTheOtherWayOpen(t *testing.T) {
	w := newWorld(t, 1, false)
	w.deaf, w.loss = history.SetOf(1), 0.2
	w.send(1, 1<<20)
	for range 100 {
		w.send(1, 50)
		w.pass(10 * ms)
	}
	w.pass(15 * time.Second)
	if got := len(w.ends[2].got); got != 101 {
		t.Errorf("with no acknowledgement, %d of 101 messages arrived", got)
	}
}

func TestSoundNetworkCarriesEachByteOnce(t *testing.T) {
	w := newWorld(t, 1, false)
	const size = 4 << 20
	w.send(1, size)
	w.pass(time.Second)
	if len(w.ends[2].got) != 1 || w.transmitted > size*21/20 {
		t.Errorf("%d messages arrived, after %d bytes were sent for %d", len(w.ends[2].got), w.transmitted, size)
	}
}

func FuzzReceive(f *testing.F) {
	for _, p := range []packet{
		{from: 2, boot: 5, pieces: []piece{{stamp: 9, first: true, last: true, data: []byte("m")}}},
		{from: 2, boot: 5, seq: 1 << 62, ack: &ack{boot: 1, count: 1 << 62, size: 1 << 62, next: 1 << 62}},
		{from: 3, boot: 5, ack: &ack{boot: 1}},
	} {
		whole := p.appendTo(nil)
		for n := range len(whole) + 1 {
			f.Add(whole[:n])
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		l := New(Config{Self: 1, Nodes: 2, Boot: 1, Transmit: func(history.ID, []byte) {}, Deliver: func(from history.ID, _ time.Duration, m []byte) {
			if from > 2 || len(m) >= len(data) {
				t.Errorf("%q became a message of %d bytes from %v", data, len(m), from)
			}
		}})
		l.Send(2, 2, 2, []byte("pending"))
		l.Receive(3, data)
		l.Tick(time.Second)
	})
}
