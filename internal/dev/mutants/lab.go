package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

// huntLimit ends the hunt of a mutant that loops where the simulator cannot see it.
const huntLimit = 15 * time.Minute

// lab is a scratch folder, with a sound build to compare mutants with.
type lab struct{ root, dir, sound string }

// finding is the part of hunt's JSON that says what caught a mutant.
type finding struct {
	Check, Kind, Verdict string
	Seed                 int64
}

func newLab(ctx context.Context, root string) (*lab, error) {
	root, err := filepath.Abs(root)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "shakedown-mutants")
	if err != nil {
		return nil, err
	}
	l := &lab{root: root, dir: dir, sound: filepath.Join(dir, "sound")}
	if err := l.build(ctx, l.sound); err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (l *lab) close() { _ = os.RemoveAll(l.dir) } // at worst, a scratch folder stays

// catch returns the failure of the first seed that fails with the mutant. Only
// a fail counts, since an excused finding would not fail a night; and only if
// the sound build passes that seed.
func (l *lab) catch(ctx context.Context, m mutant) (finding, error) {
	source, err := m.source(l.root)
	if err != nil {
		return finding{}, err
	}
	changed, overlay, binary := filepath.Join(l.dir, "changed.go"), filepath.Join(l.dir, "overlay.json"), filepath.Join(l.dir, "mutant")
	mapping, err := json.Marshal(map[string]map[string]string{"Replace": {filepath.Join(l.root, m.file): changed}})
	if err := errors.Join(err, os.WriteFile(changed, source, 0o600), os.WriteFile(overlay, mapping, 0o600)); err != nil {
		return finding{}, err
	}
	if err := l.build(ctx, binary, "-overlay", overlay); err != nil {
		return finding{}, err
	}
	caught, err := l.firstFailure(ctx, binary, m, 1, maxSeeds)
	if err != nil {
		return caught, err
	}
	if caught.Seed == 0 {
		return caught, fmt.Errorf("it survived %d seeds", maxSeeds)
	}
	control, err := l.firstFailure(ctx, l.sound, m, caught.Seed, caught.Seed)
	if err == nil && control.Seed != 0 {
		err = fmt.Errorf("seed %d fails %s without the mutant too", control.Seed, control.Check)
	}
	return caught, err
}

func (l *lab) build(ctx context.Context, binary string, flags ...string) error {
	cmd := exec.CommandContext(ctx, "go", slices.Concat([]string{"build", "-ldflags=-s -w", "-o", binary}, flags, []string{"./cmd/shakedown"})...)
	cmd.Dir = l.root
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("the build failed: %w\n%s", err, output)
	}
	return nil
}

// firstFailure returns a finding with no seed if none fails.
func (l *lab) firstFailure(ctx context.Context, binary string, m mutant, first, last int64) (finding, error) {
	ctx, cancel := context.WithTimeout(ctx, huntLimit)
	defer cancel()
	cmd := exec.CommandContext(ctx, binary, slices.Concat([]string{"hunt"}, m.hunt, []string{
		"--seeds", fmt.Sprintf("%d..%d", first, last), "--until-fail", "--json", "--store", filepath.Join(l.dir, "runs"),
	})...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	output, runErr := cmd.Output() // a hunt that finds something exits with 1
	var summary struct{ Findings []finding }
	if err := json.Unmarshal(output, &summary); err != nil {
		return finding{}, fmt.Errorf("the hunt gave no result: %w\n%s", errors.Join(runErr, ctx.Err()), &stderr)
	}
	var earliest finding
	for _, f := range summary.Findings {
		if f.Verdict == "fail" && (earliest.Seed == 0 || f.Seed < earliest.Seed) {
			earliest = f
		}
	}
	return earliest, nil
}
