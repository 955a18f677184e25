package testbed

import (
	"cmp"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/store"
)

// Summary is what many runs came to. Its JSON form is the output of hunt.
type Summary struct {
	Seeds    int      `json:"seeds"`
	Verdicts Verdicts `json:"verdicts"`
	// Findings has failures first, and then the commonest.
	Findings []*Group `json:"findings"`
	// Marks counts how often each declared mark was reached.
	Marks   map[string]int `json:"marks"`
	Seconds store.Seconds  `json:"seconds"`
	// Errors counts the runs that could not be made. Unless they failed, they count as unknown.
	Errors int `json:"errors,omitempty"`
	// Warnings say why the passes are weaker than they look. Weaknesses has one
	// for each kind, and also the gaps that other seeds have made up for.
	Warnings   []string          `json:"warnings,omitempty"`
	Weaknesses []history.Warning `json:"-"`
	// Explored is set by a Search, whose runs are then counted in Seeds.
	Explored *Explored `json:"explored,omitempty"`
}

// Explored says how far a Search has come.
type Explored struct {
	// Plain counts the runs that were plain seeds. The search wrote the plans of the others.
	Plain int `json:"plain"`
	// Thin counts the written runs that were too short, or too beset by faults, to
	// be judged. They are among the unknown, but say nothing against the system.
	Thin int `json:"thin"`
	// Features counts the different things that all of its runs have reached, and Plans those that it keeps for them.
	Features int `json:"features"`
	Plans    int `json:"plans"`
}

// Verdict returns the verdict of the runs together. The thin runs of a search
// do not count, unless they are most of its runs.
func (s *Summary) Verdict() history.Verdict { return s.counted().Worst() }

func (s *Summary) counted() Verdicts {
	v := s.Verdicts
	if s.Explored != nil && 2*s.Explored.Thin <= s.Seeds {
		v.Unknown -= s.Explored.Thin
	}
	return v
}

// Verdicts counts runs by verdict.
type Verdicts struct {
	Pass    int `json:"pass"`
	Fail    int `json:"fail"`
	Excused int `json:"excused"`
	Unknown int `json:"unknown"`
}

func (v *Verdicts) count(verdict history.Verdict) {
	switch verdict {
	case history.Passed:
		v.Pass++
	case history.Failed:
		v.Fail++
	case history.Excused:
		v.Excused++
	default:
		v.Unknown++
	}
}

// Worst returns the verdict of the runs together. No runs prove nothing.
func (v Verdicts) Worst() history.Verdict {
	switch {
	case v.Fail > 0:
		return history.Failed
	case v.Unknown > 0 || v.Pass+v.Excused == 0:
		return history.Unknown
	case v.Excused > 0:
		return history.Excused
	}
	return history.Passed
}

// Group is the runs that broke the same check in the same way, or in which the same check came to no judgement.
type Group struct {
	Check   string          `json:"check"`
	Verdict history.Verdict `json:"verdict"`
	Kind    string          `json:"kind"`
	Count   int             `json:"count"` // of runs
	// Seed is the lowest seed in the group. RunID is its run, and Text what happened there.
	Seed  int64  `json:"seed"`
	RunID string `json:"run"`
	Text  string `json:"text"`
	// A Search gives the first run of the group, and After is how many it had made with that one.
	// If it wrote that run's plan, Written is set: the Seed alone does not give it.
	After   int  `json:"after,omitempty"`
	Written bool `json:"written,omitempty"`

	Run *store.Run `json:"-"`
}

// symptom is a way in which a run did not pass.
type symptom struct {
	check   string
	verdict history.Verdict
	kind    string
}

// The kinds of symptom that are no finding.
const (
	unjudged     = "no judgement"
	harnessError = "harness error"
	tooThin      = "too little to judge"
)

func symptomOf(f history.Finding) symptom { return symptom{f.Check, f.Verdict, f.Kind} }

func (g *Group) symptom() symptom { return symptom{g.Check, g.Verdict, g.Kind} }

// groupsOf returns a group of one for each of a run's symptoms.
func groupsOf(run *store.Run) []*Group {
	var groups []*Group
	add := func(s symptom, text string) {
		if !slices.ContainsFunc(groups, func(g *Group) bool { return g.symptom() == s }) {
			groups = append(groups, &Group{
				Check: s.check, Verdict: s.verdict, Kind: s.kind, Count: 1, Seed: run.History.Plan.Seed, RunID: run.ID, Text: text, Run: run,
			})
		}
	}
	for _, f := range run.Result.Findings {
		add(symptomOf(f), f.Text)
	}
	if run.Error != "" {
		add(symptom{history.Health, history.Unknown, harnessError}, run.Error)
		return groups
	}
	for _, check := range run.Result.Checks {
		if check.Verdict == history.Unknown {
			add(symptom{check.Name, history.Unknown, unjudged}, check.Summary)
		}
	}
	return groups
}

// add counts a seed's run, and reports whether the summary keeps hold of it.
func (s *Summary) add(run *store.Run) (kept bool) {
	s.count(run)
	s.addWarnings(run.Result, run.History.Plan.Seed, s.Verdicts)
	for _, g := range groupsOf(run) {
		switch i := s.indexOf(g); {
		case i < 0:
			s.Findings, kept = append(s.Findings, g), true
		case g.Seed < s.Findings[i].Seed: // runs end in any order, and the summary must not depend on it
			g.Count += s.Findings[i].Count
			s.Findings[i], kept = g, true
		default:
			s.Findings[i].Count++
		}
	}
	return kept
}

func (s *Summary) indexOf(g *Group) int {
	return slices.IndexFunc(s.Findings, func(other *Group) bool { return other.symptom() == g.symptom() })
}

func (s *Summary) count(run *store.Run) {
	s.Seeds++
	s.Verdicts.count(run.Result.Verdict)
	s.Seconds.Run += lifetime(run.History)
	if run.Error != "" {
		s.Errors++
	}
	for mark, n := range run.History.Marks {
		s.Marks[mark] += n
	}
}

// addWarnings adds those of one more of the runs that have come to these verdicts.
func (s *Summary) addWarnings(result *history.Result, seed int64, among Verdicts) {
	for _, w := range result.Warnings {
		w.Runs, w.Seed = 1, seed
		s.Weaknesses = summary.JoinWarnings(s.Weaknesses, []history.Warning{w})
	}
	s.Warnings = summary.Sentences(s.Weaknesses, summary.Verdicts(among))
}

// lifetime returns the seconds that a cluster lived.
func lifetime(h *history.History) float64 {
	if len(h.Events) == 0 {
		return 0
	}
	return (h.Ended - h.Events[0].At).Seconds()
}

func (s *Summary) sortFindings() {
	rank := func(g *Group) int {
		return slices.Index([]history.Verdict{history.Failed, history.Unknown, history.Excused}, g.Verdict)
	}
	slices.SortFunc(s.Findings, func(a, b *Group) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(b.Count, a.Count), cmp.Compare(a.Check, b.Check), cmp.Compare(a.Kind, b.Kind))
	})
}
