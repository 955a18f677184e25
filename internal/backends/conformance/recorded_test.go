package conformance

import (
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker"
	"github.com/shakedown-testbed/shakedown/internal/backends/recording"
	"github.com/shakedown-testbed/shakedown/internal/dev/dockertest"
)

// replay demands that the specimens do again all that a container run's recording has.
func replay(t *testing.T, h *history.History) recording.Outcome {
	t.Helper()
	o, err := recording.Replay(t.Context(), h, system)
	if err != nil || o.Divergence != nil || o.Inputs == 0 {
		t.Errorf("the replay gave %+v, %+v, %v", o, o.Divergence, err)
	}
	return o
}

func TestRecordingIsCutAtItsLimit(t *testing.T) {
	dockertest.Need(t)
	t.Parallel()
	const limit = bulkSize / 2 // the first large message cannot fit
	s := scenario{duration: 2 * time.Second, check: (*trace).reliable}
	h, err := docker.Run(t.Context(), docker.Job{RunID: t.Name(), Plan: s.plan(history.Docker, 1), Workload: workload, RecordingLimit: limit})
	s.judge(t, h, err)
	if r := h.Recording; !r.Cut || r.Until >= h.Ended || len(r.Data) > limit+16 {
		t.Errorf("the recording has %d bytes; cut: %t, at %v of %v", len(r.Data), r.Cut, r.Until, h.Ended)
	}
	if o := replay(t, h); !strings.Contains(o.Shortfall, "reached its limit") {
		t.Errorf("the replay gave %+v", o)
	}
}
