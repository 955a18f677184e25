package servers

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/servers/drivers"
)

const pollEvery = 200 * time.Millisecond

// leaders is who says that they lead. Across a partition several may.
type leaders struct {
	claimants []claimant // in the order that they began to say so
	best      claimant
}

type claimant struct {
	node history.ID
	term uint64
}

// hear notes a node's claim, and returns the leader if that has changed: the
// claimant of the highest term, and of those, the latest to begin.
func (l *leaders) hear(node history.ID, claim drivers.Claim) (leader claimant, changed bool) {
	heard := claimant{node, claim.Term}
	l.claimants = slices.DeleteFunc(l.claimants, func(c claimant) bool { return c.node == node && (c != heard || !claim.Leads) })
	if claim.Leads && !slices.Contains(l.claimants, heard) {
		l.claimants = append(l.claimants, heard)
	}
	for _, c := range l.claimants {
		if c.term >= leader.term {
			leader = c
		}
	}
	changed, l.best = leader != l.best && leader.node != 0, leader
	return leader, changed
}

// hearClaim records a change of leader, for the nemesis to aim at.
func (c *cluster) hearClaim(node history.ID, claim drivers.Claim) {
	if leader, changed := c.leaders.hear(node, claim); changed {
		e := history.Event{Kind: history.Lead}
		if leader.term > 0 {
			e.Text = fmt.Sprintf("term %d", leader.term)
		}
		c.Conductor.Record(leader.node, e)
	}
}

func (c *cluster) forgetClaim(node history.ID) { c.hearClaim(node, drivers.Claim{}) }

func (m *member) watchClaim() {
	for ctx := m.cluster.Context(); ctx.Err() == nil; {
		select {
		case <-time.After(pollEvery):
			m.pollClaim(ctx)
		case <-ctx.Done():
		}
	}
}

// pollClaim leaves the claim of a silent node standing: a paused leader leads until another does.
func (m *member) pollClaim(ctx context.Context) {
	if m.down.Load() {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, m.cluster.patience())
	defer cancel()
	if claim, err := m.driver.Claim(ctx); err == nil {
		m.cluster.Post(func() {
			if !m.down.Load() {
				m.cluster.hearClaim(m.pod.Node, claim)
			}
		})
	}
}
