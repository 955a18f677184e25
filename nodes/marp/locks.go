package marp

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
)

const locksKey = "marp/locks"

// locks is a server's own locking list, within the table of all that it has been
// told of the others. The list is on disk before anyone sees it, so a restart
// neither frees a lock nor repeats a stamp.
type locks struct {
	table
	env      nodes.Env
	self     nodes.ID
	launched int64           // the number of this server's latest agent
	unheard  map[agentID]int // for an agent in the list, the ticks since a host vouched for it
	buffer   []byte
	names
}

func openLocks(env nodes.Env, cfg nodes.Config) *locks {
	l := &locks{table: table{lists: make([]lockList, cfg.Nodes+1)}, env: env, self: cfg.Self, unheard: map[agentID]int{}}
	if data := env.Disk().Get(locksKey); data != nil {
		r := pack.NewReader(data)
		l.launched = r.Int()
		l.merge(r)
		mustEnd(r, "locking list on disk")
	}
	return l
}

func (l *locks) save() {
	l.buffer = l.pack(pack.Int(l.buffer[:0], l.launched))
	l.env.Disk().Put(locksKey, l.buffer)
	l.env.Disk().Sync()
}

// packed returns the table, for an agent to carry.
func (l *locks) packed() string {
	l.buffer = l.pack(l.buffer[:0])
	return string(l.buffer)
}

func (l *locks) own() lockList { return l.lists[l.self] }

// join appends an agent to the list.
func (l *locks) join(id agentID) {
	own := &l.lists[l.self]
	*own = lockList{Stamp: own.Stamp + 1, Agents: append(slices.Clip(own.Agents), id)}
	l.save()
}

// launch names a new agent of this server. The name is taken and the agent joins
// the list in one write, so every name ends up finished or evicted.
func (l *locks) launch() agentID {
	l.launched++
	id := newAgentID(l.self, l.launched)
	l.join(id)
	return id
}

// prune takes the finished agents off the list.
func (l *locks) prune() { l.remove(l.done.has, "finished") }

func (l *locks) remove(leaves func(agentID) bool, why string) (removed bool) {
	own := &l.lists[l.self]
	if !slices.ContainsFunc(own.Agents, leaves) {
		return false
	}
	var rest []agentID
	for _, id := range own.Agents {
		if !leaves(id) {
			rest = append(rest, id)
			continue
		}
		delete(l.unheard, id)
		l.env.Record(history.Event{Kind: history.LockLeave, Agent: l.name(id), Text: why})
	}
	own.Agents = rest
	return true
}

func (l *locks) vouch(alive []agentID) {
	for _, id := range alive {
		delete(l.unheard, id)
	}
}

func (l *locks) age() {
	for _, id := range l.own().Agents {
		l.unheard[id]++
	}
}

// lost reports whether no host has vouched for an agent in the list for a
// time-out. It may yet be alive.
func (l *locks) lost(id agentID) bool { return l.unheard[id] > ticksPerTimeout }

// evictLost drops the lost agents from the list. Its own home also declares such
// an agent finished, which closes the gap in everyone's updated list.
func (l *locks) evictLost() {
	for _, id := range l.own().Agents {
		if id.home() == l.self && l.lost(id) {
			l.done = l.done.with(id)
		}
	}
	if l.remove(l.lost, "evicted") {
		l.lists[l.self].Stamp++
		l.save()
		l.env.Mark(markEvicted)
	}
}

// underWay counts this server's agents that are neither finished nor lost.
func (l *locks) underWay() int {
	count := 0
	for _, id := range l.own().Agents {
		if id.home() == l.self && !l.done.has(id) && !l.lost(id) {
			count++
		}
	}
	return count
}
