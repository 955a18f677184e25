package agent

import (
	"errors"
	"maps"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Briefcase is all of an agent's state. Host to FailureStatus are the folders
// of table 1 in Johansen et al., "NAP: Practical Fault-Tolerance for Itinerant
// Computations".
type Briefcase struct {
	// ID names the agent. A spawned one is named after its parent and the
	// parent's step, as in a7.2.
	ID string

	// Host lists the hosts to visit. A move takes off its head.
	Host []nodes.ID
	// Code lists the actions to run. Each step takes off its head.
	Code []string
	// Recovery[i] is run if Code[i] fails. If it is empty or missing, the recovery is to exit.
	Recovery []string
	// Version is the current step, counted from 1. The place sets it.
	Version int64
	// NumGuards is how many rear guards the agent wants. At launch, zero stands
	// for the system's setting.
	NumGuards int
	// RallyPoint lists the hosts to retreat to, best first.
	RallyPoint []nodes.ID

	// RecoveryHost and FailureStatus are set only for a recovery action: where
	// it runs, and how the regular action failed.
	RecoveryHost  nodes.ID
	FailureStatus string

	// Folders holds the agent's own data. It is never nil in a running agent.
	Folders map[string]history.Value
	// Cargo is carried along unread. It may be replaced, but not changed in place.
	Cargo []byte
}

// Push makes action the next one to run, with its recovery.
func (b *Briefcase) Push(action, recovery string) {
	b.Code = append([]string{action}, b.Code...)
	b.Recovery = append([]string{recovery}, b.Recovery...)
}

// Clone returns a copy that can be changed without changing b.
func (b *Briefcase) Clone() *Briefcase {
	c := *b
	c.Host, c.RallyPoint = slices.Clone(b.Host), slices.Clone(b.RallyPoint)
	c.Code, c.Recovery = slices.Clone(b.Code), slices.Clone(b.Recovery)
	c.Folders = maps.Clone(b.Folders)
	return &c
}

// Launch returns the call that starts b as an agent. The head of Code runs on
// the node that takes the call. Cargo is left behind.
func (b *Briefcase) Launch() history.Call {
	host := func(id nodes.ID) history.Value { return history.Int(int64(id)) }
	folder := func(name string) history.Value { return history.List(history.Text(name), b.Folders[name]) }
	return history.Call{F: history.Launch, Key: b.ID, Arg: history.List(
		list(b.Host, host), list(b.Code, history.Text), list(b.Recovery, history.Text),
		history.Int(int64(b.NumGuards)), list(b.RallyPoint, host),
		list(slices.Sorted(maps.Keys(b.Folders)), folder),
	)}
}

// Launched returns the briefcase in a call that Launch made.
func Launched(call history.Call) (*Briefcase, error) {
	errForm := errors.New("the call holds no named briefcase: make it with Briefcase.Launch, and set ID")
	parts := call.Arg.Items()
	if call.F != history.Launch || call.Key == "" || len(parts) != 6 {
		return nil, errForm
	}
	ok := !slices.ContainsFunc(slices.Concat(parts[:3], parts[4:]), func(v history.Value) bool { return !v.IsList() })
	text := func(v history.Value) string {
		s, is := v.AsText()
		ok = ok && is
		return s
	}
	host := func(v history.Value) nodes.ID {
		n, is := v.AsInt()
		ok = ok && is
		return nodes.ID(n)
	}
	guards, counted := parts[3].AsInt()
	b := &Briefcase{
		ID: call.Key, Host: each(parts[0].Items(), host), Code: each(parts[1].Items(), text),
		Recovery: each(parts[2].Items(), text), NumGuards: int(guards), RallyPoint: each(parts[4].Items(), host),
		Folders: map[string]history.Value{},
	}
	for _, folder := range parts[5].Items() {
		pair := folder.Items()
		if len(pair) != 2 {
			return nil, errForm
		}
		b.Folders[text(pair[0])] = pair[1]
	}
	if !ok || !counted {
		return nil, errForm
	}
	return b, nil
}

func list[T any](items []T, value func(T) history.Value) history.Value {
	return history.List(each(items, value)...)
}

func each[T, U any](items []T, convert func(T) U) []U {
	var converted []U
	for _, item := range items {
		converted = append(converted, convert(item))
	}
	return converted
}
