package nightly

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/store"
)

// keptNights is how many summaries of each suite and shard a pruned store remembers.
const keptNights = 400

// Bounds are what a store is pruned to.
type Bounds struct {
	Runs  int
	Bytes int64
	Age   time.Duration // zero is any
}

// Pruned says what pruning did. Its JSON form is the command's output.
type Pruned struct {
	Removed []string `json:"removed"` // run IDs
	Freed   int64    `json:"freed_bytes"`
	Kept    int      `json:"kept"`
	Bytes   int64    `json:"kept_bytes"`
	// Protected counts the kept runs that are never pruned.
	Protected int `json:"protected"`
	Nights    int `json:"removed_nights"`
	Searches  int `json:"removed_searches"`
}

// Prune deletes runs until a store is within bounds: passing ones first, and
// the oldest first. It never deletes a run that is being written, one behind an
// open finding of a suite's last night, or a file that it cannot read, which may
// be a newer version's. A run's report and schedule go with it. It also
// deletes the corpora that no night has touched for long, which count as no runs.
func Prune(dir string, bounds Bounds, dryRun bool) (Pruned, error) {
	runs, err := store.List(dir)
	if err != nil {
		return Pruned{}, err
	}
	open, forgotten := openFindings(dir)
	idle := idleCorpora(dir)
	p := Pruned{Removed: []string{}, Kept: len(runs), Nights: len(forgotten), Searches: len(idle)}
	sizes := map[string]int64{}
	for _, run := range runs {
		for _, file := range filesOfRun(run) {
			if info, err := os.Lstat(file); err == nil {
				sizes[run.File] += info.Size()
			}
		}
		p.Bytes += sizes[run.File]
	}
	passed := func(run store.Summary) bool { return run.Verdict == history.Passed }
	order := slices.Concat(slices.DeleteFunc(slices.Clone(runs), func(run store.Summary) bool { return !passed(run) }), slices.DeleteFunc(runs, passed))

	doomed := slices.Concat(forgotten, idle, abandonedDrafts(dir), abandonedDrafts(nightsDir(dir)), abandonedDrafts(searchesDir(dir)))
	for _, run := range order {
		switch {
		case run.Status == store.Running || run.Status == store.Damaged || open[run.ID]:
			p.Protected++
		case p.Kept > bounds.Runs || p.Bytes > bounds.Bytes || bounds.Age > 0 && time.Since(run.Started) > bounds.Age:
			doomed, p.Removed = append(doomed, filesOfRun(run)...), append(p.Removed, run.ID)
			p.Kept, p.Bytes, p.Freed = p.Kept-1, p.Bytes-sizes[run.File], p.Freed+sizes[run.File]
		}
	}
	for _, file := range doomed {
		if dryRun {
			break
		}
		if err := os.Remove(file); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return p, err
		}
	}
	return p, nil
}

func filesOfRun(run store.Summary) []string {
	stem := strings.TrimSuffix(run.File, filepath.Ext(run.File))
	return []string{stem + ".html", stem + ".yaml", run.File}
}

// abandonedDrafts returns the files of writers that were killed before they could give a run or a night its name.
func abandonedDrafts(dir string) []string {
	var drafts []string
	entries, _ := os.ReadDir(dir) // store.List has reported any error
	for _, entry := range entries {
		id := strings.TrimSuffix(strings.TrimPrefix(entry.Name(), "."), ".tmp")
		if info, err := entry.Info(); err == nil && entry.Name() == "."+id+".tmp" && uuid.Validate(id) == nil && time.Since(info.ModTime()) > time.Hour {
			drafts = append(drafts, filepath.Join(dir, entry.Name()))
		}
	}
	return drafts
}

// openFindings returns the runs behind the open findings of each suite's last
// night, and the files of the nights that are too far back to remember.
func openFindings(dir string) (open map[string]bool, forgotten []string) {
	open = map[string]bool{}
	seen, latest := map[[2]string]int{}, map[[2]string]bool{}
	entries, _ := os.ReadDir(nightsDir(dir)) // a store need not have any
	for _, entry := range slices.Backward(entries) {
		file := filepath.Join(nightsDir(dir), entry.Name())
		n, err := readNight(file)
		if err != nil {
			continue
		}
		line := [2]string{n.Suite, lineage(n)}
		if seen[line]++; seen[line] > keptNights {
			forgotten = append(forgotten, file)
		}
		if latest[line] {
			continue
		}
		latest[line] = len(n.Missing) == 0 // a night that lacks a shard cannot say that its findings are gone
		for _, c := range n.Cases {
			for _, f := range c.Findings {
				if f.State == summary.Fixed {
					continue
				}
				if open[f.Run] = true; f.Shrunk != nil {
					open[f.Shrunk.Run] = true
				}
			}
		}
	}
	return open, forgotten
}
