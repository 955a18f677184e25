package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// easySeeds is how many plain seeds a mutant must survive to count as hard.
const easySeeds = 400

// race sets the guided search against plain seeds. Each gets the system's name, one job and the same time.
type race struct {
	limit time.Duration
	seed  int64
}

// heat is one mutant's part in a race. Only one with a proof is hunted with plain seeds too.
type heat struct{ explored, plain hunted }

func (h hunted) caught() bool { return h.failure.Verdict != "" }

func (h hunted) String() string {
	switch {
	case h.runs == 0:
		return ""
	case !h.caught():
		return fmt.Sprintf("missed in %d", h.runs)
	}
	return fmt.Sprintf("%.1f s, run %d", h.took.Seconds(), h.runs)
}

func (r *race) report(ctx context.Context, l *lab, mutants []mutant, out io.Writer) error {
	fmt.Fprintln(out, "| Mutant | The bug | `--explore` | Plain seeds | Caught by |\n|---|---|---:|---:|---|")
	var problems []error
	var sets []string
	heats := map[string][]heat{}
	for _, m := range mutants {
		h, err := r.run(ctx, l, m)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err == nil && m.proof == nil && !h.explored.caught() {
			err = errors.New("it survived")
		}
		if err != nil {
			problems, h = append(problems, fmt.Errorf("%s: %w", m.name, err)), heat{}
		}
		by := ""
		if f := h.explored.failure; h.explored.caught() {
			by = f.Check + ": " + f.Kind
		}
		fmt.Fprintf(out, "| %s | %s | %v | %v | %s |\n", m.name, m.about, h.explored, h.plain, by)
		if heats[m.set] = append(heats[m.set], h); !slices.Contains(sets, m.set) {
			sets = append(sets, m.set)
		}
	}
	fmt.Fprintln(out)
	for _, set := range sets {
		fmt.Fprintf(out, "%s: %s\n", set, standing(heats[set]))
	}
	return errors.Join(problems...)
}

// standing sums up some heats. A miss counts as the time that it was given, whichever side missed.
func standing(heats []heat) string {
	var explored, plain, hard int
	var logRatio float64
	var slowest time.Duration
	for _, h := range heats {
		if h.explored.caught() {
			explored, slowest = explored+1, max(slowest, h.explored.took)
		}
		if h.plain.caught() {
			plain++
		}
		if h.plain.runs > easySeeds {
			hard, logRatio = hard+1, logRatio+math.Log(h.plain.took.Seconds()/h.explored.took.Seconds())
		}
	}
	text := fmt.Sprintf("--explore caught %d of %d, the slowest in %.1f s.", explored, len(heats), slowest.Seconds())
	if hard > 0 {
		text += fmt.Sprintf(" Plain seeds caught %d. On the %d that outlast %d seeds, --explore is %.1f times sooner in the geometric mean.",
			plain, hard, easySeeds, math.Exp(logRatio/float64(hard)))
	}
	return text
}

func (r *race) run(ctx context.Context, l *lab, m mutant) (h heat, err error) {
	binary, err := l.mutate(ctx, m)
	if err != nil {
		return h, err
	}
	args := []string{m.hunt[0], "--jobs", "1", "--for", r.limit.String(), "--seeds", fmt.Sprintf("%d..%d", r.seed, r.seed+math.MaxInt32)}
	if m.proof != nil {
		if err := l.prove(ctx, binary, m); err != nil {
			return h, err
		}
		if h.plain, err = l.catchBy(ctx, binary, args); err != nil {
			return h, err
		}
	}
	h.explored, err = l.catchBy(ctx, binary, append(args, "--explore"))
	return h, err
}

// catchBy hunts a mutant. A failure counts only if its plan does not fail on the sound build.
func (l *lab) catchBy(ctx context.Context, binary string, args []string) (hunted, error) {
	h, err := l.hunt(ctx, binary, args)
	if err != nil || !h.caught() {
		return h, err
	}
	verdict, err := l.verdict(ctx, l.sound, "replay", h.failure.Run)
	if verdict == "fail" {
		err = fmt.Errorf("the plan that broke %s fails without the mutant too", h.failure.Check)
	}
	return h, err
}

// prove runs a mutant's proof, which must fail with it and pass without.
func (l *lab) prove(ctx context.Context, binary string, m mutant) error {
	schedule := filepath.Join(l.dir, "proof.yaml")
	if err := os.WriteFile(schedule, []byte(m.schedule), 0o600); err != nil {
		return err
	}
	args := slices.Concat([]string{"run", m.hunt[0], "--schedule", schedule}, m.proof)
	with, errWith := l.verdict(ctx, binary, args...)
	without, errWithout := l.verdict(ctx, l.sound, args...)
	if err := errors.Join(errWith, errWithout); err != nil || with == "fail" && without == "pass" {
		return err
	}
	return fmt.Errorf("its proof gives %s with it and %s without: find a schedule that gives fail and pass", with, without)
}
