package rendertest

import (
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
)

// Night returns a night with a case of each status and a finding in each state.
func Night() *summary.Night {
	started := time.Date(2026, 1, 30, 2, 0, 0, 0, time.UTC)
	made := func(name, flags string, expect history.Verdict, status summary.Status, reason string, v summary.Verdicts, findings ...summary.Finding) summary.Case {
		hunt := strings.Fields("hunt " + flags)
		return summary.Case{
			Name: name, System: hunt[1], Backend: history.Sim, Hunt: hunt, Expect: expect, Status: status, Reason: reason,
			Seeds: v.Pass + v.Fail + v.Excused + v.Unknown, Verdicts: v, Seconds: summary.Seconds{Wall: 120}, Findings: findings,
		}
	}
	n := &summary.Night{
		Format: summary.Format, Seeds: 5400, Verdicts: summary.Verdicts{Pass: 4197, Fail: 3, Excused: 1100, Unknown: 100},
		Suite: "default", Seed: 1000, Version: "v1.0.0", Started: started, Seconds: summary.Seconds{Run: 180000, Wall: 600},
		ShardCount: 1, Shards: []int{0}, Unreached: map[string][]string{"nap": {"nap.rally"}, "psr-n": nil},
		Cases: []summary.Case{
			made("psr-n", "psr-n", history.Passed, summary.Unexpected, "3 runs failed.", summary.Verdicts{Pass: 3997, Fail: 3}, summary.Finding{
				Check: history.Linearizable, Kind: "stale", Verdict: history.Failed, State: summary.New, Count: 3, Since: started, Seed: 1841,
				Run: StaleRead().ID, Text: "c3 read 4 from n2.", Repeat: strings.Fields("run psr-n --seed 1841"), Report: "runs/a b.html",
				Shrunk: &summary.Shrunk{
					Run: "0badcafe-1111-4222-8333-444455556666", Text: "c2 read 1 from n2.", Faults: 1, Ops: 3,
					Report: "runs/small.html", Schedule: "runs/small.yaml", Repeat: strings.Fields("run psr-n --schedule runs/small.yaml"),
				},
			}),
			made("split brain", "psr-n --set membership=timeout", history.Excused, summary.Expected, "The flaw showed.", summary.Verdicts{Pass: 200, Excused: 1100},
				summary.Finding{Check: history.PartitionSafety, Kind: "split brain", Verdict: history.Excused, State: summary.Known, Expected: true, Count: 1100, Text: "Two sides committed."},
				summary.Finding{Check: history.Health, Kind: "crash", Verdict: history.Failed, State: summary.Fixed, Text: "n1 crashed."}),
			made("etcd", "etcd", history.Passed, summary.Skipped, "No Docker engine runs.", summary.Verdicts{}),
			made("marp", "marp", history.Passed, summary.Undecided, "No run could be judged.", summary.Verdicts{Unknown: 100}),
			made("nap", "nap", history.Passed, summary.Broken, "No run could be made.", summary.Verdicts{}),
		},
	}
	n.Cases[4].Errors, n.Cases[4].Error = 2, "the cluster did not form"
	for i := range 30 {
		n.Trend = append(n.Trend, summary.Point{
			Started: started.AddDate(0, 0, i-29), Seeds: 5400 + (29-i)*900, OK: i%7 != 1, New: i % 7 % 2, Known: 1 + i%3, Fixed: i % 5 / 4, Unexpected: i % 7 % 2,
		})
	}
	return n
}

// HostileNight returns a night with hostile text in every string.
func HostileNight() *summary.Night {
	n := Night()
	c := &n.Cases[0]
	f := &c.Findings[0]
	c.Explored = summary.Explored{Runs: 1, Notes: []string{Hostile}}
	for _, s := range []*string{
		&f.Schedule, &f.Doubt,
		&n.Suite, &n.Version, &n.Unreached["nap"][0], &c.Name, &c.System, &c.Backend, &c.Hunt[1], &c.ExpectCheck, &c.Reason, &c.Error,
		(*string)(&c.Expect), (*string)(&n.Cases[2].Status), (*string)(&f.Verdict), (*string)(&f.State), &f.Check, &f.Kind, &f.Run, &f.Text,
		&f.Program, &f.Repeat[1], &f.InSimulator, &f.Shrunk.Run, &f.Shrunk.Text, &f.Shrunk.Schedule, &f.Shrunk.Repeat[1],
	} {
		*s = Hostile
	}
	f.Report, f.Shrunk.Report = "javascript:document.title='obeyed'", "//elsewhere.invalid/x"
	return n
}
