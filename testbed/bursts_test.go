package testbed

import (
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

func TestAServerIsBusyWhenItIsRestarted(t *testing.T) {
	for seed := range int64(20) {
		plan, err := NewPlan(Spec{System: "etcd", Seed: seed})
		if err != nil || checkSchedule(plan) != nil {
			t.Fatal(err, checkSchedule(plan))
		}
		quick := 0
		for _, f := range plan.Faults {
			if f.Kind != history.Kill || f.For > quickKill {
				continue
			}
			busy := func(c history.Client) bool {
				return c.At < f.At && c.At+time.Duration(c.Ops)*c.Think > f.At+200*time.Millisecond
			}
			if quick++; !slices.ContainsFunc(plan.Clients, busy) {
				t.Errorf("seed %d has no client at work through %+v", seed, f)
			}
		}
		if quick == 0 && seed%2 == 0 {
			t.Errorf("seed %d has no quick kill", seed)
		}
	}
}
