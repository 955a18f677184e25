package experiment_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestJSONAndPage(t *testing.T) {
	t.Parallel()
	page := filepath.Join(t.TempDir(), "page.html")
	cmd := exec.CommandContext(t.Context(), "shakedown", "experiment", "marp", "--repeats", "1", "--json", "--html", page)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatal(err, &stderr)
	}
	var got struct {
		Experiment, Page string
		Claims           []struct {
			Claim, Paper, Measured string
			Holds                  *bool
		}
	}
	if err := json.Unmarshal(stdout, &got); err != nil || got.Experiment != "marp" || got.Page != page || len(got.Claims) == 0 {
		t.Fatalf("%v: %s", err, stdout)
	}
	for _, c := range got.Claims {
		if c.Claim == "" || c.Paper == "" || c.Measured == "" || c.Holds == nil {
			t.Errorf("a claim lacks a field: %+v", c)
		}
	}
	if html, err := os.ReadFile(page); err != nil || !strings.Contains(string(html), `<svg class="plot"`) || !strings.Contains(stderr.String(), page) {
		t.Errorf("no page with plots, or no word of it: %v, %q", err, &stderr)
	}
}
