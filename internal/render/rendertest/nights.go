package rendertest

import (
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/night"
)

// Night returns a night with a case of each status and a finding in each state.
func Night() *night.Night {
	started := time.Date(2026, 1, 30, 2, 0, 0, 0, time.UTC)
	made := func(name, flags string, expect history.Verdict, status night.Status, reason string, v night.Verdicts, findings ...night.Finding) night.Case {
		hunt := strings.Fields("hunt " + flags)
		return night.Case{
			Name: name, System: hunt[1], Backend: history.Sim, Hunt: hunt, Expect: expect, Status: status, Reason: reason,
			Seeds: v.Pass + v.Fail + v.Excused + v.Unknown, Verdicts: v, Seconds: night.Seconds{Wall: 120}, Findings: findings,
		}
	}
	n := &night.Night{
		Format: night.Format, Seeds: 5400, Verdicts: night.Verdicts{Pass: 4197, Fail: 3, Excused: 1100, Unknown: 100},
		Suite: "default", Seed: 1000, Version: "v1.0.0", Started: started, Seconds: night.Seconds{Run: 180000, Wall: 600},
		ShardCount: 1, Shards: []int{0}, Unreached: map[string][]string{"nap": {"nap.rally"}, "psr-n": nil},
		Cases: []night.Case{
			made("psr-n", "psr-n", history.Passed, night.Unexpected, "3 runs failed.", night.Verdicts{Pass: 3997, Fail: 3}, night.Finding{
				Check: history.Linearizable, Kind: "stale", Verdict: history.Failed, State: night.New, Count: 3, Since: started, Seed: 1841,
				Run: StaleRead().ID, Text: "c3 read 4 from n2.", Repeat: strings.Fields("run psr-n --seed 1841"), Report: "runs/a b.html",
				Shrunk: &night.Shrunk{
					Run: "0badcafe-1111-4222-8333-444455556666", Text: "c2 read 1 from n2.", Faults: 1, Ops: 3,
					Report: "runs/small.html", Schedule: "runs/small.yaml", Repeat: strings.Fields("run psr-n --schedule runs/small.yaml"),
				},
			}),
			made("split brain", "psr-n --set membership=timeout", history.Excused, night.Expected, "The flaw showed.", night.Verdicts{Pass: 200, Excused: 1100},
				night.Finding{Check: history.PartitionSafety, Kind: "split brain", Verdict: history.Excused, State: night.Known, Expected: true, Count: 1100, Text: "Two sides committed."},
				night.Finding{Check: history.Health, Kind: "crash", Verdict: history.Failed, State: night.Fixed, Text: "n1 crashed."}),
			made("etcd", "etcd", history.Passed, night.Skipped, "No Docker engine runs.", night.Verdicts{}),
			made("marp", "marp", history.Passed, night.Undecided, "No run could be judged.", night.Verdicts{Unknown: 100}),
			made("nap", "nap", history.Passed, night.Broken, "No run could be made.", night.Verdicts{}),
		},
	}
	n.Cases[4].Errors, n.Cases[4].Error = 2, "the cluster did not form"
	for i := range 30 {
		n.Trend = append(n.Trend, night.Point{
			Started: started.AddDate(0, 0, i-29), Seeds: 5400 + (29-i)*900, OK: i%7 != 1, New: i % 7 % 2, Known: 1 + i%3, Fixed: i % 5 / 4, Unexpected: i % 7 % 2,
		})
	}
	return n
}

// HostileNight returns a night with hostile text in every string.
func HostileNight() *night.Night {
	n := Night()
	c := &n.Cases[0]
	f := &c.Findings[0]
	for _, s := range []*string{
		&n.Suite, &n.Version, &n.Unreached["nap"][0], &c.Name, &c.System, &c.Backend, &c.Hunt[1], &c.ExpectCheck, &c.Reason, &c.Error,
		(*string)(&c.Expect), (*string)(&n.Cases[2].Status), (*string)(&f.Verdict), (*string)(&f.State), &f.Check, &f.Kind, &f.Run, &f.Text,
		&f.Program, &f.Repeat[1], &f.InSimulator, &f.Shrunk.Run, &f.Shrunk.Text, &f.Shrunk.Schedule, &f.Shrunk.Repeat[1],
	} {
		*s = Hostile
	}
	f.Report, f.Shrunk.Report = "javascript:document.title='obeyed'", "//elsewhere.invalid/x"
	return n
}
