package nemesis

import (
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

var usualKinds = []history.FaultKind{history.Kill, history.Pause, history.Partition}

// undisturbed returns the longest time for which a fault on the primary is the only one.
func undisturbed(faults []history.Fault, end time.Duration) (longest time.Duration) {
	for i, f := range faults {
		until := min(f.At+f.For, end)
		if i+1 < len(faults) {
			until = min(until, faults[i+1].At)
		}
		if f.Primary && f.Mark == "" && f.Flap == 0 {
			longest = max(longest, until-f.At)
		}
	}
	return longest
}

func TestAnyFewSeedsHaveAFaultAsLongAsTheRun(t *testing.T) {
	for _, c := range []struct {
		costly   bool
		failover time.Duration
		few      int64
	}{{true, 0, 2}, {true, time.Second, 4}, {false, 0, 8}} {
		for _, duration := range []time.Duration{time.Second, 40 * time.Second, time.Hour} {
			for first := int64(0); first < 40; first += 3 {
				sieges := 0
				for seed := first; seed < first+c.few; seed++ {
					run := target(seed)
					run.Costly, run.Contract.Failover, run.Duration = c.costly, c.failover, duration
					if faults := Schedule(run, usualKinds); undisturbed(faults, duration) >= duration*13/20 {
						sieges++
					}
				}
				// In a run as short as its failover, ordinary faults are as long.
				if sieges == 0 || sieges > 1 && duration > time.Second {
					t.Fatalf("%+v: %d of the seeds from %d have such a fault in %v", c, sieges, first, duration)
				}
			}
		}
	}
}

func TestFaultsOutlastTheFailover(t *testing.T) {
	const failover = 12 * time.Second
	for _, duration := range []time.Duration{25 * time.Second, 40 * time.Second, 15 * failover} {
		for seed := range int64(100) {
			run := target(seed)
			run.Costly, run.Contract.Failover, run.Duration = true, failover, duration
			first := Schedule(run, usualKinds)[0]
			if !first.Primary || min(first.For, duration-first.At) < failover*5/4 {
				t.Fatalf("in %v, seed %d begins with %+v", duration, seed, first)
			}
		}
	}
}

func TestACostlySeedKeepsEveryKind(t *testing.T) {
	for seed := range int64(200) {
		run := target(seed)
		run.Costly, run.Duration = true, time.Minute
		faults := Schedule(run, usualKinds)
		for _, kind := range usualKinds {
			if !slices.ContainsFunc(faults, func(f history.Fault) bool { return f.Kind == kind }) {
				t.Errorf("seed %d has no %s", seed, kind)
			}
		}
	}
}

func TestACostlySeedRestartsEveryNodeInTimeToServe(t *testing.T) {
	for seed := range int64(200) {
		run := target(seed)
		run.Costly, run.Nodes, run.Contract = true, 3, history.Contract{MaxDown: 1, Recovery: 2 * time.Second}
		var killed history.NodeSet
		var primary bool
		var last time.Duration
		for _, f := range Schedule(run, usualKinds) {
			if f.Kind != history.Kill {
				continue
			}
			if f.At < last {
				t.Fatalf("seed %d passes the crash bound with %+v", seed, f)
			}
			last = f.At + f.For + run.Contract.Recovery
			if primary = primary || f.Primary && f.At+f.For <= run.Duration*9/10; len(f.Order) == 1 {
				killed |= history.SetOf(f.Order[0])
			}
		}
		if seed%2 == 0 && last < run.Duration+time.Second {
			t.Errorf("seed %d has no kill at its end", seed)
		}
		if !primary || seed%2 == 0 && killed != history.AllNodes(3) {
			t.Errorf("seed %d restarts %v by name, and the primary: %v", seed, killed, primary)
		}
	}
}
