package nightly

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
)

// MaxShards is the most shards that a night can be split into.
const MaxShards = 10_000

// Merge joins the shards of a night into the folder out. If the night is nil,
// the error is a mistake in the folders given, and nothing has been written.
func Merge(dirs []string, out, store string) (*summary.Night, error) {
	var whole *summary.Night
	origin := map[int]string{}
	sources := map[string]string{} // for each attachment, its folder
	var empty []string
	for _, dir := range dirs {
		part, err := readNight(filepath.Join(dir, summaryFile))
		if errors.Is(err, os.ErrNotExist) {
			empty = append(empty, dir)
			continue
		}
		if err == nil && whole != nil {
			err = sameNight(whole, part, origin[whole.Shards[0]], dir)
		}
		if err != nil {
			return nil, err
		}
		for _, shard := range part.Shards {
			if other, twice := origin[shard]; twice {
				return nil, fmt.Errorf("%s and %s both hold shard %d of %d, whose seeds would count twice: give one of them", other, dir, shard, part.ShardCount)
			}
			origin[shard] = dir
		}
		for _, file := range attachments(part) {
			if info, err := os.Lstat(filepath.Join(dir, file)); err == nil && info.Mode().IsRegular() {
				sources[file] = dir
			}
		}
		whole = join(whole, part)
	}
	if whole != nil {
		whole.Missing = missingShards(whole)
	}
	// The folder of a shard that died is empty. Any other is a mistake.
	if whole == nil || len(empty) > len(whole.Missing) {
		return nil, fmt.Errorf("%s holds no %s: give the --out folders of nightly runs", empty[0], summaryFile)
	}

	stale := filesOf(out)
	var errs []error
	for _, file := range attachments(whole) {
		if dir, exists := sources[file]; exists {
			errs = append(errs, copyFile(filepath.Join(dir, file), filepath.Join(out, file)))
		}
	}
	return whole, errors.Join(errors.Join(errs...), publish(whole, out, store, stale))
}

func sameNight(a, b *summary.Night, dirA, dirB string) error {
	switch {
	case a.SuiteHash != b.SuiteHash || len(a.Cases) != len(b.Cases):
		return fmt.Errorf("%s and %s ran different suites or builds: merge only the shards of one night", dirA, dirB)
	case a.ShardCount != b.ShardCount:
		return fmt.Errorf("%s is a shard of %d and %s one of %d, so their seeds overlap: merge only the shards of one night", dirA, a.ShardCount, dirB, b.ShardCount)
	}
	return nil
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
		return part
	}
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
	c.Verdicts, c.Marks, c.Error = sum(c.Verdicts, part.Verdicts), addCounts(c.Marks, part.Marks), cmp.Or(c.Error, part.Error)
	c.Seconds = summary.Seconds{Run: c.Seconds.Run + part.Seconds.Run, Wall: c.Seconds.Wall + part.Seconds.Wall}
	c.Spans, c.Retried, c.Diverged = append(c.Spans, part.Spans...), append(c.Retried, part.Retried...), append(c.Diverged, part.Diverged...)
	for _, f := range part.Findings {
		if i := indexAlike(c.Findings, f); i >= 0 {
			c.Findings[i] = joinFinding(c.Findings[i], f)
		} else {
			c.Findings = append(c.Findings, f)
		}
	}
}

// joinFinding keeps the smaller example. A finding is new or fixed only if it is so in both.
func joinFinding(a, b summary.Finding) summary.Finding {
	size := func(f summary.Finding) []int {
		switch {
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
	if a.Count += b.Count; a.State != b.State {
		a.State = summary.Known
	}
	if b.Since.Before(a.Since) {
		a.Since = b.Since
	}
	return a
}
