package testbed

import (
	"testing"

	"github.com/shakedown-testbed/shakedown/testbed/internal/explore"
)

func TestASearchChoosesNoOptionThatTheNamedFaultsWouldBreak(t *testing.T) {
	for fault, allowed := range map[string]bool{"kill": true, "partition": false, "all": false} {
		space, err := spaceOf(Spec{System: "psr-n", Faults: []string{fault}})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := space.Prepare(explore.Setup{Options: map[string]string{"membership": "timeout"}}); (err == nil) != allowed {
			t.Errorf("membership=timeout under %s: %v", fault, err)
		}
		if _, err := space.Prepare(explore.Setup{Nodes: 3}); err != nil {
			t.Errorf("three nodes under %s: %v", fault, err)
		}
	}
}
