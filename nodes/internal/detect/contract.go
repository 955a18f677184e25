package detect

import (
	"time"

	"github.com/shakedown-testbed/shakedown/nodes"
)

// Timing returns the Heartbeat and the Silence of a contract, which the checks hold the detector to.
func Timing(o nodes.Options) (heartbeat, silence time.Duration) {
	timeout := o.Duration(Option.Name)
	return timeout / beatsPerTimeout, timeout
}
