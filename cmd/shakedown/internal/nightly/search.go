package nightly

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/testbed"
)

const (
	// searchMemory is shared among the searches of a night. One that outgrows
	// its share begins anew from its best plans, as the next night's would.
	searchMemory = 1 << 30
	// What a search holds for each feature, and for each plan that it keeps.
	bytesPerFeature, bytesPerPlan = 48, 3 << 10
	// leastLife is the number of runs before a search may begin anew: several times what it inherits.
	leastLife = 5000
	// saveEvery bounds what a search loses if the night is killed.
	saveEvery = 15 * time.Minute
	// A search that ends with an error within stuckWithin runs of a turn would end so in every turn.
	stuckWithin = 3
	// tooThin is the kind under which a search groups its thin runs.
	tooThin = "too little to judge"
)

// searcher is a case's search, which goes on from turn to turn. Only the simulations' goroutine uses it.
type searcher struct {
	live  *testbed.Search // nil before its first turn
	seed  int64
	file  string // of its corpus
	runs  int    // since it began
	spent time.Duration
	saved time.Time
}

// newSearcher returns nil for a case that does not explore. The seed differs
// between cases and shards, and from the last night's even under the same --seed.
func newSearcher(c *suiteCase, o Options, past []*summary.Night) *searcher {
	if c.explore == exploreNever {
		return nil
	}
	var last time.Time
	if len(past) > 0 {
		last = past[0].Started
	}
	return &searcher{seed: seedFrom(o.Seed, o.Shard, o.Name, c.name, last.UnixMilli()), file: corpusFile(o.Settings.Store, c, o.Shard)}
}

func seedFrom(parts ...any) int64 {
	sum := sha256.Sum256(fmt.Appendln(nil, parts...))
	return int64(binary.BigEndian.Uint64(sum[:]) % 1e12)
}

// searchesNext reports whether the case's next turn is its search's. Plain seeds have the first.
func (t *track) searchesNext() bool {
	return t.search != nil && len(t.retry) == 0 && (t.explore == exploreOnly || t.record.Seeds > 0 && 2*t.search.spent < t.spent)
}

// takeSearchTurn goes on with a case's search for a time.
func (w *watch) takeSearchTurn(ctx context.Context, t *track, turn time.Duration, settings testbed.Settings) {
	began, s := time.Now(), t.search
	if s.live == nil && !w.beginSearch(t) {
		return
	}
	found, err := s.live.Run(ctx, testbed.Seeds{Last: testbed.MaxSeed, For: turn}, settings)
	if ctx.Err() != nil {
		err = nil
	}
	s.runs += found.Seeds
	if w.outgrown(s, found.Explored) {
		w.renewSearch(t)
	} else if time.Since(s.saved) > saveEvery {
		w.saveSearch(t)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	s.spent += time.Since(began)
	t.addExplored(found, err, time.Since(began))
	if err != nil && found.Seeds <= stuckWithin && !t.closed {
		t.record.Explored.Stopped, _, _ = strings.Cut(err.Error(), "\n")
		t.search, t.closed = nil, t.explore == exploreOnly
	}
}

// beginSearch makes a case's search, with the last night's corpus. If it
// cannot, the suite did not ask for one, so the case keeps to plain seeds.
func (w *watch) beginSearch(t *track) bool {
	s, spec := t.search, t.spec
	spec.Seed = s.seed
	live, err := testbed.NewSearch(spec)
	if err != nil {
		w.note(t, "It ran only plain seeds, since it cannot be explored: %v. With explore: false, this is not said.", err)
		t.search = nil
		return false
	}
	s.live, s.saved = live, time.Now()
	inherited, err := loadCorpus(live, s.file)
	if err != nil {
		w.note(t, "Its search began from nothing, and replaces %s: %v.", s.file, err)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	t.record.Explored.Inherited = inherited
	return true
}

func (w *watch) outgrown(s *searcher, e *testbed.Explored) bool {
	return s.runs >= leastLife && e.Features*bytesPerFeature+e.Plans*bytesPerPlan > w.memoryEach
}

// renewSearch replaces a search with one that has only its best plans.
func (w *watch) renewSearch(t *track) {
	w.saveSearch(t)
	s, spec := t.search, t.spec
	spec.Seed = seedFrom(s.seed)
	if next, err := successor(s.live, spec); err == nil { // as it was for the same spec before
		s.live, s.seed, s.runs = next, spec.Seed, 0
	}
}

func (w *watch) saveSearch(t *track) {
	t.search.saved = time.Now()
	if err := saveCorpus(t.search.live, t.search.file); err != nil {
		w.note(t, "Its search was not saved for the next night: %v.", err)
	}
}

// endSearches saves each corpus, and leaves its memory to the shrinking.
func (w *watch) endSearches() {
	for _, t := range w.tracks {
		switch {
		case t.search == nil:
		case t.search.live == nil:
			keepCorpus(t.search.file)
		default:
			w.saveSearch(t)
			t.search.live = nil
		}
	}
}

// note says what went amiss with a case's search, once.
func (w *watch) note(t *track, format string, args ...any) {
	w.mu.Lock()
	defer w.mu.Unlock()
	e, text := &t.record.Explored, fmt.Sprintf(format, args...)
	cause, _, _ := strings.Cut(text, ":")
	if !slices.ContainsFunc(e.Notes, func(said string) bool { return strings.HasPrefix(said, cause) }) {
		e.Notes = append(e.Notes, text)
	}
}

// addExplored counts a turn of the case's search.
func (t *track) addExplored(s *testbed.Summary, err error, took time.Duration) {
	c, e := &t.record, &t.record.Explored
	if err != nil {
		c.Error = cmp.Or(c.Error, err.Error())
	}
	t.spent += took
	t.noteBreach(err)
	e.Runs, e.Verdicts = e.Runs+s.Seeds, e.Verdicts.Plus(summary.Verdicts(s.Verdicts))
	e.Plain, e.Thin = e.Plain+s.Explored.Plain, e.Thin+s.Explored.Thin
	e.Features, e.Plans = max(e.Features, s.Explored.Features), max(e.Plans, s.Explored.Plans)
	if t.explore == exploreOnly { // any other case has these from its own seeds
		c.AddWarnings(s.Weaknesses)
	}
	t.addRuns(s, true)
}

// dropThin removes the finding that stands for thin runs, which a turn has if they were most of that turn.
func (t *track) dropThin() {
	if c := &t.record; !c.MostlyThin() {
		c.Findings = slices.DeleteFunc(c.Findings, func(f summary.Finding) bool { return f.Verdict == history.Unknown && f.Kind == tooThin })
	}
}
