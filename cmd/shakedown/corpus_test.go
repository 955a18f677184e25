package main

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

// row is one line of a manifest: a history, and what check must say of it.
type row struct {
	name, path, arguments string
	// results are those that are allowed: verdicts, error for exit 2, and warned for any verdict with a warning.
	results []string
	holds   string // what the output must contain
}

// manifest reads the table at a path under the folder that an environment variable names.
func manifest(t *testing.T, variable, path string) (rows []row) {
	t.Helper()
	folder := os.Getenv(variable)
	table, err := os.ReadFile(filepath.Join(folder, path))
	if folder == "" || err != nil {
		need.Missing(t, "this test needs %s to name a folder of histories that has %s", variable, path)
	}
	lines := strings.Split(strings.TrimSpace(string(table)), "\n")
	holds := slices.Index(strings.Split(lines[0], "\t"), "output holds")
	for _, line := range lines[1:] {
		columns := strings.Split(line, "\t")
		if len(columns) <= max(2, holds) {
			t.Fatalf("%s has too few columns in %q", path, line)
		}
		r := row{name: columns[0], path: filepath.Join(folder, filepath.Dir(path), columns[0]), arguments: columns[1], results: strings.Split(columns[2], "|")}
		if holds >= 0 && columns[holds] != "-" {
			r.holds = columns[holds]
		}
		rows = append(rows, r)
	}
	if len(rows) == 0 {
		t.Fatalf("%s lists no history", path)
	}
	return rows
}

// answer is what check --json says of a file.
type answer struct {
	Verdict, Summary, Error string
	Notes, Warnings         []string
}

// check runs the command on a row, and holds the answer and the exit code against it.
func (r row) check(t *testing.T) (got answer) {
	t.Helper()
	history, err := os.Open(r.path)
	if err != nil {
		t.Fatal(err)
	}
	defer history.Close()
	// On standard input, the file's name cannot supply a word that the output must hold.
	cmd := exec.Command("shakedown", strings.Fields("check - --json "+r.arguments)...)
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = history, &stderr
	out, _ := cmd.Output() // many fail, as they should
	if err := json.Unmarshal(out, &got); err != nil {
		t.Fatalf("%v in %q, with %s", err, out, &stderr)
	}
	result := got.Verdict
	if got.Error != "" {
		result = "error"
	}
	if !slices.Contains(r.results, result) && (!slices.Contains(r.results, "warned") || len(got.Warnings) == 0) {
		t.Errorf("got %+v, want %s", got, strings.Join(r.results, " or "))
	}
	if code, want := cmd.ProcessState.ExitCode(), slices.Index([]string{"pass", "fail", "error", "unknown"}, result); code != want {
		t.Errorf("the result %s has the exit code %d, want %d", result, code, want)
	}
	if said := strings.Join(slices.Concat([]string{got.Summary, got.Error}, got.Notes, got.Warnings), "\n"); !strings.Contains(said, r.holds) {
		t.Errorf("got %q, which lacks %q", said, r.holds)
	}
	if result == "fail" && !strings.Contains(got.Summary, "line") {
		t.Errorf("the failure names no line: %s", got.Summary)
	}
	return got
}

// TestPublicHistories gives the command every history that Knossos, Porcupine and elle-cli publish with a verdict.
func TestPublicHistories(t *testing.T) {
	for _, r := range manifest(t, "SHAKEDOWN_CORPUS", "manifest.tsv") {
		t.Run(r.name, func(t *testing.T) {
			for _, warning := range r.check(t).Warnings {
				if !strings.HasPrefix(warning, "no cas succeeded") { // as is so in a few of them
					t.Errorf("got the warning %q", warning)
				}
			}
		})
	}
}

// TestListedHistories covers Maelstrom's runs with its verdicts, files that are easy to misjudge, and ones that are hard to search.
func TestListedHistories(t *testing.T) {
	for _, list := range []struct{ name, variable, path string }{
		{"maelstrom", "SHAKEDOWN_CORPUS", "maelstrom.tsv"},
		{"tricky", "SHAKEDOWN_CASES", "histories/manifest.tsv"},
		{"hard", "SHAKEDOWN_CASES", "hard/manifest.tsv"},
	} {
		t.Run(list.name, func(t *testing.T) {
			for _, r := range manifest(t, list.variable, list.path) {
				t.Run(r.name, func(t *testing.T) { r.check(t) })
			}
		})
	}
}
