package checkers_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
)

// amnesiac is a service that drops every update. For each function it has a request, in which
// N is a fresh number, and the reply of an untouched service. An empty reply repeats the request.
var amnesiac = map[string][2]string{
	"write": {"N"}, "put": {`"N"`}, "add": {"N"}, "enqueue": {"N"}, "broadcast": {"N"}, "append": {`"N"`},
	"cas": {"[nil N]"}, "draw": {"N", "[N 1]"}, "read": {"nil"}, "get": {"nil", `""`}, "dequeue": {"nil"}, "drain": {"nil", "[]"},
	"txn": {"[[:r :x nil] [:w :x N]]"}, "acquire": {"nil"}, "release": {"nil"}, "generate": {"nil", "1"}, "echo": {"N", "0"},
	"send": {`[[:send "a" N]]`, `[[:send "a" [N N]]]`}, "poll": {"[[:poll]]", "[[:poll {}]]"}, "assign": {`["a"]`}, "crash": {"nil"},
}

// forgetful returns a few operations of the amnesiac, by clients that take turns.
func forgetful(rng *rand.Rand, model *models.Model) string {
	keyed := model.Keys == models.InField || model.Keys == models.InPairs && rng.IntN(2) == 0
	var b strings.Builder
	for n := range 1 + rng.IntN(6) {
		f := model.Functions[rng.IntN(len(model.Functions))].Name
		values, outcome, key := amnesiac[f], []string{"ok", "ok", "ok", "fail", "info"}[rng.IntN(5)], rng.IntN(2)
		if f == "release" { // it finds the lock free
			outcome = "fail"
		}
		if values[1] == "" || outcome != "ok" {
			values[1] = values[0]
		}
		for i, kind := range []string{"invoke", outcome} {
			value := strings.ReplaceAll(values[i], "N", fmt.Sprint(n+1))
			if keyed {
				value = fmt.Sprintf("[%d %s]", key, value)
			}
			fmt.Fprintf(&b, "{:process %d :type :%s :f :%s :value %s :final? %t}\n", n, kind, f, value, f == "read")
		}
	}
	return b.String()
}

func TestAServiceThatDropsEveryUpdateNeverPassesInSilence(t *testing.T) {
	for _, model := range models.All() {
		failures := 0
		for seed := range uint64(300) {
			text := forgetful(rand.New(rand.NewPCG(seed, 0)), model)
			got := judgeText(model.Name, text, checkers.Budget{})
			if strings.HasPrefix(got, "pass") && !strings.Contains(got, "a service that drops them all would pass too") {
				t.Fatalf("%s, seed %d: got %s of\n%s", model.Name, seed, got, text)
			} else if strings.HasPrefix(got, "fail") {
				failures++
			}
		}
		if failures == 0 {
			t.Errorf("no history of the %s model fails, so these prove nothing", model.Name)
		}
	}
}

func FuzzJudgeFile(f *testing.F) {
	for n, c := range stories {
		f.Add(uint8(n), c.options, columns(c.story))
	}
	for n, c := range meaningStories {
		f.Add(uint8(n), c.options, columns(c.story))
	}
	all := checkers.Models()
	for n, name := range all {
		f.Add(uint8(n), name, forgetful(rand.New(rand.NewPCG(uint64(n), 0)), models.Named(name)))
	}
	f.Add(uint8(0), "register {:b 1}", withKeyFields("write :a 1 1; read :b nil 1"))
	weaker := regexp.MustCompile(`"With --model ([a-z-]+), this history passes\."`)
	f.Fuzz(func(t *testing.T, n uint8, options, text string) {
		_, rest, _ := strings.Cut(options, " ")
		for _, options := range []string{options, all[int(n)%len(all)] + " " + rest} {
			// No answer is wrong for arbitrary text, but the same text must always get the same one, and advice must hold.
			budget, began := checkers.Budget{Time: 2 * time.Second, Memory: 1 << 26, Jobs: 1}, time.Now()
			first, second := judgeText(options, text, budget), judgeText(options, text, budget)
			if time.Since(began) > 100*time.Millisecond {
				continue // some try may have been cut short
			}
			if first != second {
				t.Errorf("first %s\nthen %s", first, second)
			}
			if advice := weaker.FindStringSubmatch(first); advice != nil && slices.Contains(all, advice[1]) && !strings.Contains(text, "With --model") {
				if got := judgeText(advice[1]+" "+rest, text, budget); !strings.HasPrefix(got, "pass") {
					t.Errorf("got %s\nbut under that model %s", first, got)
				}
			}
		}
	})
}
