// Package runpage is the HTML report of one run.
//
// Go decides what there is to see, and the scripts only draw it. All that says
// what broke is plain HTML, which needs no script. The rest travels as scenes
// of lanes and items, compressed, so that a long run still makes a small file.
package runpage

import (
	"bytes"
	"compress/gzip"
	"embed"
	"fmt"
	"io"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/page"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
	"github.com/shakedown-testbed/shakedown/store"
)

// maxJourneyItems bounds what the journeys add to the page.
const maxJourneyItems = 50_000

//go:embed *.html scripts
var files embed.FS

var report = page.New(file("run.html")+file("finding.html"),
	file("scripts/axis.js"), file("scripts/paint.js"), file("scripts/surface.js"), file("scripts/lanes.js"),
	file("scripts/plots.js"), file("scripts/lists.js"), file("scripts/messages.js"), file("scripts/main.js"))

func file(name string) string {
	text, err := files.ReadFile(name)
	if err != nil {
		panic(err) // the name is misspelt
	}
	return string(text)
}

// body is what the templates show.
type body struct {
	store.Summary
	Plan   history.Plan
	Result *history.Result
	// Recording is nil but for a container run of Go nodes. Replay holds the arguments that repeat it.
	Recording *history.Recording
	Replay    []string
	// Ours is false for a history from another tool, which has no seed, nodes or assumptions.
	Ours bool
	// Timed is false for a history that only says in what order things happened.
	Timed                bool
	Conclusion, Overview string
	Explained            []*explanation
	Unlisted             int // findings that the page has no room for
	MessageKinds         []messageKind
	Journeys             []*journey
	Agents               int
	Windows              []windowRow
	AllWindows           int
	Missed               []history.Fault
	Latencies            []latencyRow
	Marks                map[string]int
	Thinned              []string
	Logs, AllLogs        int
}

// drawing is what the scripts draw.
type drawing struct {
	Timeline *scene   `json:"-"` // see encoder
	Scenes   []*scene `json:"-"`
	Logs     []item   `json:"logs"`
	Messages []item   `json:"messages"`
	Timed    bool     `json:"timed"`
}

func (d *drawing) add(s *scene) int {
	d.Scenes = append(d.Scenes, s)
	return len(d.Scenes) - 1
}

// Write writes the report. Home is the address of the page that lists it, if any.
func Write(w io.Writer, run *store.Run, home string) error {
	b, d := compose(run)
	var packed bytes.Buffer
	compressor, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed) // the level is valid
	if err := encode(compressor, d); err != nil {
		return err
	}
	if err := compressor.Close(); err != nil {
		return err
	}
	title := b.System
	if b.Ours {
		title += fmt.Sprintf(", seed %d", b.Seed)
	}
	return report.Write(w, page.Content{Title: title, Home: home, Body: b, Data: packed.Bytes()})
}

func compose(run *store.Run) (*body, *drawing) {
	h, s := run.History, run.Summary()
	c := newCluster(h)
	b := &body{
		Summary: s, Plan: h.Plan, Result: run.Result, Ours: h.Plan.Nodes > 0, Timed: c.timed, Conclusion: words.Conclusion(run), Overview: words.Ops(s),
		Windows: c.windowRows(run.Result), AllWindows: len(h.Windows), Missed: missedFaults(h),
		Latencies: latencyRows(h.Ops), Marks: h.Marks, AllLogs: len(h.Logs),
	}
	if b.Ours {
		b.Overview += " · " + words.Faults(s) + " · " + words.Lifetime(s)
	}
	if b.Recording = h.Recording; h.Recording != nil {
		b.Replay = []string{"replay", run.ID, "--recorded"}
	}
	d := &drawing{Timed: c.timed}
	d.Messages, b.MessageKinds = c.messageItems()
	journeys := c.journeys()
	var findings []finding
	if run.Result != nil {
		b.Explained, findings = c.explain(run.Result.Findings)
		b.Unlisted = len(run.Result.Findings)
	}
	for _, x := range b.Explained {
		b.Unlisted -= 1 + len(x.Alike) + x.More
		var j *journey
		if i := slices.IndexFunc(journeys, func(j *journey) bool { return j.Agent == x.Agent }); i >= 0 && !c.citesOthers(x.finding) {
			j = journeys[i]
		}
		if j != nil || len(x.Steps) > 0 {
			x.Scene = d.add(c.figure(x, j))
		}
		if len(d.Messages) > 0 && x.Verdict != history.Unknown {
			x.Messages = d.add(c.messageScene(x))
		}
	}
	d.Timeline, b.Thinned = c.timeline(findings, journeys)
	d.Logs = c.logItems(evidenceOf(findings))
	b.Logs, b.Agents, b.Journeys = len(d.Logs), len(journeys), c.drawJourneys(d, journeys, findings)
	return b, d
}

// drawJourneys draws as many journeys as there is room for, and returns those.
// Agents with a finding come first, then those that met with trouble.
func (c *cluster) drawJourneys(d *drawing, journeys []*journey, findings []finding) []*journey {
	cited := map[string]bool{}
	for _, f := range findings {
		cited[f.Agent] = true
	}
	rank := func(j *journey) int {
		return slices.Index([]bool{cited[j.Agent], j.Eventful(), len(j.Faults) > 0, true}, true)
	}
	ranked := slices.SortedStableFunc(slices.Values(journeys), func(a, b *journey) int { return rank(a) - rank(b) })
	room := maxJourneyItems
	for i, j := range ranked {
		if room < 0 || i == maxRows {
			return ranked[:i]
		}
		j.Scene, room = d.add(c.journeyScene(j, nil)), room-len(j.items())
	}
	return ranked
}
