package nightly

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
)

// recalledMerges is how many of a store's whole nights are asked what they were made of.
const recalledMerges = 30

// tonight tells the shards of the night that is being merged from those that
// an earlier night left behind. A name settles that. Without one it goes by
// evidence, and where a second night looks like a second try, it does not pass.
type tonight struct {
	MergeOptions
	now     time.Time
	folders []folder // earliest first
	// idle is the last stretch of over MaxAge in which no shard ran, and resumed is when it ended.
	idle    time.Duration
	resumed time.Time
	merges  []*summary.Night
}

func newTonight(folders []folder, o MergeOptions, now time.Time) *tonight {
	t := &tonight{MergeOptions: o, now: now, merges: earlierMerges(o)}
	t.folders = slices.SortedStableFunc(slices.Values(folders), func(a, b folder) int { return a.Started.Compare(b.Started) })
	busyUntil := t.folders[0].Started
	for _, f := range t.folders {
		if idle := f.Started.Sub(busyUntil); t.tooLong(idle) {
			t.idle, t.resumed = idle, f.Started
		}
		if end := ended(f.Night); end.After(busyUntil) {
			busyUntil = end
		}
	}
	return t
}

func (t *tonight) tooLong(idle time.Duration) bool { return t.MaxAge > 0 && idle > t.MaxAge }

func (t *tonight) newest() folder { return t.folders[len(t.folders)-1] }

// age is the time since any shard ran.
func (t *tonight) age() time.Duration {
	last := slices.MaxFunc(t.folders, func(a, b folder) int { return ended(a.Night).Compare(ended(b.Night)) })
	return t.now.Sub(ended(last.Night))
}

// excludes says why a folder is no part of the night, as the rest of a sentence that begins with its name.
func (t *tonight) excludes(f folder) string {
	if why := t.stale(f); why != "" {
		return fmt.Sprintf("is stale: it began on %s, and %s", moment(f.Started), why)
	}
	if len(f.Shards) == 0 || f.Unfinished != "" {
		return fmt.Sprintf("did not finish: it began on %s, and was killed or is still running", moment(f.Started))
	}
	return ""
}

func (t *tonight) stale(f folder) string {
	name := cmp.Or(t.Name, t.newest().Name)
	switch {
	case f.Name != name:
		return fmt.Sprintf("is of %s, not %s", called(f.Name), called(name))
	case t.Name != "":
		return ""
	// The first release's summaries have no parts, and merge at any age, as they did.
	case len(f.Parts) > 0 && t.tooLong(t.age()):
		return fmt.Sprintf("no shard has run for %v (to merge an old night, give --max-age 0)", t.age().Round(time.Second))
	case name != "":
		return ""
	case f.Started.Before(t.resumed):
		return fmt.Sprintf("then no shard ran for %v (if that was one night, give a longer --max-age)", t.idle.Round(time.Second))
	}
	for _, other := range t.folders {
		for _, again := range other.Parts {
			if slices.ContainsFunc(f.Parts, func(p summary.Part) bool { return t.supersedes(again, p) }) {
				return fmt.Sprintf("belongs with an earlier run of shard %d than the one in %s (to run one shard again, name the night with --night)", again.Shard, other.dir)
			}
		}
	}
	return ""
}

// supersedes reports whether p was of one night with a complete run of another shard, which has since run again.
func (t *tonight) supersedes(again, p summary.Part) bool {
	if again.Shard == p.Shard || !again.Started.After(p.Started) {
		return false
	}
	if before := again.Previous; before != nil && (p.Started.Before(before.Ended) || p.Seed == before.Seed && p.Seed != again.Seed) {
		return true
	}
	return slices.ContainsFunc(t.merges, func(merged *summary.Night) bool {
		return hasPart(merged, p) && slices.ContainsFunc(merged.Parts, func(before summary.Part) bool {
			return before.Shard == again.Shard && before.Complete && before.Started.Before(again.Started)
		})
	})
}

// notes says what may make a night stale, though nothing proves it.
func (t *tonight) notes(whole *summary.Night) []string {
	switch {
	case t.Name != "" || len(whole.Shards) == 0:
		return nil
	case t.tooLong(t.age()):
		return []string{fmt.Sprintf("These shards are old: none has run for %v.", t.age().Round(time.Second))}
	case len(whole.Parts) > 1 && slices.ContainsFunc(t.merges, func(merged *summary.Night) bool {
		return !slices.ContainsFunc(whole.Parts, func(p summary.Part) bool { return !hasPart(merged, p) })
	}):
		return []string{fmt.Sprintf("These shards, begun on %s, have been merged before: none has run since.", moment(whole.Started))}
	}
	return nil
}

// withNoShards returns the record of a night of which no shard reported.
func (t *tonight) withNoShards() *summary.Night {
	last := t.newest()
	return &summary.Night{
		Format: summary.Format, Suite: last.Suite, SuiteHash: last.SuiteHash, Seed: last.Seed, Version: last.Version, Name: t.Name,
		Started: t.now.UTC(), ShardCount: last.ShardCount, Shards: []int{}, Cases: []summary.Case{},
	}
}

// earlierMerges returns the night in the output folder, and the last whole ones in the store.
func earlierMerges(o MergeOptions) []*summary.Night {
	files := []string{filepath.Join(o.Out, summaryFile)}
	entries, _ := os.ReadDir(nightsDir(o.Store)) // a store need not have any
	for _, entry := range slices.Backward(entries) {
		if strings.HasSuffix(entry.Name(), "-all.json") && len(files) <= recalledMerges {
			files = append(files, filepath.Join(nightsDir(o.Store), entry.Name()))
		}
	}
	var merges []*summary.Night
	for _, file := range files {
		if n, err := readNight(file); err == nil {
			merges = append(merges, n)
		}
	}
	return merges
}

// previousRun returns the last complete run in a folder of the shard that n is about to be.
func previousRun(out string, n *summary.Night) *summary.Part {
	last, err := readNight(filepath.Join(out, summaryFile))
	if err != nil || len(last.Parts) != 1 || last.ShardCount != n.ShardCount || last.Parts[0].Shard != n.Shards[0] {
		return nil
	}
	p := last.Parts[0]
	if !p.Complete {
		return p.Previous
	}
	p.Previous = nil
	return &p
}

func hasPart(n *summary.Night, p summary.Part) bool {
	return slices.ContainsFunc(n.Parts, func(other summary.Part) bool { return other.ID == p.ID })
}

// ended returns the last moment at which a night is known to have run.
func ended(n *summary.Night) time.Time {
	if len(n.Parts) > 1 { // Wall is that of the longest
		return slices.MaxFunc(n.Parts, func(a, b summary.Part) int { return a.Ended.Compare(b.Ended) }).Ended
	}
	return n.Started.Add(time.Duration(n.Seconds.Wall * float64(time.Second)))
}

func moment(t time.Time) string { return t.UTC().Format("2006-01-02 at 15:04:05 UTC") }

func called(name string) string {
	if name == "" {
		return "a night with no name"
	}
	return fmt.Sprintf("the night %q", name)
}
