package nightly

import (
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/yamlfile"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// exploring is how much of a case's time goes to a search.
type exploring int

const (
	exploreNever exploring = iota
	exploreHalf
	exploreOnly
)

// readExplore reads the key explore. Where that is not given, a case explores if it can.
func (c *suiteCase) readExplore(in map[string]yamlfile.Value) {
	key := in["explore"]
	mode, known := map[string]exploring{"": exploreHalf, "true": exploreHalf, "only": exploreOnly, "false": exploreNever}[key.Word()]
	if !known {
		key.Fail("explore is %q: choose from true, false, only", key.Text())
	}
	if mode == exploreNever {
		return
	}
	if obstacle := c.obstacleToSearch(); obstacle != "" {
		if key.Set() {
			key.Fail("%s", obstacle)
		}
		return
	}
	if c.explore = mode; key.Set() {
		if _, err := testbed.NewSearch(c.spec); err != nil {
			key.Fail("it cannot be explored: %w; or else remove explore", err)
		}
	}
}

// obstacleToSearch says why a case cannot explore, if it cannot.
func (c *suiteCase) obstacleToSearch() string {
	switch {
	case c.inContainers():
		return "a search needs runs that repeat exactly, and this case runs in containers: remove explore"
	case c.spec.Schedule != "":
		return "a search writes its own schedules: remove explore or schedule"
	case c.seed != nil:
		return "a case with a seed makes that one run: remove explore or seed"
	case c.verdict != history.Passed:
		return "a known finding must show within so many plain seeds: remove explore, or explore in a case that expects a pass"
	}
	return ""
}
