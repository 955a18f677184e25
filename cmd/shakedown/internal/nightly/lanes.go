package nightly

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"sync"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker"
	"github.com/shakedown-testbed/shakedown/testbed"
)

const (
	// A simulated case's turn lasts from minTurn to maxTurn: long enough that
	// cores seldom wait for its last run, and short enough to be fair.
	minTurn, maxTurn = 20 * time.Millisecond, 3 * time.Second
	// shownWeight scales the weight of a case that has shown its known flaw: more of the same says little.
	shownWeight = 0.2
	// repeatEvery is how many seeds go by for each that is repeated to check determinism.
	repeatEvery = 100
	// grace lets the simulated runs under way end after an interrupt, so that no seed is left half counted.
	grace = 3 * time.Second
	// containerOverhead allows for the start-up, final reads and teardown of a container run.
	containerOverhead = 15 * time.Second
	// timePerFinding is set aside on one core to shrink and report each finding, up to maxReserve of the night.
	timePerFinding = 3 * time.Second
	maxReserve     = 0.2
)

// timeLeft returns the time that is left to look for findings. The caller holds the lock.
func (w *watch) timeLeft() time.Duration {
	findings := 0
	for _, t := range w.tracks {
		findings += len(t.record.Findings)
	}
	reserve := min(time.Duration(findings)*timePerFinding/time.Duration(w.jobs), time.Duration(maxReserve*float64(w.For)))
	return w.For - reserve - time.Since(w.started)
}

// open returns the tracks of one backend that may still run, the most deserving
// first: those that have not run or have an earlier finding to try, then those
// that owe their flaw, and among equals the one that has had least of its share.
func (w *watch) open(inContainers bool) []*track {
	tracks := slices.DeleteFunc(slices.Clone(w.tracks), func(t *track) bool { return t.closed || t.inContainers() != inContainers })
	urgency := func(t *track) int {
		return slices.Index([]bool{t.record.Runs() == 0, len(t.retry)+len(t.plans) > 0, t.owesItsFlaw(), true}, true)
	}
	had := func(t *track) float64 {
		if showsItsFlaw(&t.record) {
			return t.spent.Seconds() / t.weight / shownWeight
		}
		return t.spent.Seconds() / t.weight
	}
	// Start at a place that the seed picks, so that nights too short for all cases do not all skip the same.
	if n := int64(len(tracks)); n > 0 {
		tracks = slices.Concat(tracks[(w.Seed+int64(w.Shard))%n:], tracks[:(w.Seed+int64(w.Shard))%n])
	}
	slices.SortStableFunc(tracks, func(a, b *track) int {
		return cmp.Or(cmp.Compare(urgency(a), urgency(b)), cmp.Compare(had(a), had(b)))
	})
	return tracks
}

// runSimulations gives the simulated cases turns on all cores, less one while
// containers run: starved of it, their nodes would suspect each other.
func (w *watch) runSimulations(ctx context.Context) {
	lenient, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer w.endSearches()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })()
	for turns := 0; ctx.Err() == nil; turns++ {
		w.mu.Lock()
		tracks, left := w.open(false), w.timeLeft()
		if len(tracks) == 0 || left <= 0 && turns > 0 {
			w.mu.Unlock()
			return
		}
		t, settings := tracks[0], testbed.Settings{Jobs: w.jobs, Budget: w.Settings.Budget}
		if w.contained {
			settings.Jobs = max(w.jobs-1, 1)
		}
		next := t.nextSeeds()
		next.For = max(min(w.For/time.Duration(5*len(tracks)), maxTurn, left), minTurn)
		w.report(t.name)
		w.mu.Unlock()

		var plain int // the runs so far, of which some are to be repeated
		switch {
		case len(t.plans) > 0:
			w.recheck(lenient, t)
		case !t.searchesNext():
			w.takeTurn(lenient, t, next, settings)
			plain = t.record.Seeds
		default:
			if w.takeSearchTurn(lenient, t, next.For, settings); t.explore == exploreOnly {
				plain, next.First = t.record.Explored.Plain, next.First+int64(t.record.Repeated)*next.Step
			}
		}
		if t.record.Repeated*repeatEvery < plain && t.record.Breach == "" {
			w.repeat(ctx, t, next.First)
		}
	}
}

func (w *watch) takeTurn(ctx context.Context, t *track, next testbed.Seeds, settings testbed.Settings) {
	began := time.Now()
	summary, err := testbed.Hunt(ctx, t.spec, next, settings)
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case errors.Is(err, exec.ErrNotFound) && t.record.Seeds == 0:
		t.skip(sentence(err))
	case ctx.Err() != nil:
		t.add(summary, nil, time.Since(began))
	default:
		t.add(summary, err, time.Since(began))
	}
}

// repeat runs a seed twice, and notes it if the runs differ.
func (w *watch) repeat(ctx context.Context, t *track, seed int64) {
	var digests [2]string
	var both sync.WaitGroup
	for i := range digests {
		both.Go(func() {
			spec := t.spec
			spec.Seed = seed
			if plan, err := testbed.NewPlan(spec); err == nil {
				if run, err := testbed.Run(ctx, plan, testbed.Settings{Budget: w.Settings.Budget}); err == nil {
					digests[i] = run.History.Digest
				}
			}
		})
	}
	both.Wait()
	if digests[0] == "" || digests[1] == "" {
		return // the turn has counted whatever keeps its runs from being made
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if t.record.Repeated++; digests[0] != digests[1] {
		t.record.Diverged = append(t.record.Diverged, seed)
	}
}

// runContainers runs the container cases, one run at a time. Beside simulated
// cases they get half of the night, since each of their seeds takes as long as
// thousands of simulated ones.
func (w *watch) runContainers(ctx context.Context) {
	w.mu.Lock()
	tracks := w.open(true)
	w.mu.Unlock()
	if len(tracks) == 0 {
		return
	}
	absent := docker.Available(ctx)
	for ctx.Err() == nil {
		t := w.nextInContainers(absent)
		if t == nil {
			return
		}
		next := t.nextSeeds()
		next.Last = next.First
		// A real run cannot be had again, so one with a finding is stored at once.
		w.takeTurn(ctx, t, next, testbed.Settings{Store: w.Settings.Store, Budget: w.Settings.Budget, NodeBinary: w.Settings.NodeBinary})
	}
}

// nextInContainers returns the next case for which there is time, and closes those for which there is not.
func (w *watch) nextInContainers(absent error) *track {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, t := range w.open(true) {
		left, need := w.timeLeft(), t.plan.Duration+t.plan.Contract.Quiet+containerOverhead
		if t.record.Seeds > 0 {
			need = t.spent / time.Duration(t.record.Seeds)
		}
		if len(w.open(false)) > 0 {
			left = min(left, w.For/2-time.Since(w.started))
		}
		switch {
		case absent != nil:
			t.skip(sentence(absent))
		case need > left:
			t.skip(fmt.Sprintf("The night was too short: a run takes about %v, and containers had %v left. Give a longer --for.",
				need.Round(time.Second), max(left, 0).Round(time.Second)))
		default:
			w.contained = true
			w.report(t.name)
			return t
		}
	}
	w.contained = false
	return nil
}

func sentence(err error) string { return "It cannot run here: " + err.Error() + "." }

func isSimulated(h *history.History) bool { return h.Plan.Backend == history.Sim }
