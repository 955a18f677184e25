package models_test

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
)

// step is an operation, and the process that made it.
type step struct {
	models.Op
	process int32
}

func (s *step) is(f string, outcome history.Outcome) bool { return s.F == f && s.Outcome == outcome }

// story is a history in order of Call. Its clock runs in milliseconds.
type story []step

func (s story) Op(i int32) models.Op  { return s[i].Op }
func (s story) Process(i int32) int32 { return s[i].process }
func (s story) Who(i int32) string    { return fmt.Sprintf("c%d", s[i].process) }
func (s story) Node(int32) string     { return "" }
func (s story) Began(i int32) string  { return fmt.Sprintf("t%d", s[i].Call) }
func (s story) Ended(i int32) string  { return fmt.Sprintf("t%d", s[i].Return) }
func (s story) Span(i int32) string   { return s.Began(i) + " to " + s.Ended(i) }

func (s story) Times(i int32) (began, ended time.Duration, ok bool) {
	return time.Duration(s[i].Call) * time.Millisecond, time.Duration(s[i].Return) * time.Millisecond, true
}

func (s story) String() string {
	var b strings.Builder
	for i, op := range s {
		fmt.Fprintf(&b, "%3d  c%-2d %3d..%-3d %-4s %s %v -> %v\n", i, op.process, op.Call, op.Return, op.Outcome, op.F, op.Arg, op.Result)
	}
	return b.String()
}

func (s story) judgeWithin(ctx context.Context, model string, memory int64) models.Outcome {
	ids := make([]int32, len(s))
	for i := range ids {
		ids[i] = int32(i)
	}
	trial := models.Trial{Model: models.Named(model), History: s, Keys: [][]int32{ids}, Memory: memory, Jobs: 1}
	return trial.Judge(ctx)[0]
}

func (s story) judge(t testing.TB, model string) models.Outcome {
	return s.judgeWithin(t.Context(), model, 1<<30)
}

func kinds(o models.Outcome) (names []string) {
	for _, f := range o.Findings {
		names = append(names, f.Kind)
	}
	return names
}

// overlap gives operations that took effect in this order their times, each reaching up to
// so many places to either side. Then it sorts them, and makes all the times differ.
func (s story) overlap(rng *rand.Rand, reach int) story {
	var times []*int64
	for i := range s {
		s[i].Call, s[i].Return = int64(8*i-1-rng.IntN(8*reach+1)), int64(8*i+1+rng.IntN(8*reach+1))
		times = append(times, &s[i].Call, &s[i].Return)
	}
	slices.SortStableFunc(times, func(a, b *int64) int { return cmp.Compare(*a, *b) })
	for n, t := range times {
		*t = int64(n + 1)
	}
	slices.SortFunc(s, func(a, b step) int { return cmp.Compare(a.Call, b.Call) })
	return s
}

// ending draws how an operation ends, and whether it takes effect.
func ending(rng *rand.Rand, unanswered, failed float64) (outcome history.Outcome, effect bool) {
	switch x := rng.Float64(); {
	case x < unanswered:
		return history.Info, rng.IntN(2) == 0
	case x < unanswered+failed:
		return history.Fail, false
	}
	return history.OK, true
}

func integer(n int) history.Value { return history.Int(int64(n)) }

func intOf(v history.Value) int {
	n, _ := v.AsInt()
	return int(n)
}

// rounds is how many seeds a test tries.
func rounds(full uint64) uint64 {
	if testing.Short() {
		return full / 10
	}
	return full
}

// tally counts the sorts of case that a test met, and requires it to meet each often.
type tally map[string]int

func (c tally) require(t *testing.T, sorts ...string) {
	t.Helper()
	t.Log(c)
	for _, sort := range sorts {
		if c[sort] < 5 {
			t.Errorf("only %d cases were %q", c[sort], sort)
		}
	}
}
