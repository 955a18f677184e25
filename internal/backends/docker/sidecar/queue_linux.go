package sidecar

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"sync/atomic"
	"time"

	nfqueue "github.com/florianl/go-nfqueue/v2"
	"golang.org/x/sys/unix"

	"github.com/shakedown-testbed/shakedown/history"
)

const (
	queueNumber  = 7
	queueLength  = 1 << 14 // beyond this many held packets, the kernel drops
	sourceOffset = 12      // of the source address in an IPv4 header
	headersSize  = 60 + 4  // the longest IPv4 header, and the ports after it
)

// queue delays and drops packets by putting off the kernel's verdict on them.
// That needs no netem, which many kernels lack.
type queue struct {
	kernel  *nfqueue.Nfqueue
	lanes   map[netip.Addr]lane
	slow    atomic.Pointer[map[history.ID]Slowness]
	dropped atomic.Int64
	probed  atomic.Uint64 // the nodes of which a probe has come through since set
}

// lane keeps one sender's packets in order.
type lane struct {
	from history.ID
	held chan heldPacket
}

type heldPacket struct {
	id    uint32
	until time.Time
}

func newQueue(addresses []netip.Addr) (*queue, error) {
	kernel, err := nfqueue.Open(&nfqueue.Config{
		NfQueue: queueNumber, MaxQueueLen: queueLength,
		Copymode: nfqueue.NfQnlCopyPacket, MaxPacketLen: headersSize, Flags: nfqueue.NfQaCfgFlagGSO,
	})
	if err != nil {
		return nil, fmt.Errorf("NFQUEUE: %w", err)
	}
	_ = kernel.Con.SetReadBuffer(4 << 20) // a smaller one only loses more of a burst
	q := &queue{kernel: kernel, lanes: map[netip.Addr]lane{}}
	q.set(nil)
	for i, address := range addresses {
		q.lanes[address] = lane{history.ID(i + 1), make(chan heldPacket, queueLength)}
	}
	if err := kernel.RegisterWithErrorFunc(context.Background(), q.arrive, queueFailed); err != nil {
		_ = kernel.Close()
		return nil, fmt.Errorf("NFQUEUE: %w", err)
	}
	for _, lane := range q.lanes {
		go q.release(lane)
	}
	return q, nil
}

func (q *queue) set(slow map[history.ID]Slowness) {
	q.slow.Store(&slow)
	q.probed.Store(0)
}

func (q *queue) arrive(packet nfqueue.Attribute) int {
	if packet.PacketID == nil || packet.Payload == nil || len(*packet.Payload) < sourceOffset+4 {
		return 0
	}
	lane := q.lanes[netip.AddrFrom4([4]byte((*packet.Payload)[sourceOffset:]))]
	switch slow := (*q.slow.Load())[lane.from]; {
	case isProbe(*packet.Payload): // it proves that the link runs through the queue, and still meets the cuts
		q.probed.Or(uint64(history.SetOf(lane.from)))
		q.judge(*packet.PacketID, nfqueue.NfAccept)
	case rand.Float64() < slow.Loss:
		q.dropped.Add(1)
		q.judge(*packet.PacketID, nfqueue.NfDrop)
	default:
		lane.held <- heldPacket{*packet.PacketID, time.Now().Add(slow.Delay)}
	}
	return 0
}

func isProbe(ip []byte) bool {
	const protocolOffset = 9
	udp := ip[min(int(ip[0]&0x0f)*4, len(ip)):]
	return ip[protocolOffset] == unix.IPPROTO_UDP && len(udp) >= 4 && binary.BigEndian.Uint16(udp[2:]) == probePort
}

func (q *queue) release(lane lane) {
	for packet := range lane.held {
		time.Sleep(time.Until(packet.until))
		q.judge(packet.id, nfqueue.NfAccept)
	}
}

func (q *queue) judge(id uint32, verdict int) {
	if err := q.kernel.SetVerdict(id, verdict); err != nil {
		queueFailed(err)
	}
}

// queueFailed ends the sidecar, and so the run, unless only packets were lost:
// a dead queue would be a cut that no history records.
func queueFailed(err error) int {
	if !errors.Is(err, unix.ENOBUFS) && !errors.Is(err, unix.ENOENT) {
		fmt.Fprintln(os.Stderr, "NFQUEUE:", err)
		os.Exit(1)
	}
	return 0
}
