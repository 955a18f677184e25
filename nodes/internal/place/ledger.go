package place

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

const (
	ledgerPrefix = "place/ledger/"
	filePrefix   = "place/file/"
	// settledKey counts the ledger's first entries that are known to be settled.
	settledKey = "place/settled"
)

// entry is the disk's record of one run.
type entry struct {
	Work    history.Work
	Changes []change // those not yet made to the files
}

type change struct {
	File    string
	Content string
	Remove  bool
}

// ledgerKey has the run in 14 hexadecimal digits, so that keys sort as runs do.
func ledgerKey(run int64) string {
	var number [8]byte
	binary.BigEndian.PutUint64(number[:], uint64(run))
	return string(hex.AppendEncode(append(make([]byte, 0, 32), ledgerPrefix...), number[1:]))
}

// Ledger reads the ledger from the disk, oldest run first. Tentative work
// outlasts a kill, so after a restart the protocol must find it here and settle it.
func (p *Place) Ledger() []history.Work {
	keys := p.env.Disk().Keys(ledgerPrefix)
	ledger := slices.Grow([]history.Work(nil), len(keys))
	for _, key := range keys {
		ledger = append(ledger, decodeEntry(p.env.Disk().Get(key)).Work)
	}
	return ledger
}

// OpenLedger is Ledger without the settled work that an earlier call found at its
// start, so that a restart need not read all that a place has ever done. Call it
// from Node.Start, before any run.
func (p *Place) OpenLedger() []history.Work {
	disk := p.env.Disk()
	settled, _ := binary.Varint(disk.Get(settledKey))
	var ledger []history.Work
	for _, key := range disk.Keys(ledgerPrefix)[settled:] {
		ledger = append(ledger, decodeEntry(disk.Get(key)).Work)
	}
	n := slices.IndexFunc(ledger, func(w history.Work) bool { return w.State == history.Tentative })
	if n < 0 {
		n = len(ledger)
	}
	if n > 0 {
		disk.Put(settledKey, binary.AppendVarint(nil, settled+int64(n))) // a kill may lose it, at no harm
	}
	return ledger
}

// Commit makes the work of a finished tentative run permanent, and records
// StepCommit. It syncs the disk, so whatever the caller has written lasts or is
// lost together with it. To commit again does nothing. To commit work that is
// undone or unknown here breaks an invariant, and panics.
func (p *Place) Commit(run int64) { p.settle(run, history.Committed, history.StepCommit) }

// Undo is the opposite of Commit: it discards the work, and records StepUndo.
func (p *Place) Undo(run int64) { p.settle(run, history.Undone, history.StepUndo) }

func (p *Place) settle(run int64, state history.WorkState, kind history.EventKind) {
	data := p.env.Disk().Get(ledgerKey(run))
	if data == nil {
		panic(fmt.Sprintf("run %d cannot be %s: it did not finish at this place", run, state))
	}
	e := decodeEntry(data)
	p.recordCommitting(&e, state)
	switch e.Work.State {
	case state:
	case history.Tentative:
		e.Work.State = state
		p.save(&e)
		p.env.Record(event(kind, e.Work))
	default:
		panic(fmt.Sprintf("step %d of agent %s cannot be %s: it is %s", e.Work.Step, e.Work.Agent, state, e.Work.State))
	}
}

// save writes an entry and, if it is committed, its changes, all in one sync.
func (p *Place) save(e *entry) {
	disk := p.env.Disk()
	if e.Work.State == history.Committed {
		for _, c := range e.Changes {
			if c.Remove {
				disk.Delete(filePrefix + c.File)
			} else {
				disk.Put(filePrefix+c.File, []byte(c.Content))
			}
		}
	}
	if e.Work.State != history.Tentative {
		e.Changes = nil
	}
	disk.Put(ledgerKey(e.Work.Run), encodeEntry(e))
	disk.Sync()
}

func event(kind history.EventKind, w history.Work) history.Event {
	return history.Event{Kind: kind, Agent: w.Agent, Index: w.Step, Prior: w.Run, Hash: uint64(w.Source)}
}
