package voting

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// election follows the votes on every version.
type election struct {
	*trial.Trial
	findings []history.Finding

	versions map[int64]*contest
	wins     map[claim]bool
	batches  map[string]int // for each agent, the first VersionCommit of its batch
	unbacked map[string]bool
	// For each server, the events of the latest version and the highest ballot that it has voted for.
	latest, highest map[history.ID]int
}

// claim is an agent's hold on the lock, under one ballot.
type claim struct {
	agent  string
	ballot int64
}

// contest is the votes on one version.
type contest struct {
	offers   []offer
	commit   int // the first VersionCommit, or -1
	disputed bool
}

// offer is one batch under one ballot, and the servers that have accepted it.
type offer struct {
	claim
	servers history.NodeSet
	carried int // the VersionAccept that made them a majority, or -1
}

// checkOneWinner holds each version against the votes behind it. Several agents
// may believe that they have the lock, and a later winner may commit an earlier
// one's batch again; but no version is ever two batches.
func checkOneWinner(t *trial.Trial) trial.Report {
	v := election{
		Trial: t, versions: map[int64]*contest{}, wins: map[claim]bool{}, batches: map[string]int{}, unbacked: map[string]bool{},
		latest: map[history.ID]int{}, highest: map[history.ID]int{},
	}
	for i := range t.Events {
		switch e := &t.Events[i]; e.Kind {
		case history.LockWon:
			v.wins[claim{e.Agent, e.Prior}] = true
			v.raiseBallot(i)
		case history.VersionPromise:
			v.raiseBallot(i)
		case history.VersionAccept:
			v.accept(i)
		case history.VersionCommit:
			v.commit(i)
		case history.VoteRestore:
			v.restore(i)
		case history.Commit:
			v.apply(i)
		}
	}
	v.findRivalMajorities()
	committed := 0
	for _, c := range v.versions {
		if c.commit >= 0 {
			committed++
		}
	}
	r := trial.Report{
		Findings: v.findings,
		Summary:  fmt.Sprintf("Each of %s is one agent's batch, which a majority had accepted.", trial.Count(committed, "version")),
	}
	if committed == 0 {
		r.Unknown = "No agent committed a version."
	}
	return r
}

func (v *election) contest(version int64) *contest {
	c := v.versions[version]
	if c == nil {
		c = &contest{commit: -1}
		v.versions[version] = c
	}
	return c
}

func (c *contest) offer(e *history.Event) *offer {
	key := claim{e.Agent, e.Prior}
	i := slices.IndexFunc(c.offers, func(o offer) bool { return o.claim == key })
	if i < 0 {
		i, c.offers = len(c.offers), append(c.offers, offer{claim: key, carried: -1})
	}
	return &c.offers[i]
}

func (v *election) raiseBallot(i int) {
	e := &v.Events[i]
	if before, voted := v.highest[e.Node]; !voted || e.Prior > v.Events[before].Prior {
		v.highest[e.Node] = i
	}
}

func (v *election) accept(i int) {
	e := &v.Events[i]
	v.raiseBallot(i)
	v.latest[e.Node] = i
	o := v.contest(e.Index).offer(e)
	if o.servers |= history.SetOf(e.Node); o.carried < 0 && o.servers.Len() >= quorum(&v.Plan) {
		o.carried = i
	}
}

func (v *election) commit(i int) {
	e := &v.Events[i]
	c := v.contest(e.Index)
	if !v.wins[claim{e.Text, e.Prior}] {
		v.report("no lock", fmt.Sprintf("%s sent COMMIT for version %d at %s, but had not won the lock under its ballot, %d.",
			e.Text, e.Index, trial.At(e.At), e.Prior), i)
	}
	if o := c.offer(e); o.carried < 0 {
		v.report("no majority", fmt.Sprintf("%s sent COMMIT for version %d at %s, when %d of the %d servers had accepted it: %v.",
			e.Text, e.Index, trial.At(e.At), o.servers.Len(), v.Plan.Nodes, o.servers), i)
	}
	if c.commit < 0 {
		c.commit = i
	} else if first := &v.Events[c.commit]; first.Agent != e.Agent && !c.disputed {
		c.disputed = true
		v.report("two winners", fmt.Sprintf("Two agents both took the lock, and committed different batches as version %d: %s, and %s.",
			e.Index, v.tellCommit(c.commit), v.tellCommit(i)), c.commit, i)
	}
	if earlier, known := v.batches[e.Agent]; !known {
		v.batches[e.Agent] = i
	} else if first := &v.Events[earlier]; first.Index != e.Index {
		v.report("batch committed twice", fmt.Sprintf("The batch of %s became version %d at %s, and version %d at %s.",
			e.Agent, first.Index, trial.At(first.At), e.Index, trial.At(e.At)), earlier, i)
	}
}

// tellCommit says how the winner behind a VersionCommit came to send it.
func (v *election) tellCommit(i int) string {
	e := &v.Events[i]
	text := fmt.Sprintf("%s on %v at %s", e.Text, e.Node, trial.At(e.At))
	for j := i; j >= 0; j-- {
		if won := &v.Events[j]; won.Kind == history.LockWon && won.Agent == e.Text {
			return fmt.Sprintf("%s, having won by %s after visiting %v", text, won.Text, won.Members)
		}
	}
	return text
}

// apply holds an update at a replica against the winners' COMMITs.
func (v *election) apply(i int) {
	e := &v.Events[i]
	if _, committed := v.batches[e.Agent]; !committed && !v.unbacked[e.Agent] {
		v.unbacked[e.Agent] = true
		v.report("no winner", fmt.Sprintf("%v applied update %d at %s, from a batch of %q for which no winner had sent COMMIT.",
			e.Node, e.Index, trial.At(e.At), e.Agent), i)
	}
}

// restore holds what a restarted server remembers against what it had told others.
// The next winner relies on that, though it takes ill luck for a lapse to do harm.
func (v *election) restore(i int) {
	e := &v.Events[i]
	if j, voted := v.latest[e.Node]; voted && e.Index < v.Events[j].Index {
		v.report("forgotten vote", fmt.Sprintf("%v accepted version %d at %s, but came back at %s with nothing past version %d.",
			e.Node, v.Events[j].Index, trial.At(v.Events[j].At), trial.At(e.At), e.Index), j, i)
	} else if j, voted := v.highest[e.Node]; voted && e.Prior < v.Events[j].Prior {
		v.report("forgotten vote", fmt.Sprintf("%v voted under ballot %d at %s, but came back at %s knowing of no ballot above %d.",
			e.Node, v.Events[j].Prior, trial.At(v.Events[j].At), trial.At(e.At), e.Prior), j, i)
	}
}

// findRivalMajorities finds the versions for which two winners were each entitled
// to commit a batch of their own, and only luck kept one from it.
func (v *election) findRivalMajorities() {
	var rivals [][2]int
	for _, c := range v.versions {
		first := -1
		for _, o := range c.offers {
			if o.carried < 0 || c.disputed {
				continue
			}
			if first < 0 {
				first = o.carried
			} else if v.Events[first].Agent != o.agent {
				rivals = append(rivals, [2]int{min(first, o.carried), max(first, o.carried)})
				break
			}
		}
	}
	slices.SortFunc(rivals, func(a, b [2]int) int { return a[1] - b[1] })
	for _, pair := range rivals {
		a, b := &v.Events[pair[0]], &v.Events[pair[1]]
		v.report("two majorities", fmt.Sprintf("A majority had accepted the batch of %s as version %d by %s, and a majority that of %s by %s. Either could have been committed.",
			a.Agent, a.Index, trial.At(a.At), b.Agent, trial.At(b.At)), pair[:]...)
	}
}

// report adds a finding that showed at the last of the given events.
func (v *election) report(kind, text string, events ...int) {
	last := &v.Events[events[len(events)-1]]
	f := history.Finding{Kind: kind, Text: text, At: last.At, Events: events, Agent: last.Agent}
	switch last.Kind {
	case history.VersionAccept, history.VersionCommit:
		f.Subject = fmt.Sprintf("version %d", last.Index)
	default:
		f.Subject = last.Node.String()
	}
	for _, i := range events {
		f.Nodes |= history.SetOf(v.Events[i].Node)
	}
	v.findings = append(v.findings, f)
}
