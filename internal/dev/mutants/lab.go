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
	Check, Kind, Verdict, Run string
	Seed                      int64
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

// mutate builds the program with the bug in it, and returns its path.
func (l *lab) mutate(ctx context.Context, m mutant) (string, error) {
	source, err := m.source(l.root)
	if err != nil {
		return "", err
	}
	changed, overlay, binary := filepath.Join(l.dir, "changed.go"), filepath.Join(l.dir, "overlay.json"), filepath.Join(l.dir, "mutant")
	mapping, err := json.Marshal(map[string]map[string]string{"Replace": {filepath.Join(l.root, m.file): changed}})
	if err := errors.Join(err, os.WriteFile(changed, source, 0o600), os.WriteFile(overlay, mapping, 0o600)); err != nil {
		return "", err
	}
	return binary, l.build(ctx, binary, "-overlay", overlay)
}

// catch returns the failure of the first seed that fails with the mutant. Only
// a fail counts, since an excused finding would not fail a night; and only if
// the sound build passes that seed.
func (l *lab) catch(ctx context.Context, m mutant) (finding, error) {
	binary, err := l.mutate(ctx, m)
	if err != nil {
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
	h, err := l.hunt(ctx, binary, slices.Concat(m.hunt, []string{"--seeds", fmt.Sprintf("%d..%d", first, last)}))
	return h.failure, err
}

// hunted is what came of a hunt that stopped at its first failure.
type hunted struct {
	failure finding // zero if there was none
	runs    int
	took    time.Duration // of processor time
}

func (l *lab) hunt(ctx context.Context, binary string, args []string) (hunted, error) {
	var summary struct {
		Seeds    int
		Findings []finding
	}
	took, err := l.ask(ctx, binary, slices.Concat([]string{"hunt", "--until-fail"}, args), &summary)
	h := hunted{runs: summary.Seeds, took: took}
	for _, f := range summary.Findings {
		if f.Verdict == "fail" && (h.failure.Verdict == "" || f.Seed < h.failure.Seed) {
			h.failure = f
		}
	}
	return h, err
}

// verdict returns that of the run that a command makes.
func (l *lab) verdict(ctx context.Context, binary string, args ...string) (string, error) {
	var run struct{ Verdict string }
	_, err := l.ask(ctx, binary, args, &run)
	return run.Verdict, err
}

// ask runs a command, reads its JSON into answer, and returns the processor time that it took.
func (l *lab) ask(ctx context.Context, binary string, args []string, answer any) (time.Duration, error) {
	ctx, cancel := context.WithTimeout(ctx, huntLimit)
	defer cancel()
	cmd := exec.CommandContext(ctx, binary, slices.Concat(args, []string{"--json", "--store", filepath.Join(l.dir, "runs")})...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	output, runErr := cmd.Output() // a command that finds something exits with 1
	if err := json.Unmarshal(output, answer); err != nil {
		return 0, fmt.Errorf("%s gave no result: %w\n%s", args[0], errors.Join(runErr, ctx.Err()), &stderr)
	}
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), nil
}
