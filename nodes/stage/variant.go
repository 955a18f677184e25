package stage

import "github.com/shakedown-testbed/shakedown/nodes"

const (
	repaired  = "repaired"
	published = "published"
)

var (
	variantOption = nodes.Option{
		Name: "variant", Default: repaired, Choices: []string{repaired, published},
		About: "numbered ballots that carry the outcome and outlast a restart, or the paper's text",
	}
	votesOption = nodes.Option{
		Name: "votes", Default: "once", Choices: []string{"once", "again"},
		About: "under variant=published, whether a member that has voted may vote for a replica that takes over",
	}
)

// rules is all that differs between the variants.
type rules struct {
	// revote: a member votes again in a higher ballot. Otherwise its first vote is its last.
	revote bool
	// carry: ballots carry the stage's outcome, and whoever takes over must adopt
	// it. Otherwise a take-over always runs the stage anew.
	carry bool
	// durable: a member's copy and vote are on disk, and it comes back after a
	// crash. Otherwise it is fail-stop.
	durable bool
	// renew: a fixed consensus agent that is suspected is replaced from the next stage on.
	renew bool
	// votersMigrate: consensus agents send successful_migration, though they hold no copy.
	votersMigrate bool
}

func rulesOf(o nodes.Options) rules {
	if o[variantOption.Name] == published {
		return rules{revote: o[votesOption.Name] == "again", votersMigrate: true}
	}
	return rules{revote: true, carry: true, durable: true, renew: true}
}

// grants reports whether a member backs ballot b, which is a take-over if run is
// zero, and otherwise asks to commit that run.
func (r rules) grants(p pledge, b ballot, run int64) bool {
	if r.revote {
		return !b.less(p.promised)
	}
	return p.vote.Outcome.Run == 0 || p.vote.Outcome.Run == run
}

// told returns what the other members learn of an outcome.
func (r rules) told(o outcome) outcome {
	if r.carry || o.last() {
		return o
	}
	return outcome{Run: o.Run}
}
