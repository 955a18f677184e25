// Package nightpage is the page of one night. It is read in the morning, so
// what the suite did not expect comes first and in full, and the rest is folded
// into tables. It needs no script.
package nightpage

import (
	_ "embed"
	"io"
	"maps"
	"net/url"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/shell"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/internal/render/page"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
)

//go:embed night.html
var nightHTML string

var site = page.New(nightHTML)

// Links says where the page's links lead.
type Links struct {
	// To returns the address of a run's report, given the run's ID and the
	// report's path in the night's folder; or, given no ID, that of another
	// file there. It returns nothing where there is to be no link.
	To func(run, path string) string
	// Home is the page that lists this one, if any.
	Home string
}

type body struct {
	*summary.Night
	Verdict              history.Verdict
	Conclusion, Overview string
	Caveats              []string
	States               map[string]int // findings by state
	Alarms, Others       []finding
	Troubled, Cases      []caseRow
	Warned               []summary.Case
	Unreached            []unreached
	Trend                *trend
}

type finding struct {
	words.NightFinding
	Anchor                       string // of the finding, in its reports
	Link                         string
	Size, ShrunkLink, ScriptLink string
	ScheduleLink, Doubted        string
}

type caseRow struct {
	summary.Case
	Tone        history.Verdict // whose colour and sign its status takes
	Expects     string
	Again       int // the runs of earlier findings
	HuntCommand string
	// Searched says what its search did, and SearchCommand makes another beside the hunt of its seeds.
	Searched, SearchCommand string
}

type unreached struct {
	System string
	Marks  []string
}

var tones = map[summary.Status]history.Verdict{
	summary.Expected: history.Passed, summary.Unexpected: history.Failed, summary.Broken: history.Failed, summary.Undecided: history.Unknown,
}

// Write writes the page.
func Write(w io.Writer, n *summary.Night, links Links) error {
	b := &body{
		Night: n, Verdict: words.NightVerdict(n.OK), Conclusion: words.NightConclusion(n), Overview: words.NightOverview(n),
		Caveats: words.NightCaveats(n), Warned: words.Warned(n), States: map[string]int{}, Trend: newTrend(n.Trend),
	}
	alarmed := map[string]bool{}
	for _, found := range words.NightFindings(n) {
		f := finding{NightFinding: found, Anchor: words.Anchor(found.Check, found.Kind, found.Verdict), Link: links.To(found.Run, found.Report)}
		if s := f.Shrunk; s != nil {
			f.Size, f.ShrunkLink, f.ScriptLink = words.Size(s), links.To(s.Run, s.Report), links.To("", s.Schedule)
		}
		if f.Schedule != "" {
			f.ScheduleLink = links.To("", f.Schedule)
		}
		if f.Doubt != "" {
			f.Doubted = words.Doubt(f.Finding)
		}
		if b.States[string(f.State)]++; f.Alarming() {
			b.Alarms, alarmed[f.Case] = append(b.Alarms, f), true
		} else {
			b.Others = append(b.Others, f)
		}
	}
	for _, c := range words.Cases(n) {
		row := caseRow{Case: c, Tone: tones[c.Status], Expects: words.Expectation(c), HuntCommand: shell.Command("", c.Hunt)}
		if row.Again = len(c.Retried) + c.Explored.Retried; c.Explored.Runs > 0 {
			if row.Searched = words.Explored(c.Explored); !c.Explored.Only {
				row.SearchCommand = shell.Command("", append(slices.Clone(c.Hunt), "--explore"))
			}
		}
		b.Cases = append(b.Cases, row)
		if c.Status == summary.Broken || len(c.Diverged) > 0 || c.Status == summary.Unexpected && !alarmed[c.Name] {
			b.Troubled = append(b.Troubled, row)
		}
	}
	for _, system := range slices.Sorted(maps.Keys(n.Unreached)) {
		if marks := n.Unreached[system]; len(marks) > 0 {
			b.Unreached = append(b.Unreached, unreached{system, marks})
		}
	}
	return site.Write(w, page.Content{Title: "The night of " + n.Started.Format("2006-01-02 15:04"), Home: links.Home, Body: b})
}

// WriteInFolder writes the page as index.html, whose links are relative to the night's folder.
func WriteInFolder(w io.Writer, n *summary.Night) error {
	return Write(w, n, Links{To: func(_, path string) string {
		if path == "" {
			return ""
		}
		return (&url.URL{Path: "./" + path}).String()
	}})
}
