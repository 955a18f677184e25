// Package linear decides whether the operations on one object are
// linearizable, and finds the few that are not.
//
// Its key decision is that every model is compiled to one small machine, whose
// states are integers and whose operations are of seven kinds. The search can
// then reason about the operations themselves (a write hides what came just
// before it, a read changes nothing, two appends are the same) where a checker
// that is handed a step function can only try them in every order.
//
// A check first glances at the history (screen.go, zones.go). If that does not
// decide it, several methods take turns (race.go).
package linear

import (
	"math"

	"github.com/shakedown-testbed/shakedown/internal/bulk"
)

// Kind is what an operation does to the machine's state.
type Kind uint8

// The kinds of operation.
const (
	Read    Kind = iota // requires state A
	ReadNot             // requires any state but A
	Write               // moves to state B
	Swap                // requires state A, and moves to B
	Append              // follows the Edge of piece A, or moves to Junk if there is none
	look                // requires the reads of transaction A
	commit              // requires the reads of transaction A, and makes its writes
)

func (k Kind) observes() bool { return k == Read || k == ReadNot || k == look }

// Junk is the state that stands for every value that nobody reads.
const Junk int32 = 0

// Never is the Return of an indeterminate operation, which may take effect at
// any time after its call, or not at all. A read cannot be indeterminate.
const Never = math.MaxInt64

// Op is one operation. Two that share an instant are concurrent.
type Op struct {
	Call, Return int64
	ID           int32 // the caller's name for it
	A, B         int32
	Kind         Kind

	// optional lets an operation that has a Return not take effect.
	optional bool
}

func (op *Op) sameAs(other *Op) bool {
	return op.Kind == other.Kind && op.A == other.A && op.B == other.B
}

// Edge says that appending Piece in state From leads to state To.
type Edge struct{ From, To, Piece int32 }

// Problem is the history of one object.
type Problem struct {
	Ops    []Op  // in order of Call
	States int32 // every state is below this
	Start  int32
	Edges  []Edge // at most one for each From and Piece

	otherStarts []int32
	texts       []string // by state, if they are strings
	unit        int      // then, the length of the shortest piece
	store       *store   // set when the operations are transactions; States is then unused
	// parts, if it is set, checks problems that are easier, and illegal only if this one is.
	parts func() Result
}

// touches returns about how many pairs of an operation and a register there are.
func (p *Problem) touches() int {
	n := len(p.Ops)
	for i := 0; i < len(p.Ops) && p.store != nil; i++ {
		n += len(p.store.txns[p.Ops[i].A].reads) + len(p.store.txns[p.Ops[i].A].writes)
	}
	return n
}

// Verdict is the outcome of a check.
type Verdict uint8

// The verdicts. All but the first two mean that there is no judgement.
const (
	Legal Verdict = iota
	Illegal
	OutOfTime   // the budget's context ended
	OutOfMemory // the budget's memory ran out
	OutOfWork   // Checker.Work ran out
	TooWide     // more than MaxInFlight operations were in flight at once
)

// Reason is the way in which a history is illegal. It gives the first
// operations of a Result their roles.
type Reason uint8

// The reasons. The comments name Result.Ops[0], [1] and [2] as a, b and c.
const (
	NoOrder  Reason = iota // a is the first completion that no order explains
	Nowhere                // a saw something that nobody wrote
	Future                 // a saw the effect of b, which began after a had ended
	Stale                  // a saw a state that b had replaced, or had seen replaced
	Missing                // a lacks what b appended before a began
	Twice                  // b's one append shows in a, and at another place in c, which may be a
	Refused                // a did not find the state that b had made or seen
	TooOften               // with a, the object must have entered some states more often than it can have: see Count
)

// Result is a verdict, with its counterexample if it is Illegal.
type Result struct {
	Verdict Verdict
	Reason  Reason
	// Ops holds IDs. No legal order of these operations exists, alone or with
	// the help of any others of the history.
	Ops []int32
	// Core is how many of the first Ops make the case, or zero for all. The rest show where their values came from.
	Core  int
	Count Count

	part *register // the one register that shows transactions illegal, if one does
}

// Count says that, from the call of one operation to the return of another, the
// object must have entered some states more often than the operations allow.
type Count struct {
	From             int32 // an ID, or -1 for the start
	States           []int32
	Needed, Possible int
	// Indeterminate says that both figures leave out all that definite operations can account for.
	Indeterminate bool

	stuck int32 // the index of the operation that was short of an entry
}

// Checker checks one history after another, and reuses its memory. It is not
// safe for concurrent use.
type Checker struct {
	Budget *Budget
	// Work, if positive, limits each check to about this many steps of search.
	Work int64

	meter  meter
	solver solver
	// relaxed solves the parts of a history in which a counterexample is sought.
	relaxed solver
	sources []int32
	zones   []zone
	chains  chains
}

// Check judges p. It may change p's operations.
func (c *Checker) Check(p *Problem) Result {
	c.meter.start(c.Budget, c.Work)
	defer c.finish()
	return c.check(p)
}

func (c *Checker) finish() {
	if c.meter.held > 0 {
		c.solver, c.relaxed = solver{}, solver{}
	}
	c.meter.release()
}

func (c *Checker) check(p *Problem) Result {
	if r, decided := c.glance(p); decided {
		return r
	}
	return c.search(p)
}

// glance builds p's timeline, and tries the methods that need no search.
func (c *Checker) glance(p *Problem) (r Result, decided bool) {
	c.solver.timeline.build(p.Ops)
	if p.store != nil || len(p.Edges) > 0 || rules.noGlance {
		return r, false
	}
	if r := c.screen(p); r.Verdict == Illegal {
		return r, true
	}
	return c.checkZones(p)
}

// named returns an Illegal result from indexes into p.Ops, without repeats.
func (p *Problem) named(reason Reason, ops ...int32) Result {
	r := Result{Verdict: Illegal, Reason: reason}
	seen := make(map[int32]bool, len(ops))
	for _, i := range ops {
		if i >= 0 && !seen[i] {
			seen[i] = true
			r.Ops = append(r.Ops, p.Ops[i].ID)
		}
	}
	return r
}

// filled returns s with length n and every element v, reusing its memory.
func filled[T any](s []T, n int, v T) []T {
	if cap(s) < n {
		s = bulk.Room(s, n+n/4)
	}
	s = s[:n]
	for i := range s {
		s[i] = v
	}
	return s
}
