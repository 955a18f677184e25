package marp

import (
	"slices"
	"strconv"

	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
)

// agentID is an agent's home, and its number among the agents of that home. The
// paper has the time of creation there, which a clock fault could repeat.
type agentID int64

const numberBits = 40

func newAgentID(home nodes.ID, number int64) agentID {
	return agentID(int64(home)<<numberBits | number)
}

func (id agentID) home() nodes.ID { return nodes.ID(id >> numberBits) }
func (id agentID) number() int64  { return int64(id) & (1<<numberBits - 1) }

// String prints the 17th agent of n3 as n3-17.
func (id agentID) String() string {
	var room [24]byte
	name := strconv.AppendInt(append(room[:0], 'n'), int64(id.home()), 10)
	return string(strconv.AppendInt(append(name, '-'), id.number(), 10))
}

// names remembers how recent agents print, as a server records each several times.
type names [32]struct {
	id   agentID
	text string
}

func (n *names) slot(id agentID) uint { return (uint(id.home())*7 + uint(id.number())) % uint(len(n)) }

func (n *names) know(id agentID, text string) { n[n.slot(id)].id, n[n.slot(id)].text = id, text }

func (n *names) name(id agentID) string {
	known := &n[n.slot(id)]
	if known.id != id || known.text == "" {
		n.know(id, id.String())
	}
	return known.text
}

func (id agentID) pack(b []byte) []byte { return pack.Int(pack.Int(b, int64(id.home())), id.number()) }

func unpackAgentID(r *pack.Reader) agentID { return newAgentID(nodes.ID(r.Int()), r.Int()) }

// lockList is a server's locking list (LL), as of one moment. Agents is never
// changed in place, so copies may share it.
type lockList struct {
	Stamp  int64 // rises with each arrival and eviction
	Agents []agentID
}

func (l lockList) has(id agentID) bool { return slices.Contains(l.Agents, id) }

// finished is a set of agents that want the lock no more: a server's updated
// list (UL), or an agent's updated agents list (UAL). A home numbers its agents
// without gaps, so the set is a few sorted spans however long the run. It is
// never changed in place.
type finished []span

type span struct{ First, Last agentID }

func (f finished) has(id agentID) bool { return f.covers(span{id, id}) }

func (f finished) covers(s span) bool {
	for _, own := range f {
		if own.Last >= s.Last {
			return own.First <= s.First
		}
	}
	return false
}

func (f finished) with(id agentID) finished { return f.union(finished{{id, id}}) }

func (f finished) union(other finished) finished {
	if !slices.ContainsFunc(other, func(s span) bool { return !f.covers(s) }) {
		return f
	}
	all := make(finished, 0, max(len(f), len(other)))
	for len(f)+len(other) > 0 {
		var next span
		if len(f) == 0 || len(other) > 0 && other[0].First < f[0].First {
			next, other = other[0], other[1:]
		} else {
			next, f = f[0], f[1:]
		}
		if last := len(all) - 1; last >= 0 && next.First <= all[last].Last+1 {
			all[last].Last = max(all[last].Last, next.Last)
		} else {
			all = append(all, next)
		}
	}
	return all
}

// table is locking information: an agent's locking table (LT) and UAL, or what
// agents have left at a server. Lists always travel with the set of finished
// agents that they were pruned by, so two tables that know the same set agree on
// every head that both know.
type table struct {
	lists  []lockList // by server
	done   finished
	ballot int64 // the highest heard of
}

// head returns the agent at the top of a server's list, or zero if none is known.
func (t *table) head(server nodes.ID) agentID {
	for _, id := range t.lists[server].Agents {
		if !t.done.has(id) {
			return id
		}
	}
	return 0
}

func (t *table) learn(server nodes.ID, l lockList) {
	if l.Stamp > t.lists[server].Stamp {
		t.lists[server] = l
	}
}

func (t *table) pack(b []byte) []byte {
	for _, l := range t.lists[1:] {
		b = pack.Int(pack.Int(b, l.Stamp), int64(len(l.Agents)))
		for _, id := range l.Agents {
			b = id.pack(b)
		}
	}
	b = pack.Int(b, int64(len(t.done)))
	for _, s := range t.done {
		b = s.Last.pack(s.First.pack(b))
	}
	return pack.Int(b, t.ballot)
}

// merge adds what a packed table knows.
func (t *table) merge(r *pack.Reader) {
	for server := 1; server < len(t.lists); server++ {
		var room [8]agentID
		stamp, agents := r.Int(), room[:0]
		for range r.Count() {
			agents = append(agents, unpackAgentID(r))
		}
		if stamp > t.lists[server].Stamp {
			t.lists[server] = lockList{stamp, append([]agentID(nil), agents...)}
		}
	}
	var room [8]span
	done := finished(room[:0])
	for range r.Count() {
		done = append(done, span{unpackAgentID(r), unpackAgentID(r)})
	}
	t.done, t.ballot = t.done.union(done), max(t.ballot, r.Int())
}

// mustEnd panics unless r has read all its bytes well. Only this package writes
// them, so anything else is a bug.
func mustEnd(r *pack.Reader, what string) {
	if r.Err() != nil || r.More() {
		panic("malformed " + what)
	}
}
