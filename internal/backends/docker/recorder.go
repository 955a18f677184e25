package docker

import (
	"cmp"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/controller"
	"github.com/shakedown-testbed/shakedown/internal/backends/recording"
)

// recorder collects the nodes' tapes. At its limit it cuts all at one moment,
// so that what is kept is the whole of the run until then.
type recorder struct {
	base *controller.Base
	data []byte
	room int
	// cutAt is the cluster's time of the cut, and zero that of the history's zero. Each is zero until it is known.
	cutAt, zero time.Duration
}

func newRecorder(base *controller.Base) recorder {
	return recorder{base: base, room: cmp.Or(base.Job.RecordingLimit, recording.Limit)}
}

func (r *recorder) add(node history.ID, life int, piece []byte) {
	if len(piece) > r.room {
		r.cut()
		return
	}
	before := len(r.data)
	r.data = recording.Append(r.data, node, life, piece)
	r.room = max(r.room-(len(r.data)-before), 0)
}

func (r *recorder) cut() {
	r.room, r.cutAt = 0, cmp.Or(r.cutAt, r.base.Now())
}

// attach gives the recording so far to a history whose zero has come.
func (r *recorder) attach(h *history.History) {
	if r.data == nil && r.cutAt == 0 {
		return // no node has started
	}
	r.zero = cmp.Or(r.zero, r.base.Now()-r.base.Conductor.Now())
	h.Recording = &history.Recording{Format: recording.Format, Data: r.data, Origin: r.base.Origin + r.zero}
	if r.cutAt != 0 {
		h.Recording.Cut, h.Recording.Until = true, r.cutAt-r.zero
	}
}
