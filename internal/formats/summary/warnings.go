package summary

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// JoinWarnings returns one warning for each kind, which counts its runs and has
// the text of the lowest seed. So it does not depend on the order in which runs ended.
func JoinWarnings(some, more []history.Warning) []history.Warning {
	all := slices.Clone(some)
	for _, w := range more {
		i := slices.IndexFunc(all, func(other history.Warning) bool { return other.Kind == w.Kind && other.Gap == w.Gap })
		switch {
		case i < 0:
			all = append(all, w)
		case w.Seed < all[i].Seed:
			w.Runs += all[i].Runs
			all[i] = w
		default:
			all[i].Runs += w.Runs
		}
	}
	slices.SortFunc(all, func(a, b history.Warning) int {
		return cmp.Or(cmp.Compare(b.Runs, a.Runs), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Text, b.Text))
	})
	return all
}

// Sentences words the joined warnings of runs that came to these verdicts.
func Sentences(warnings []history.Warning, v Verdicts) (sentences []string) {
	unfailed := v.Pass + v.Excused + v.Unknown // only these tell of their gaps
	for _, w := range warnings {
		switch runs := unfailed + v.Fail; {
		case w.Gap && 3*w.Runs <= 2*unfailed: // a third of the runs make up for it
		case runs == 1:
			sentences = append(sentences, w.Text)
		default:
			sentences = append(sentences, fmt.Sprintf("In %d of %d runs, such as seed %d: %s", w.Runs, runs, w.Seed, w.Text))
		}
	}
	return sentences
}

// AddWarnings joins more warnings to the case's own. Call it once their runs are among its Verdicts.
func (c *Case) AddWarnings(more []history.Warning) {
	c.Weaknesses = JoinWarnings(c.Weaknesses, more)
	among := c.Verdicts
	if c.Explored.Only { // its warnings are those of its search's plain runs
		among.Pass += c.Explored.Plain
	}
	c.Warnings = Sentences(c.Weaknesses, among)
}
