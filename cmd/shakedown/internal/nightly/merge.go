package nightly

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
)

// MaxShards is the most shards that a night can be split into.
const MaxShards = 10_000

// MergeOptions say which night to merge, and where to.
type MergeOptions struct {
	Out, Store string
	// Name, if set, is the night's. Shards of any other name are stale, and time is not asked.
	Name string
	// MaxAge is how long a night can lie idle, between its shards or before its merge. Zero is for ever.
	MaxAge time.Duration
}

// folder is a folder of one or more shards.
type folder struct {
	dir string
	*summary.Night
}

// Merge joins the shards of a night, less those that are stale or unfinished.
// If the night is nil, the error is a mistake in the folders given. Nothing has
// been written then, except that an earlier result in Out has been withdrawn.
func Merge(dirs []string, o MergeOptions) (*summary.Night, error) {
	whole, sources, err := gather(dirs, o)
	if err != nil {
		if _, absent := readNight(filepath.Join(o.Out, summaryFile)); absent == nil {
			refused := summary.Night{Format: summary.Format, Name: o.Name, Started: time.Now().UTC(), ShardCount: 1}
			err = errors.Join(err, holdPlace(refused, o.Out, "Its shards could not be merged: "+err.Error()+"."))
		}
		return nil, err
	}
	stale := filesOf(o.Out)
	var errs []error
	for _, file := range attachments(whole) {
		if dir, exists := sources[file]; exists {
			errs = append(errs, copyFile(filepath.Join(dir, file), filepath.Join(o.Out, file)))
		}
	}
	return whole, errors.Join(errors.Join(errs...), publish(whole, o.Out, o.Store, stale))
}

// gather returns the joined night, and the folder of each of its attachments.
func gather(dirs []string, o MergeOptions) (whole *summary.Night, sources map[string]string, err error) {
	folders, empty, err := readFolders(dirs)
	if err != nil {
		return nil, nil, err
	}
	if len(folders) == 0 {
		return nil, nil, noSummary(empty[0])
	}
	night := newTonight(folders, o, time.Now())
	var leftOut []summary.LeftOut
	origin, sources := map[int]string{}, map[string]string{}
	for _, f := range folders {
		if reason := night.excludes(f); reason != "" {
			leftOut = append(leftOut, summary.LeftOut{Folder: f.dir, Reason: reason})
			continue
		}
		if whole != nil {
			if err := sameNight(whole, f.Night, origin[whole.Shards[0]], f.dir); err != nil {
				return nil, nil, err
			}
		}
		for _, shard := range f.Shards {
			if other, twice := origin[shard]; twice {
				return nil, nil, fmt.Errorf("%s and %s both hold shard %d of %d, whose seeds would count twice: give one of them", other, f.dir, shard, f.ShardCount)
			}
			origin[shard] = f.dir
		}
		for _, file := range attachments(f.Night) {
			if info, err := os.Lstat(filepath.Join(f.dir, file)); err == nil && info.Mode().IsRegular() {
				sources[file] = f.dir
			}
		}
		whole = join(whole, f.Night)
	}
	if whole == nil {
		whole = night.withNoShards()
	}
	whole.Missing, whole.LeftOut, whole.Notes = missingShards(whole), leftOut, night.notes(whole)
	// The folder of a shard that never began is empty. Any other is a mistake.
	if len(empty) > len(whole.Missing) {
		return nil, nil, noSummary(empty[0])
	}
	return whole, sources, nil
}

func readFolders(dirs []string) (folders []folder, empty []string, err error) {
	for _, dir := range dirs {
		switch n, err := readNight(filepath.Join(dir, summaryFile)); {
		case errors.Is(err, os.ErrNotExist):
			empty = append(empty, dir)
		case err != nil:
			return nil, nil, err
		default:
			folders = append(folders, folder{dir, n})
		}
	}
	return folders, empty, nil
}

func noSummary(dir string) error {
	return fmt.Errorf("%s holds no %s: give the --out folders of nightly runs", dir, summaryFile)
}

func sameNight(a, b *summary.Night, dirA, dirB string) error {
	switch {
	case !sameBuild(a, b):
		return fmt.Errorf("%s ran on %s, and %s on another build, %s: one may be stale; run all shards of a night with one binary", dirA, buildOf(a), dirB, buildOf(b))
	case a.SuiteHash != b.SuiteHash || len(a.Cases) != len(b.Cases):
		return fmt.Errorf("%s and %s ran different suites: one may be stale; merge only the shards of one night", dirA, dirB)
	case a.ShardCount != b.ShardCount:
		return fmt.Errorf("%s is a shard of %d and %s one of %d, so their seeds overlap: merge only the shards of one night", dirA, a.ShardCount, dirB, b.ShardCount)
	}
	return nil
}

// sameBuild goes by the hash. Binaries for two platforms cannot share one, so
// for them it goes by the version, if that names the source.
func sameBuild(a, b *summary.Night) bool {
	ported := a.Platform != b.Platform && a.Build != "" && b.Build != "" && a.Version != "devel" && !strings.HasSuffix(a.Version, "dirty")
	return a.Version == b.Version && (a.Build == b.Build || ported)
}

func buildOf(n *summary.Night) string {
	return fmt.Sprintf("%s (%s)", n.Version, cmp.Or(n.Build, "no hash"))
}

func missingShards(n *summary.Night) []int {
	var missing []int
	for shard := range n.ShardCount {
		if !slices.Contains(n.Shards, shard) {
			missing = append(missing, shard)
		}
	}
	return missing
}

func join(whole, part *summary.Night) *summary.Night {
	if whole == nil {
		first := *part // the folder's own record is still asked about the others
		first.Parts = slices.Clone(part.Parts)
		return &first
	}
	whole.Parts = append(whole.Parts, part.Parts...)
	slices.SortStableFunc(whole.Parts, func(a, b summary.Part) int { return a.Started.Compare(b.Started) })
	whole.Shards = slices.Sorted(slices.Values(slices.Concat(whole.Shards, part.Shards)))
	whole.Seed, whole.Interrupted = min(whole.Seed, part.Seed), whole.Interrupted || part.Interrupted
	whole.Seconds.Wall = max(whole.Seconds.Wall, part.Seconds.Wall)
	if part.Started.Before(whole.Started) {
		whole.Started = part.Started
	}
	for i := range whole.Cases {
		joinCase(&whole.Cases[i], &part.Cases[i])
	}
	return whole
}

func joinCase(c, part *summary.Case) {
	c.Seeds, c.Repeated, c.Errors = c.Seeds+part.Seeds, c.Repeated+part.Repeated, c.Errors+part.Errors
	c.Verdicts, c.Marks, c.Error = c.Verdicts.Plus(part.Verdicts), addCounts(c.Marks, part.Marks), cmp.Or(c.Error, part.Error)
	c.Breach, c.Explored = cmp.Or(c.Breach, part.Breach), c.Explored.Join(part.Explored)
	c.Seconds = summary.Seconds{Run: c.Seconds.Run + part.Seconds.Run, Wall: c.Seconds.Wall + part.Seconds.Wall}
	c.Spans, c.Retried, c.Diverged = append(c.Spans, part.Spans...), append(c.Retried, part.Retried...), append(c.Diverged, part.Diverged...)
	c.AddWarnings(part.Weaknesses)
	for _, f := range part.Findings {
		if i := indexAlike(c.Findings, f); i >= 0 {
			c.Findings[i] = joinFinding(c.Findings[i], f)
		} else {
			c.Findings = append(c.Findings, f)
		}
	}
}

// joinFinding keeps the smaller example. A finding is new or fixed only if it is so in both,
// or if one has run the seed or plan that the other could not.
func joinFinding(a, b summary.Finding) summary.Finding {
	size := func(f summary.Finding) []int {
		switch {
		case f.State == summary.Fixed:
			return []int{3}
		case f.Count == 0:
			return []int{2}
		case f.Shrunk == nil:
			return []int{1}
		}
		return []int{0, f.Shrunk.Faults, f.Shrunk.Ops}
	}
	if slices.Compare(size(b), size(a)) < 0 {
		a, b = b, a
	}
	if a.Count == 0 && b.State == summary.Fixed && a.Run == b.Run {
		return b
	}
	if a.Count += b.Count; a.State != b.State {
		a.State = summary.Known
	}
	if b.Since.Before(a.Since) {
		a.Since = b.Since
	}
	return a
}
