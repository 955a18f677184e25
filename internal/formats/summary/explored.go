package summary

import (
	"cmp"
	"slices"
)

// Explored is what guided searches did, in a case or in a night. Their runs
// are not seeds, and count in no Seeds or Verdicts but these.
type Explored struct {
	Runs     int      `json:"runs"`
	Verdicts Verdicts `json:"verdicts"`
	// Of the Runs, Plain had plans drawn from a seed, and Retried the stored plans of earlier findings.
	// Thin ones are unknown because they were written with too little work to judge.
	Plain   int `json:"plain"`
	Retried int `json:"retried"`
	Thin    int `json:"thin"`
	// Features counts the different things that a case's runs reached, and Plans those that were kept for
	// them. Shards reach much the same, so a merged case has the figures of the one that came furthest.
	Features int `json:"features"`
	Plans    int `json:"plans"`
	// Inherited counts the plans that were taken over from the last night.
	Inherited int `json:"inherited"`

	// The rest is set only in a case. Only says that it runs no plain seeds.
	Only bool `json:"only,omitempty"`
	// Stopped says why a search could not go on, and Notes what else went amiss.
	Stopped string   `json:"stopped,omitempty"`
	Notes   []string `json:"notes,omitempty"`
}

// Plus returns the sum of two counts.
func (v Verdicts) Plus(w Verdicts) Verdicts {
	return Verdicts{Pass: v.Pass + w.Pass, Fail: v.Fail + w.Fail, Excused: v.Excused + w.Excused, Unknown: v.Unknown + w.Unknown}
}

// Plus returns the sum of the counts of two cases.
func (e Explored) Plus(f Explored) Explored {
	return Explored{
		Runs: e.Runs + f.Runs, Verdicts: e.Verdicts.Plus(f.Verdicts), Plain: e.Plain + f.Plain, Retried: e.Retried + f.Retried, Thin: e.Thin + f.Thin,
		Features: e.Features + f.Features, Plans: e.Plans + f.Plans, Inherited: e.Inherited + f.Inherited,
	}
}

// Join returns what two shards of one case did together.
func (e Explored) Join(f Explored) Explored {
	both := e.Plus(f)
	both.Features, both.Plans = max(e.Features, f.Features), max(e.Plans, f.Plans)
	both.Only, both.Stopped = e.Only || f.Only, cmp.Or(e.Stopped, f.Stopped)
	both.Notes = slices.Compact(slices.Concat(e.Notes, f.Notes))
	return both
}

// Runs counts the case's seeds and its explored runs.
func (c Case) Runs() int { return c.Seeds + c.Explored.Runs }

// MostlyThin reports whether most of the case's runs were thin. Otherwise those say nothing against it.
func (c Case) MostlyThin() bool { return 2*c.Explored.Thin > c.Runs() }

// Counted returns the verdicts of the case's seeds and explored runs, less the thin ones unless they are most.
func (c Case) Counted() Verdicts {
	v := c.Verdicts.Plus(c.Explored.Verdicts)
	if !c.MostlyThin() {
		v.Unknown -= c.Explored.Thin
	}
	return v
}
