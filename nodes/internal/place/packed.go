package place

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
)

// Packed is a serialized briefcase, addressed to one step. It is immutable, and
// may be a field of a message or be encoded for the disk.
type Packed struct {
	Agent  string
	Step   int64
	Source int64    // the run that produced it, or zero at launch
	Host   nodes.ID // where the agent asked for the step to run; zero after an exit

	// Action and Recovery name the step's code. Both are empty after an exit.
	Action, Recovery string
	// NumGuards and RallyPoint are the folders that a protocol reads.
	NumGuards  int
	RallyPoint []nodes.ID

	// State is the rest of the briefcase.
	State []byte
	// Cargo stays apart from State, so that the simulator need not copy it.
	Cargo []byte
}

// Pack serializes b as it is, for its current Version, with no code or host to go to.
func Pack(b *agent.Briefcase) Packed {
	return Packed{
		Agent: b.ID, Step: b.Version, NumGuards: b.NumGuards, RallyPoint: slices.Clone(b.RallyPoint), Cargo: b.Cargo,
		State: encodeState(b),
	}
}

// Unpack returns a fresh copy of the briefcase. It panics if a protocol has lost cargo.
func (p Packed) Unpack() *agent.Briefcase {
	b := new(agent.Briefcase)
	p.unpackInto(b)
	return b
}

// unpackInto replaces all of b, and uses the memory of its folders again.
func (p *Packed) unpackInto(b *agent.Briefcase) {
	folders := b.Folders
	if clear(folders); folders == nil {
		folders = map[string]history.Value{}
	}
	*b = agent.Briefcase{ID: p.Agent, Version: p.Step, NumGuards: p.NumGuards, RallyPoint: slices.Clone(p.RallyPoint), Cargo: p.Cargo, Folders: folders}
	decodeState(p.State, b)
}

// Size returns about how many bytes p takes on the wire.
func (p Packed) Size() int {
	const numbers = 24
	return numbers + len(p.Agent) + len(p.Action) + len(p.Recovery) + len(p.State) + len(p.Cargo)
}

// Event returns an event about p's step, for the caller to complete and record.
func (p Packed) Event(kind history.EventKind) history.Event {
	return history.Event{Kind: kind, Agent: p.Agent, Index: p.Step, Hash: uint64(p.Source)}
}

// advance applies the operation that ends an action to b, and packs the result.
func (p *Place) advance(b *agent.Briefcase, op agent.Op, source int64) (Packed, error) {
	if err := cmp.Or(p.checkHosts(b.Host), p.checkHosts(b.RallyPoint), p.checkActions(b.Code), p.checkActions(b.Recovery)); err != nil {
		return Packed{}, err
	}
	var host nodes.ID
	var action, recovery string
	switch {
	case b.NumGuards < 0:
		return Packed{}, fmt.Errorf("the briefcase asks for %d guards: ask for 0 or more", b.NumGuards)
	case op == agent.OpExit:
	case len(b.Code) == 0 || b.Code[0] == "":
		return Packed{}, errors.New("the briefcase names no action to run next: add one to Code, or exit")
	case op == agent.OpMove && len(b.Host) == 0:
		return Packed{}, errors.New("the briefcase names no host to move to: add one to Host, or checkpoint")
	default:
		host = p.cfg.Self
		if op == agent.OpMove {
			host, b.Host = b.Host[0], b.Host[1:]
		}
		action, b.Code = b.Code[0], b.Code[1:]
		if len(b.Recovery) > 0 {
			recovery, b.Recovery = b.Recovery[0], b.Recovery[1:]
		}
	}
	b.Version++
	next := Pack(b)
	next.Source, next.Host, next.Action, next.Recovery = source, host, action, recovery
	return next, nil
}

func (p *Place) checkHosts(hosts []nodes.ID) error {
	for _, id := range hosts {
		if !history.AllNodes(p.cfg.Nodes).Has(id) {
			return fmt.Errorf("the briefcase names host %d, but the hosts are 1 to %d", id, p.cfg.Nodes)
		}
	}
	return nil
}

// checkActions finds a wrong name at once, and not only when a failure calls for that recovery.
func (p *Place) checkActions(names []string) error {
	for i, name := range names {
		if name != "" && (i == 0 || name != names[i-1]) && p.actions[name] == nil {
			return unknownAction(name)
		}
	}
	return nil
}
