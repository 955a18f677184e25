package stage_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
)

// holds returns when each node first held a step in a role, in order of time.
func holds(h *history.History, step int64, role string) []history.Event {
	var seen history.NodeSet
	return slices.DeleteFunc(eventsOf(h, history.AgentHold, step), func(e history.Event) bool {
		if e.Text != role || seen.Has(e.Node) {
			return true
		}
		seen |= history.SetOf(e.Node)
		return false
	})
}

// Sections 3.1, 3.2 and 4: what tells the schemes apart when nothing fails.
// Migrations are slow here, and stages quick.
func TestWhatTheNextPrimaryWaitsFor(t *testing.T) {
	for _, c := range []struct {
		system                string
		replicas, voters      int
		atBegin, atCommitment int // how many of the replicas have arrived by then
	}{
		{"sync-rep", 4, 0, 4, 4},
		{"async-rep", 4, 0, 0, 4},
		{"lazy-rep", 2, 2, 0, 0},
	} {
		for _, variant := range []string{"repaired", "published"} {
			t.Run(c.system+"/"+variant, func(t *testing.T) {
				h, result := trip{line: c.system + " k=2 move-time=200ms stage-time=10ms variant=" + variant}.run(t)
				mustPass(t, result)
				replicas := holds(h, 2, "replica")
				arrivedBy := func(kind history.EventKind) int {
					at := eventsOf(h, kind, 2)[0].At
					return len(slices.DeleteFunc(slices.Clone(replicas), func(e history.Event) bool { return e.At > at }))
				}
				got := [...]int{len(replicas), len(holds(h, 2, "voter")), arrivedBy(history.ActionBegin), arrivedBy(history.StepCommit)}
				if want := [...]int{c.replicas, c.voters, c.atBegin, c.atCommitment}; got != want {
					t.Errorf("replicas, voters, and replicas there at the stage's start and commit: %v, want %v", got, want)
				}
			})
		}
	}
}

// Sections 3.1, 3.2 and 4: a replication step makes 2k, 2k+1 or k+1 copies.
func TestCopiesOfEachReplication(t *testing.T) {
	for k := range 5 {
		for system, want := range map[string]int{"sync-rep": 2 * k, "async-rep": 2*k + 1, "lazy-rep": k + 1} {
			h, result := trip{line: fmt.Sprintf("%s k=%d stages=4", system, k)}.run(t)
			mustPass(t, result)
			if got := h.Marks["stage.copy.sent"]; got != 4*want {
				t.Errorf("%s with k=%d made %d copies for 4 stages, want %d for each", system, k, got, want)
			}
		}
	}
}

// Section 4, figure 4: a primary runs while the two before it still replicate.
func TestLazyReplicationsOverlap(t *testing.T) {
	h, result := trip{line: "lazy-rep k=3 stages=6 move-time=200ms stage-time=10ms"}.run(t)
	mustPass(t, result)
	began := eventsOf(h, history.ActionBegin, 4)[0].At
	for _, step := range []int64{3, 4} {
		if replicas := holds(h, step, "replica"); replicas[len(replicas)-1].At < began {
			t.Errorf("all replicas of stage %d had arrived before stage 4 began", step)
		}
	}
}

// Section 4: the consensus agents stay where the first stage put them.
func TestConsensusAgentsAreFixed(t *testing.T) {
	h, result := trip{line: "lazy-rep k=2 nodes=7 stages=7"}.run(t)
	mustPass(t, result)
	voters := func(step int64) (sites history.NodeSet) {
		for _, e := range holds(h, step, "voter") {
			sites |= history.SetOf(e.Node)
		}
		return sites
	}
	fixed := voters(1)
	for step := int64(1); step <= 7; step++ {
		// One whose site hosts the primary sits that stage out.
		want := fixed &^ history.SetOf(history.ID(step))
		if got := voters(step); got.Len() != 2 || got&want != want {
			t.Errorf("stage %d has the consensus agents %v, want two, among them %v", step, got, want)
		}
	}
}

// A ballot leaves out cargo that has not changed, and the disk shares it between
// stages. Whoever carries on from an adopted outcome must still get it right.
func TestCargoSurvivesTakeOversAndRestarts(t *testing.T) {
	cargoOf := func(step int64) []byte { return bytes.Repeat([]byte{byte(step / 2)}, 5000) }
	for _, system := range schemes {
		for _, fault := range []string{"kind: kill, for: 5s", "kind: kill-all, for: 1s"} {
			for _, node := range []string{"n2", "n3"} { // the cargo stays the same in stage 2, and changes in stage 3
				stops := 0
				h, result := trip{
					line:     system + " k=1 stages=5",
					schedule: writeSchedule(t, "faults: [{"+fault+", at: 0s, mark: stage.consensus.won, node: "+node+"}]"),
					atStop: func(c agent.Context) {
						b := c.Briefcase()
						if stops++; b.Version > 1 && !bytes.Equal(b.Cargo, cargoOf(b.Version)) {
							t.Errorf("%s, %s on %s: stage %d has the wrong cargo", system, fault, node, b.Version)
						}
						b.Cargo = cargoOf(b.Version + 1)
					},
				}.run(t)
				mustPass(t, result)
				if stops < 5 || h.Marks["stage.recovery.adopted"] == 0 {
					t.Errorf("%s, %s on %s: %d stops, and the marks %v", system, fault, node, stops, h.Marks)
				}
			}
		}
	}
}

// Section 3.1: a loser undoes its task. Its files must never show, and a winner's must.
func TestOnlyTheWinnersFilesShow(t *testing.T) {
	for _, system := range schemes {
		seen := map[history.ID]string{}
		h, result := trip{
			line:     system + " k=1 stages=7 stage-time=1s",
			schedule: writeSchedule(t, "faults: [{kind: pause, at: 0s, for: 2s, node: n2, mark: stage.action.end}]"),
			atStop: func(c agent.Context) {
				seen[c.Here()], _ = c.Read("guest book")
				c.Write("guest book", fmt.Sprint("stage ", c.Briefcase().Version))
			},
		}.run(t)
		mustPass(t, result)
		if h.Marks["stage.recovery.undone"] != 1 || seen[1] != "stage 1" || seen[2] != "" {
			t.Errorf("%s: back on n1 and n2, the agent read %q and %q; marks %v", system, seen[1], seen[2], h.Marks)
		}
	}
}

// An action that panics is an agent failure (section 2), and a replica runs the stage instead.
func TestAnActionThatPanicsIsTakenOver(t *testing.T) {
	for _, system := range schemes {
		h, result := trip{line: system + " k=1", atStop: func(c agent.Context) {
			if c.Here() == 2 {
				panic("no such file")
			}
		}}.run(t)
		mustPass(t, result)
		if commits := eventsOf(h, history.StepCommit, 2); len(commits) != 1 || commits[0].Node == 2 {
			t.Errorf("%s: stage 2 was committed by %v", system, commits)
		}
	}
}

// Replicas expect a stage to take stage-time. One that takes far longer is run
// by each of them in turn, and must still be decided.
func TestAStageThatOutlastsEveryTimeOut(t *testing.T) {
	for _, system := range schemes {
		h, result := trip{line: system + " stages=2", work: 8 * time.Second}.run(t)
		mustPass(t, result)
		if h.Marks["stage.recovery.overdue"] == 0 {
			t.Errorf("%s: no replica lost patience", system)
		}
	}
}

// Section 5 has seven members on five sites. A consensus agent that shares its
// site with a late replica must still vote at once.
func TestSharedSitesDoNotHoldUpLazyVotes(t *testing.T) {
	h, result := trip{line: "lazy-rep k=3 nodes=5 variant=published move-time=200ms stage-time=10ms"}.run(t)
	mustPass(t, result)
	for step := int64(1); step <= 4; step++ {
		if took := eventsOf(h, history.StepCommit, step)[0].At - eventsOf(h, history.ActionEnd, step)[0].At; took > 100*time.Millisecond {
			t.Errorf("the vote on stage %d took %v", step, took)
		}
	}
}
