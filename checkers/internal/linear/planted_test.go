package linear_test

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

// planted holds a bug for each shortcut: what it would then do, the model that shows it, and the change.
var planted = []struct{ name, model, file, old, new string }{
	{"the count forgets an indeterminate write", "cas-register", "counter.go", "case c.spare == 0:", "case c.spare <= 1:"},
	{"the count spends the write that could wait longest", "cas-register", "counter.go", "c.t.end[op] < c.t.end[list[best]]", "c.t.end[op] > c.t.end[list[best]]"},
	{"the deduction knows one indeterminate write of a value", "multi-register", "deduce.go", " && n.end < s.plenty", ""},
	{"the deduction takes the first of two sources", "multi-register", "deduce.go", "len(sources) == 1 &&", "len(sources) <= 2 &&"},
	{"the precedence orders operations that share an instant", "multi-register", "precedence.go", "nodes[next].call > nodes[i].end", "nodes[next].call >= nodes[i].end && nodes[next].call > nodes[i].call"},
	{"a chain lets a swap end before its value is read", "cas-register", "chains.go", "swap.Return < z.lastCall", "swap.Return < past.lastCall"},
	{"the repair lets an operation take effect late", "multi-register", "repair.go", "float64(t.end[op]), false}", "float64(t.end[op] + 2), false}"},
	{"the repair ignores a refused cas", "cas-register", "cells.go", "c.partial = true", "c.partial = false"},
	{"the repair casts an append as another piece", "kv", "spelling.go", "e.Piece == op.A", "e.Piece <= op.A"},
	{"the sweep stops looking ahead when a write begins", "kv", "goal.go", "min(replaced, t.end[e.op()])", "pos"},
}

var disagreement = regexp.MustCompile(`seed \d+, [a-z ]+: (Porcupine says|the counterexample)`)

func TestAgreementCatchesPlantedBugs(t *testing.T) {
	need.Long(t, "a build for each bug")
	for _, bug := range planted {
		t.Run(bug.name, func(t *testing.T) {
			source, err := os.ReadFile(bug.file)
			if err != nil || strings.Count(string(source), bug.old) != 1 {
				t.Fatalf("%s must hold %q once (%v)", bug.file, bug.old, err)
			}
			changed, overlay := filepath.Join(t.TempDir(), "changed.go"), filepath.Join(t.TempDir(), "overlay.json")
			mapping, err := json.Marshal(map[string]map[string]string{"Replace": {bug.file: changed}})
			source = []byte(strings.Replace(string(source), bug.old, bug.new, 1))
			if err := errors.Join(err, os.WriteFile(changed, source, 0o600), os.WriteFile(overlay, mapping, 0o600)); err != nil {
				t.Fatal(err)
			}
			out, err := exec.CommandContext(t.Context(), "go", "test", "-overlay", overlay, "-vet=off", "-run", "AgreesWithPorcupine/^"+bug.model+"$", ".").CombinedOutput()
			if err == nil || !disagreement.Match(out) {
				t.Fatalf("the agreement test does not catch it: %v\n%s", err, out)
			}
			t.Logf("%s", disagreement.Find(out))
		})
	}
}
