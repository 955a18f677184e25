package browse

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/internal/render/page"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
	"github.com/shakedown-testbed/shakedown/store"
)

const (
	// nightsFolder holds a summary of each night, under a name that begins with its time.
	nightsFolder = "nights"
	// The index lists only the latest.
	maxRuns   = 2000
	maxNights = 100
)

var (
	//go:embed index.html
	indexHTML string
	//go:embed index.js
	indexScript string

	indexPage = page.New(indexHTML, indexScript)
)

type index struct {
	Dir     string
	Runs    []runRow
	AllRuns int
	Nights  []nightRow
}

type runRow struct {
	store.Summary
	Name, Link string
	Broke      string // the checks that did not pass
}

// AllOps counts the operations, which tells a shrunk run from its original.
func (r runRow) AllOps() int { return r.Ops.OK + r.Ops.Fail + r.Ops.Info }

type nightRow struct {
	*summary.Night
	Name, Link, Conclusion string
	Verdict                history.Verdict
}

// FirstRun returns the arguments of a command that puts a run in the store.
func (i index) FirstRun() []string { return []string{"run", "psr-n", "--store", i.Dir} }

func (s site) index(w io.Writer, _ string) error {
	runs, err := store.List(s.dir)
	if err != nil {
		return err
	}
	body := index{Dir: s.dir, AllRuns: len(runs), Nights: s.nights()}
	for _, run := range latest(runs, maxRuns) {
		name := stem(run.File) // it may have been renamed
		var broke []string
		for _, check := range run.Checks {
			if check.Verdict != history.Passed {
				broke = append(broke, check.Name)
			}
		}
		body.Runs = append(body.Runs, runRow{run, words.ShortID(name), runAddress(name), strings.Join(broke, ", ")})
	}
	return indexPage.Write(w, page.Content{Title: s.dir, Body: body})
}

func (s site) nights() []nightRow {
	dir := filepath.Join(s.dir, nightsFolder)
	entries, _ := os.ReadDir(dir) // most stores have none
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return !e.Type().IsRegular() || filepath.Ext(e.Name()) != ".json" })
	var rows []nightRow
	for _, entry := range latest(entries, maxNights) {
		row := nightRow{Name: stem(entry.Name())}
		if n, err := readNight(filepath.Join(dir, entry.Name())); err != nil {
			row.Conclusion = err.Error()
		} else {
			row.Night, row.Link = n, "/nights/"+url.PathEscape(row.Name)
			row.Verdict, row.Conclusion = words.NightVerdict(n.OK), words.NightConclusion(n)
		}
		rows = append(rows, row)
	}
	return rows
}

func readNight(path string) (*summary.Night, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var n summary.Night
	if err := json.Unmarshal(text, &n); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", path, err)
	}
	if n.Format != summary.Format {
		return nil, fmt.Errorf("%s has format %d, and this shakedown reads format %d", path, n.Format, summary.Format)
	}
	return &n, nil
}

// latest returns the last n items, last first.
func latest[T any](items []T, n int) []T {
	slices.Reverse(items)
	return items[:min(n, len(items))]
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }
