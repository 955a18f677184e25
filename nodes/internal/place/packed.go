package place

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fxamacker/cbor/v2"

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

	State []byte
	// Cargo stays apart from State, so that the simulator need not copy it.
	Cargo []byte
}

// state is the part of a briefcase that the header of a Packed does not hold.
type state struct {
	_        struct{} `cbor:",toarray"`
	Host     []int32
	Code     []string
	Recovery []string
	Folders  map[string]history.Value
}

// Sorted keys keep map order out of the bytes. Go's strings need not be UTF-8,
// so the decoder takes any.
var (
	encoding, _ = cbor.EncOptions{Sort: cbor.SortBytewiseLexical}.EncMode()
	decoding, _ = cbor.DecOptions{UTF8: cbor.UTF8DecodeInvalid, MaxNestedLevels: 1024}.DecMode()
)

// Pack serializes b as it is, for its current Version, with no code or host to go to.
func Pack(b *agent.Briefcase) Packed {
	return Packed{
		Agent: b.ID, Step: b.Version, NumGuards: b.NumGuards, RallyPoint: slices.Clone(b.RallyPoint), Cargo: b.Cargo,
		State: encode(state{Host: convert[int32](b.Host), Code: b.Code, Recovery: b.Recovery, Folders: b.Folders}),
	}
}

// Unpack returns a fresh copy of the briefcase.
func (p Packed) Unpack() *agent.Briefcase {
	var s state
	decode(p.State, &s)
	if s.Folders == nil {
		s.Folders = map[string]history.Value{}
	}
	return &agent.Briefcase{
		ID: p.Agent, Version: p.Step, Cargo: p.Cargo,
		Host: convert[nodes.ID](s.Host), Code: s.Code, Recovery: s.Recovery,
		NumGuards: p.NumGuards, RallyPoint: slices.Clone(p.RallyPoint), Folders: s.Folders,
	}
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
	for _, id := range slices.Concat(b.Host, b.RallyPoint) {
		if !history.AllNodes(p.cfg.Nodes).Has(id) {
			return Packed{}, fmt.Errorf("the briefcase names host %d, but the hosts are 1 to %d", id, p.cfg.Nodes)
		}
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

func convert[U, T ~int32](ids []T) []U {
	var converted []U
	for _, id := range ids {
		converted = append(converted, U(id))
	}
	return converted
}

// encode and decode see only this package's own types and bytes, so an error is a bug.
func encode(v any) []byte {
	data, err := encoding.Marshal(v)
	if err != nil {
		panic(err)
	}
	return data
}

func decode(data []byte, v any) {
	if err := decoding.Unmarshal(data, v); err != nil {
		panic(err)
	}
}
