package marp

import "github.com/shakedown-testbed/shakedown/history"

// The ways to win the lock, as history.LockWon names them.
const (
	byMajority = "majority"
	byTie      = "tie"
)

// standing is all that an agent calculates its priority from.
type standing struct {
	*table
	agent   agentID
	visited history.NodeSet
	stopped bool // it will visit no more servers
	// reachable are those of all servers that the agent's host does not suspect.
	all, reachable history.NodeSet
}

// ranking is the race for the heads of some locking lists.
type ranking struct {
	leader agentID         // of those that head the most lists, the one with the lowest identifier
	heads  int             // how many it heads: the paper's S
	tied   int             // how many agents head that many: the paper's M
	known  history.NodeSet // the servers whose head is known
}

func (t *table) rank(servers history.NodeSet) ranking {
	var r ranking
	heads := make([]agentID, 0, 8)
	for server := range servers.All() {
		head := t.head(server)
		if head == 0 {
			continue
		}
		r.known |= history.SetOf(server)
		heads = append(heads, head)
		count := 0
		for _, other := range heads {
			if other == head {
				count++
			}
		}
		switch {
		case count > r.heads:
			r.leader, r.heads, r.tied = head, count, 1
		case count == r.heads:
			r.leader, r.tied = min(r.leader, head), r.tied+1
		}
	}
	return r
}

// wins returns the way in which the agent has won the lock, or "" if it has not.
func (v variant) wins(st standing) string {
	switch r := st.rank(st.all); {
	case r.leader == st.agent && 2*r.heads > st.all.Len():
		return byMajority
	case v.winsTie(st):
		return byTie
	}
	return ""
}

// evicted reports whether a server that the agent visited is known to have dropped it.
func (st standing) evicted() bool {
	for server := range st.visited.All() {
		if !st.lists[server].has(st.agent) {
			return true
		}
	}
	return false
}
