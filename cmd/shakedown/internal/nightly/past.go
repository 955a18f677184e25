package nightly

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
)

// trendNights is how many nights a trend goes back.
const trendNights = 90

// nightsDir is where a store remembers nights, each as its summary.
func nightsDir(store string) string { return filepath.Join(store, "nights") }

// rememberedAs returns a night's file in a store. Names sort by time. Two nights
// that begin together get two, and the same shards get the same when merged again.
func rememberedAs(store string, n *summary.Night) string {
	identity := n.SuiteHash
	if len(n.Parts) > 0 {
		identity += n.Parts[0].ID
	}
	return filepath.Join(nightsDir(store), fmt.Sprintf("%s-%.6x-%s.json", n.Started.UTC().Format("20060102T150405.000Z"), sha256.Sum256([]byte(identity)), lineage(n)))
}

// lineage names the share of the seeds that a night had.
func lineage(n *summary.Night) string {
	if len(n.Shards) == 1 && n.ShardCount > 1 && len(n.Missing) == 0 {
		return fmt.Sprintf("%dof%d", n.Shards[0], n.ShardCount)
	}
	return "all"
}

func readNight(path string) (*summary.Night, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var n summary.Night
	switch err := json.Unmarshal(data, &n); {
	case err != nil:
		return nil, fmt.Errorf("%s is not the summary of a night: %w", path, err)
	case n.Format > summary.Format:
		return nil, fmt.Errorf("%s has format %d, and this build reads up to %d: use a newer shakedown", path, n.Format, summary.Format)
	case n.Format < 1 || n.ShardCount < 1 || n.ShardCount > MaxShards || len(n.Shards)+len(n.Missing) == 0 && n.Unfinished == "":
		return nil, fmt.Errorf("%s is not the summary of a night: it lacks a format or its shards", path)
	}
	return &n, nil
}

// recall returns the nights of the same suite before n, newest first. A shard
// follows the same shard, and whole nights. One that cannot be read is
// forgotten: the worst that comes of it is a known finding marked new.
func recall(store string, n *summary.Night) []*summary.Night {
	entries, _ := os.ReadDir(nightsDir(store))
	var past []*summary.Night
	for _, entry := range slices.Backward(entries) {
		if len(past) == 2*trendNights {
			break
		}
		earlier, err := readNight(filepath.Join(nightsDir(store), entry.Name()))
		if err == nil && earlier.Started.Before(n.Started) && (earlier.Suite == n.Suite || earlier.SuiteHash == n.SuiteHash) &&
			(lineage(earlier) == lineage(n) || lineage(earlier) == "all") {
			past = append(past, earlier)
		}
	}
	return past
}

// lastFindings returns the open findings of the last night that ran a case.
func lastFindings(past []*summary.Night, c *summary.Case) []summary.Finding {
	for _, n := range past {
		for _, earlier := range n.Cases {
			if earlier.Name == c.Name && slices.Equal(earlier.Hunt, c.Hunt) && earlier.Runs() > 0 {
				return slices.DeleteFunc(slices.Clone(earlier.Findings), func(f summary.Finding) bool { return f.State == summary.Fixed || f.Seed < 0 })
			}
		}
	}
	return nil
}

// trend returns the points of n and of the nights like it before it.
func trend(store string, n *summary.Night) []summary.Point {
	points := []summary.Point{pointOf(n)}
	for _, earlier := range recall(store, n) {
		if lineage(earlier) == lineage(n) && len(points) < trendNights {
			points = append(points, pointOf(earlier))
		}
	}
	slices.Reverse(points)
	return points
}

func pointOf(n *summary.Night) summary.Point {
	p := summary.Point{Started: n.Started, Seeds: n.Seeds, Verdicts: n.Verdicts, OK: n.OK, ExploredRuns: n.Explored.Runs}
	for _, c := range n.Cases {
		for _, f := range c.Findings {
			switch f.State {
			case summary.New:
				p.New++
			case summary.Known:
				p.Known++
			case summary.Fixed:
				p.Fixed++
			}
			if f.Count > 0 && !f.Expected {
				p.Unexpected++
			}
		}
	}
	return p
}
