package sidecar

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

const (
	probePort = 7944
	probeWait = 100 * time.Millisecond
	probePoll = 2 * time.Millisecond
)

// prober sends probes, and notes the latest epoch that came from each peer.
type prober struct {
	join
	conn  *net.UDPConn
	heard []atomic.Int64 // n1 first
}

func newProber(j join) (*prober, error) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{Port: probePort})
	if err != nil {
		return nil, err
	}
	p := &prober{join: j, conn: conn, heard: make([]atomic.Int64, len(j.Addresses))}
	go func() {
		var epoch [8]byte
		for {
			_, from, err := conn.ReadFromUDPAddrPort(epoch[:])
			if err != nil {
				return
			}
			if i := slices.Index(j.Addresses, from.Addr().Unmap()); i >= 0 {
				p.heard[i].Store(max(p.heard[i].Load(), int64(binary.BigEndian.Uint64(epoch[:]))))
			}
		}
	}()
	return p, nil
}

func (p *prober) send(to history.NodeSet, epoch int64) {
	for id := range to.All() {
		// A probe that is not sent stays unconfirmed.
		_, _ = p.conn.WriteToUDPAddrPort(binary.BigEndian.AppendUint64(nil, uint64(epoch)), netip.AddrPortFrom(p.Addresses[id-1], probePort))
	}
}

func (p *prober) heardFrom(epoch int64) (heard history.NodeSet) {
	for i := range p.heard {
		if p.heard[i].Load() == epoch {
			heard |= history.SetOf(history.ID(i + 1))
		}
	}
	return heard
}

// probe takes no silence for proof: a cut is confirmed when its rule has counted
// a packet, and a slow link when a probe has come through the queue.
func (s *server) probe() (unconfirmed history.NodeSet, err error) {
	peers := history.AllNodes(len(s.Addresses)) &^ history.SetOf(s.Self)
	s.prober.send(peers, s.rules.Epoch)
	for deadline := time.Now().Add(probeWait); ; time.Sleep(probePoll) {
		bitten, err := s.firewall.bitten(s.rules.Deaf)
		if err != nil {
			return 0, err
		}
		heard := s.prober.heardFrom(s.rules.Epoch)
		if leaked := heard & s.rules.Deaf; leaked != 0 {
			return 0, fmt.Errorf("a probe from %v crossed the cut", leaked)
		}
		if unconfirmed = peers&^heard&^bitten | s.unqueued(); unconfirmed == 0 || time.Now().After(deadline) {
			return unconfirmed, nil
		}
	}
}

// unqueued returns the nodes whose packets should be slow, but have not been seen in the queue.
func (s *server) unqueued() history.NodeSet {
	if len(s.rules.Slow) == 0 {
		return 0
	}
	return history.SetOf(slices.Collect(maps.Keys(s.rules.Slow))...) &^ history.NodeSet(s.queue.probed.Load())
}

const (
	trialDelay   = 30 * time.Millisecond
	trialTimeout = 10 * time.Second
)

func (s *server) try(kind history.FaultKind) (err error) {
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(s.Addresses[s.Self-1], 0)))
	if err != nil {
		return err
	}
	defer conn.Close()
	rules := map[history.FaultKind]Rules{
		history.Partition: {Deaf: history.SetOf(s.Self)},
		history.Delay:     {Slow: map[history.ID]Slowness{s.Self: {Delay: trialDelay}}},
		history.Loss:      {Slow: map[history.ID]Slowness{s.Self: {Loss: 1}}},
	}[kind]
	if err := s.shape(rules); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.shape(Rules{})) }()
	dropped := func() bool { bitten, _ := s.firewall.bitten(rules.Deaf); return bitten != 0 }
	if kind == history.Loss {
		before := s.queue.dropped.Load()
		dropped = func() bool { return s.queue.dropped.Load() > before }
	}

	sent := time.Now()
	if _, err := conn.WriteTo([]byte{0}, conn.LocalAddr()); err != nil {
		return err
	}
	for time.Since(sent) < trialTimeout {
		wasDropped := dropped()
		_ = conn.SetReadDeadline(time.Now().Add(probePoll))
		_, silent := conn.Read(make([]byte, 1))
		switch {
		case silent == nil && (kind != history.Delay || time.Since(sent) < trialDelay):
			return errors.New("a packet passed the rule untouched")
		case silent == nil || wasDropped:
			return nil
		}
	}
	return errors.New("a packet vanished before the rule")
}
