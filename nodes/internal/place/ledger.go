package place

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
)

const (
	ledgerPrefix = "place/ledger/"
	filePrefix   = "place/file/"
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

func ledgerKey(run int64) string { return fmt.Sprintf("%s%014x", ledgerPrefix, run) }

// Ledger reads the ledger from the disk, oldest run first. Tentative work
// outlasts a kill, so after a restart the protocol must find it here and settle it.
func (p *Place) Ledger() []history.Work {
	var ledger []history.Work
	for _, key := range p.env.Disk().Keys(ledgerPrefix) {
		ledger = append(ledger, decodeEntry(p.env.Disk().Get(key)).Work)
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
