package models_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// pair is a message of a key at an offset.
type pair struct{ key, offset, message int }

// exchange is an operation on a broker: a send of one pair, a poll of any number, or an assign of a key.
type exchange struct {
	f       string
	outcome history.Outcome
	client  int
	pairs   []pair
}

// brokerRun is what three clients do with a correct broker of two keys, which leaves gaps between offsets. A fourth polls all at the end.
func brokerRun(rng *rand.Rand, ops int) (run []exchange) {
	var logs [2][]pair
	var assigned, position [3]int
	for i := range ops {
		c, key := rng.IntN(3), rng.IntN(2)
		outcome, effect := ending(rng, 0.1, 0.1)
		switch what := rng.IntN(8); {
		case what < 4:
			p := pair{key, 2*len(logs[key]) + rng.IntN(2), i}
			if run = append(run, exchange{"send", outcome, c, []pair{p}}); effect {
				logs[key] = append(logs[key], p)
			}
		case what < 7:
			rest := logs[assigned[c]][position[c]:]
			rest = rest[:min(len(rest), 1+rng.IntN(3))]
			run, position[c] = append(run, exchange{"poll", history.OK, c, slices.Clone(rest)}), position[c]+len(rest)
		default:
			if run = append(run, exchange{"assign", history.OK, c, []pair{{key: key}}}); key != assigned[c] {
				assigned[c], position[c] = key, rng.IntN(len(logs[key])+1)
			}
		}
	}
	return append(run, exchange{"poll", history.OK, 3, slices.Concat(logs[0], logs[1])})
}

func kafkaRun(rng *rand.Rand, ops int) story { return kafkaStory(brokerRun(rng, ops)) }

func kafkaStory(run []exchange) (s story) {
	edn := func(format string, args ...any) history.Value {
		v, err := jepsen.ParseValue(fmt.Sprintf(format, args...), jepsen.EDN)
		if err != nil {
			panic(err)
		}
		return v
	}
	for i, x := range run {
		op := models.Op{F: x.f, Outcome: x.outcome, Call: int64(2 * i), Return: int64(2*i + 1)}
		switch x.f {
		case "send":
			p := x.pairs[0]
			if op.Arg = edn(`[[:send "%d" %d]]`, p.key, p.message); x.outcome == history.OK {
				op.Result = edn(`[[:send "%d" [%d %d]]]`, p.key, p.offset, p.message)
			}
		case "assign":
			op.Arg = edn(`["%d"]`, x.pairs[0].key)
		default:
			var keys [2]string
			for _, p := range x.pairs {
				keys[p.key] += fmt.Sprintf("[%d %d]", p.offset, p.message)
			}
			text := fmt.Sprintf(`[[:poll {"0" [%s] "1" [%s]}]]`, keys[0], keys[1])
			op.Result = edn("%s", strings.NewReplacer(`"0" []`, "", `"1" []`, "").Replace(text))
		}
		s = append(s, step{op, int32(x.client)})
	}
	return s
}

func damageBroker(rng *rand.Rand, run []exchange) {
	x := &run[min(rng.IntN(len(run)+5), len(run)-1)]
	if len(x.pairs) == 0 || x.f == "assign" {
		x.client = rng.IntN(3)
		return
	}
	switch n, how := rng.IntN(len(x.pairs)), rng.IntN(5); {
	case how == 0:
		x.pairs[n].offset = rng.IntN(8)
	case x.f == "send" && how == 1:
		x.outcome = history.Fail
	case x.f == "send":
		x.outcome = history.OK
	case how == 1:
		x.pairs[n].message = rng.IntN(len(run))
	case how == 2:
		x.pairs[0], x.pairs[n] = x.pairs[n], x.pairs[0]
	case how == 3:
		x.pairs = slices.Delete(x.pairs, n, n+1)
	default:
		x.client = rng.IntN(3)
	}
}

// anomalies restates each rule over all pairs of sightings.
func anomalies(run []exchange) map[string]bool {
	found := map[string]bool{}
	var seen, polled []pair
	for _, x := range run {
		if x.outcome == history.OK && x.f != "assign" {
			seen = append(seen, x.pairs...)
		}
		if x.f == "poll" {
			polled = append(polled, x.pairs...)
		}
	}
	for _, a := range seen {
		for _, b := range seen {
			found["inconsistent-offsets"] = found["inconsistent-offsets"] || a.key == b.key && a.offset == b.offset && a.message != b.message
			found["duplicate"] = found["duplicate"] || a.key == b.key && a.offset != b.offset && a.message == b.message
		}
	}
	type place struct {
		f           string
		client, key int
	}
	last, lastIn, reassigned := map[place]pair{}, map[place]int{}, map[place]bool{}
	for i, x := range run {
		for _, p := range x.pairs {
			at := place{x.f, x.client, p.key}
			same := func(q pair) bool { return q.key == p.key && q.message == p.message }
			between := func(from int) bool {
				return slices.ContainsFunc(seen, func(q pair) bool { return q.key == p.key && from < q.offset && q.offset < p.offset })
			}
			before, follows := last[at]
			switch {
			case x.outcome != history.OK:
				continue
			case x.f == "assign":
				delete(last, place{"poll", x.client, 1 - p.key})
				delete(last, place{"send", x.client, 1 - p.key})
				reassigned[place{"poll", x.client, p.key}] = true
			case x.f == "send":
				found["nonmonotonic-send"] = found["nonmonotonic-send"] || follows && p.offset <= before.offset
				if !slices.ContainsFunc(polled, same) {
					later := slices.ContainsFunc(polled, func(q pair) bool { return q.key == p.key && q.offset >= p.offset })
					found[map[bool]string{true: "lost-write", false: "unseen"}[later]] = true
				}
			default:
				sender := slices.IndexFunc(run, func(y exchange) bool { return y.f == "send" && same(y.pairs[0]) })
				if sender >= 0 && run[sender].outcome == history.Fail {
					found["G1a"] = true
				} else if sender < 0 || sender > i {
					found["unexpected"] = true
				}
				prefix := map[bool]string{true: "int-"}[lastIn[at] == i]
				if follows && between(before.offset) {
					found[prefix+"poll-skip"] = true
				} else if follows && p.offset <= before.offset && (!reassigned[at] || between(-1)) {
					found[prefix+"nonmonotonic-poll"] = true
				}
			}
			last[at], lastIn[at], reassigned[at] = p, i, false
		}
	}
	maps.DeleteFunc(found, func(_ string, is bool) bool { return !is })
	return found
}

func TestKafkaFollowsItsRules(t *testing.T) {
	met := tally{}
	for seed := range rounds(20_000) {
		rng := rand.New(rand.NewPCG(seed, 8))
		run, damage := brokerRun(rng, 5+rng.IntN(25)), rng.IntN(4)
		for range damage {
			damageBroker(rng, run)
		}
		s := kafkaStory(run)
		o, want := s.judge(t, "kafka"), slices.Sorted(maps.Keys(anomalies(run)))
		if got := slices.Sorted(slices.Values(kinds(o))); !slices.Equal(got, want) || damage == 0 && len(got)+len(o.Warnings) > 0 {
			t.Fatalf("seed %d: got %v in %+v, want %v of\n%v", seed, got, o, want, s)
		}
		for _, kind := range want {
			met[kind]++
		}
	}
	met.require(t, "inconsistent-offsets", "duplicate", "G1a", "unexpected", "lost-write", "unseen",
		"poll-skip", "nonmonotonic-poll", "int-poll-skip", "int-nonmonotonic-poll", "nonmonotonic-send")
}
