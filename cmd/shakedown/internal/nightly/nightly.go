// Package nightly shares a stretch of time among the cases of a suite, and says
// what is new since the last night. It decides only which seeds or which search
// run next on this machine. Shards never talk to each other: each takes the
// seeds that leave its index when divided by their number, and has searches of
// its own, so any engine can start them.
package nightly

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/build"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

const stillRunning = "It began, and has not ended: it is still running, or it was killed."

// Options say how a night runs.
type Options struct {
	For  time.Duration
	Seed int64 // the first
	// Shard is this one's index among Shards, from zero.
	Shard, Shards int
	// Name, if set, is the same for all shards of this night, and for no other night.
	Name string
	// Out is the folder for the site, the JUnit file and the summary.
	Out      string
	Settings testbed.Settings
}

// watch is one night while it runs.
type watch struct {
	Options
	started    time.Time
	jobs       int
	memoryEach int // the bytes that one search may hold

	mu        sync.Mutex // guards the tracks and what follows
	tracks    []*track
	contained bool // a container run is under way
}

// Run runs a night and writes its outputs. If ctx ends, it still writes what it
// has, without shrinking. The night is nil only if it could not begin.
func Run(ctx context.Context, suite *Suite, o Options) (*summary.Night, error) {
	o.Shards = max(o.Shards, 1)
	w := &watch{Options: o, started: time.Now(), jobs: o.Settings.Jobs}
	if w.jobs < 1 {
		w.jobs = runtime.GOMAXPROCS(0)
	}
	n := &summary.Night{
		Format: summary.Format, Suite: suite.Name, SuiteHash: suite.hash(), Seed: o.Seed, Version: build.Info().Version,
		Started: w.started.UTC(), ShardCount: o.Shards, Shards: []int{o.Shard},
		Name: o.Name, Build: build.Info().Hash, Platform: runtime.GOOS + "/" + runtime.GOARCH,
	}
	n.Parts = []summary.Part{{ID: store.NewID(), Shard: o.Shard, Seed: o.Seed, Started: n.Started, Previous: previousRun(o.Out, n)}}
	// Find out now, not in the morning, that the results have nowhere to go.
	if err := errors.Join(holdPlace(*n, o.Out, stillRunning), writable(nightsDir(o.Settings.Store))); err != nil {
		return nil, err
	}
	past := recall(o.Settings.Store, n)
	searches := 0
	for i := range suite.cases {
		if w.tracks = append(w.tracks, newTrack(&suite.cases[i], o, past)); w.tracks[i].search != nil {
			searches++
		}
	}
	w.memoryEach = searchMemory / max(searches, 1)

	var lanes sync.WaitGroup
	lanes.Go(func() { w.runContainers(ctx) })
	lanes.Go(func() { w.runSimulations(ctx) })
	lanes.Wait()

	for _, t := range w.tracks {
		t.dropThin()
		t.compareWithPast(n.Started)
		sortFindings(&t.record)
	}
	stale := filesOf(o.Out)
	err := w.keepFindings(ctx)
	for _, t := range w.tracks {
		n.Cases = append(n.Cases, t.record)
	}
	n.Interrupted, n.Seconds.Wall = ctx.Err() != nil, time.Since(w.started).Seconds()
	n.Parts[0].Ended, n.Parts[0].Complete = time.Now().UTC(), !n.Interrupted
	return n, errors.Join(err, publish(n, o.Out, o.Settings.Store, stale))
}

// report shows progress. The caller holds the lock.
func (w *watch) report(doing string) {
	if w.Settings.Progress == nil {
		return
	}
	var ran, explored, surprises int
	for _, t := range w.tracks {
		ran, explored = ran+t.record.Seeds, explored+t.record.Explored.Runs
		for _, f := range t.record.Findings {
			if !f.Expected && f.Count > 0 {
				surprises++
			}
		}
	}
	w.Settings.Progress(testbed.Progress{
		Done: min(time.Since(w.started).Seconds()/w.For.Seconds(), 1),
		Text: fmt.Sprintf("%s, %d unexpected findings: %s", runs(ran, explored), surprises, doing),
	})
}
