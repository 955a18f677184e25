package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

// TestPublicHistories gives the command every history that Knossos, Porcupine and elle-cli publish with a verdict.
func TestPublicHistories(t *testing.T) {
	corpus := os.Getenv("SHAKEDOWN_CORPUS")
	manifest, err := os.ReadFile(filepath.Join(corpus, "manifest.tsv"))
	if corpus == "" || err != nil {
		need.Missing(t, "this test needs SHAKEDOWN_CORPUS to name the folder of public histories, with its manifest.tsv")
	}
	files, want := map[string][]string{}, map[string]string{}
	for _, row := range strings.Split(strings.TrimSpace(string(manifest)), "\n")[1:] {
		columns := strings.Split(row, "\t")
		path := filepath.Join(corpus, columns[0])
		files[columns[1]], want[path] = append(files[columns[1]], path), columns[2]
	}
	if len(want) == 0 {
		t.Fatal("the manifest lists no history")
	}
	for arguments, paths := range files {
		out, _ := exec.Command("shakedown", append(strings.Fields("check --json "+arguments), paths...)...).Output() // most fail, as they should
		for line := range strings.Lines(string(out)) {
			var got struct {
				File, Verdict, Summary, Error string
				Warnings                      []string
			}
			if err := json.Unmarshal([]byte(line), &got); err != nil {
				t.Fatal(err)
			}
			if got.Verdict != want[got.File] || len(got.Warnings) > 0 || got.Verdict == "fail" && !strings.Contains(got.Summary, "line") {
				t.Errorf("got %+v, want %s", got, want[got.File])
			}
			delete(want, got.File)
		}
	}
	for path := range want {
		t.Errorf("%s got no verdict", path)
	}
}
