package linear

import "strings"

// Nothing in this file bears on a verdict, only on how soon it comes.

// effort is how much of the search a sweep keeps.
type effort struct {
	width int // configs in the frontier
	depth int // indeterminate operations used at one return
	// blunt ranks configs with no regard to what is left to spell. Each way misleads on some histories, so retries alternate.
	blunt bool
}

// ordinary is enough for the whole frontier of most histories with a few clients.
var ordinary = effort{width: 16, depth: 1}

const (
	walkPerWidth = 4  // how many configs a walk may visit, for each in the frontier's width
	easeEvery    = 16 // events between halvings of a raised effort
)

// width returns how many configs to keep. Once some have been dropped, an
// ordinary sweep can only prove the history legal, and a few configs do that
// several times sooner. Transactions are too hard to rank for that.
func (s *search[B]) width() int {
	const few = 3
	if !s.exact && s.effort == ordinary && s.store == nil {
		return min(few, ordinary.width)
	}
	return s.effort.width
}

func (e effort) eased() effort {
	return effort{max(ordinary.width, e.width/2), max(ordinary.depth, e.depth/2), e.blunt && e.width > 2*ordinary.width}
}

// retries is the schedule of attempts on a point at which the frontier died.
// The mistake may be recent and hard to see, or plain and long ago, so each
// level tries every split of its work between width and reach.
type retries struct{ level, reach int }

// next returns the effort to make, and how many events to go back. Going back further than enough is no use.
func (r *retries) next(enough int32) (effort, int32) {
	shift := min(2*(r.level-r.reach+1), 36)
	e := effort{width: ordinary.width << shift, depth: ordinary.depth << (shift / 2), blunt: r.level%2 == 1}
	back := int64(checkpointEvery) << (2 * r.reach)
	if r.reach++; r.reach > r.level || back >= int64(enough) {
		r.level, r.reach = r.level+1, 0
	}
	return e, int32(min(back, int64(enough)))
}

// burden ranks a config by what it has yet to do and what it has used up. Less is better.
func (s *search[B]) burden(c *config[B]) uint32 {
	owed := minus(minus(s.all, c.done), s.optional)
	n := 4*size(and(owed, s.readers)) + size(minus(owed, c.covered))
	if s.store == nil {
		n += 8*size(and(owed, s.rigid)) + 3*size(minus(c.done, or(s.readers, s.rigid)))
	} else {
		n += 6 * size(minus(c.done, s.readers))
	}
	if texts := s.problem.texts; texts != nil && !s.effort.blunt {
		for i, rest := pop(and(owed, s.readers)); i >= 0; i, rest = pop(rest) {
			n += len(strings.TrimPrefix(texts[s.ops[i].A], texts[c.state])) / s.problem.unit // the appends that it waits for
		}
	}
	if c.spent != nil {
		n += int(c.spent.cost)
	}
	return uint32(n)
}

// price is the burden of using an indeterminate operation, when this many like it are left.
func price(kind Kind, left int32) int32 {
	if kind == Write {
		return 12 + 48/(1+left)
	}
	return 10 + 24/(1+left)
}
