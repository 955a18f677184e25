package marp

// variant is all that differs between the paper's protocol and the repaired one.
type variant struct {
	// winsTie says whether an agent that heads no majority may take the lock.
	winsTie func(standing) bool
	// evicts drops an agent that nobody has vouched for from the locking lists.
	// A list can then lose an entry that did not finish, so servers also tell
	// each other their lists.
	evicts bool
	// fences turns down a winner once a later one has been heard from.
	fences bool
}

var variants = map[string]variant{
	"published": {winsTie: publishedTie},
	"repaired":  {winsTie: repairedTie, evicts: true, fences: true},
}

// publishedTie is the rule of Algorithm 1: M agents each head S lists, and
// S + (N - M*S) < N/2. It takes all the other lists for undecided, whether they
// are unknown or are headed by an agent that will never give them up.
func publishedTie(st standing) bool {
	r := st.rank(st.all)
	n, m, s := st.all.Len(), r.tied, r.heads
	return r.leader == st.agent && 2*(s+n-m*s) < n
}

// repairedTie gives the lock to the agent that heads the most lists, once there
// is nothing more to learn. Some agent always does, so no split is left unbroken.
func repairedTie(st standing) bool {
	r := st.rank(st.reachable)
	majority := st.all.Len()/2 + 1
	return r.leader == st.agent && (r.known == st.reachable || st.stopped) &&
		st.visited.Len() >= majority && st.reachable.Len() >= majority
}
