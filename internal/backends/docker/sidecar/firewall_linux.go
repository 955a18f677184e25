package sidecar

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/google/nftables"
	"github.com/google/nftables/expr"
	"github.com/google/nftables/xt"

	"github.com/shakedown-testbed/shakedown/history"
)

// firewall is the sidecar's own nftables table. It acts on packets as they
// arrive, so a sender sees no error, as with a real cut.
type firewall struct {
	addresses []netip.Addr
	conn      *nftables.Conn
	// A packet passes slow first, so that a cut also stops what was being held up.
	slow, cut *nftables.Chain
	enqueue   expr.Any
}

func newFirewall(addresses []netip.Addr) (*firewall, error) {
	conn, err := nftables.New(nftables.AsLasting())
	if err != nil {
		return nil, fmt.Errorf("nftables: %w", err)
	}
	table := conn.AddTable(&nftables.Table{Name: "shakedown", Family: nftables.TableFamilyIPv4})
	chain := func(name string, priority nftables.ChainPriority) *nftables.Chain {
		return conn.AddChain(&nftables.Chain{Name: name, Table: table, Type: nftables.ChainTypeFilter, Hooknum: nftables.ChainHookInput, Priority: &priority})
	}
	f := &firewall{addresses: addresses, conn: conn, slow: chain("slow", -10), cut: chain("cut", 0)}
	if err := conn.Flush(); err != nil {
		_ = conn.CloseLasting()
		return nil, fmt.Errorf("nftables: %w", err)
	}
	return f, nil
}

// set replaces all rules in one transaction.
func (f *firewall) set(rules Rules) error {
	if len(rules.Slow) > 0 && f.enqueue == nil {
		if err := f.findEnqueue(); err != nil {
			return err
		}
	}
	f.conn.FlushChain(f.slow)
	f.conn.FlushChain(f.cut)
	for id := range rules.Deaf.All() {
		f.add(f.cut, append(f.from(id), &expr.Counter{}, &expr.Verdict{Kind: expr.VerdictDrop}))
	}
	for id := range rules.Slow {
		f.add(f.slow, append(f.from(id), f.enqueue))
	}
	if err := f.conn.Flush(); err != nil {
		return fmt.Errorf("nftables: %w", err)
	}
	return nil
}

// findEnqueue finds a way to hand packets to the queue. Kernels have the
// native expression, the xtables target, or both.
func (f *firewall) findEnqueue() error {
	info := xt.Unknown(make([]byte, 8)) // struct xt_NFQ_info, padded
	binary.NativeEndian.PutUint16(info, queueNumber)
	var failure error
	for _, enqueue := range []expr.Any{&expr.Target{Name: "NFQUEUE", Info: &info}, &expr.Queue{Num: queueNumber}} {
		// A refused transaction can leave answers unread, so each attempt has a connection of its own.
		trial := &nftables.Conn{}
		trial.AddRule(&nftables.Rule{Table: f.slow.Table, Chain: f.slow, Exprs: []expr.Any{enqueue}})
		trial.FlushChain(f.slow)
		if failure = trial.Flush(); failure == nil {
			f.enqueue = enqueue
			return nil
		}
	}
	return fmt.Errorf("nftables has neither the NFQUEUE target nor the queue expression: %w", failure)
}

func (f *firewall) add(chain *nftables.Chain, exprs []expr.Any) {
	f.conn.AddRule(&nftables.Rule{Table: chain.Table, Chain: chain, Exprs: exprs})
}

func (f *firewall) from(id history.ID) []expr.Any {
	return []expr.Any{
		&expr.Payload{DestRegister: 1, Base: expr.PayloadBaseNetworkHeader, Offset: sourceOffset, Len: 4},
		&expr.Cmp{Op: expr.CmpOpEq, Register: 1, Data: f.addresses[id-1].AsSlice()},
	}
}

// bitten returns the nodes of deaf, as last set, of which a packet has been dropped.
func (f *firewall) bitten(deaf history.NodeSet) (history.NodeSet, error) {
	if deaf == 0 {
		return 0, nil
	}
	rules, err := f.conn.GetRules(f.cut.Table, f.cut)
	if err != nil {
		return 0, fmt.Errorf("nftables: %w", err)
	}
	var bitten history.NodeSet
	for _, rule := range rules {
		for _, e := range rule.Exprs {
			if counter, ok := e.(*expr.Counter); ok && counter.Packets > 0 {
				bitten |= history.SetOf(deaf.First())
			}
		}
		deaf &^= history.SetOf(deaf.First())
	}
	return bitten, nil
}
