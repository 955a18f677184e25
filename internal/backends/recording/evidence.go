package recording

import (
	"fmt"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// A replay is compared with the tapes, and the verdict came of the history. So
// the history must hold nothing of the nodes' that the tapes do not. They may hold
// more: a run can end between the two.

// checkEvidence returns an error unless the tapes have the history's events and answers.
func checkEvidence(h *history.History, tapes []*tape) error {
	type request struct {
		client history.ID
		seq    int32
	}
	unanswered := map[request]*history.Op{}
	for i := range h.Ops {
		if op := &h.Ops[i]; op.Outcome == history.OK {
			unanswered[request{op.Client, op.Seq}] = op
		}
	}
	owed := eventsByLife(h)
	for _, t := range tapes {
		left := owed[t.incarnation]
		for e := range t.entries() {
			switch {
			case e.kind == recorded && len(left) > 0:
				event, _ := decode(events, e.data).(history.Event)
				if event == unstamped(h.Events[left[0]]) {
					left = left[1:]
				} else if !isTestbeds(event.Kind) {
					return fmt.Errorf("the tape of %v differs from the history at event %d", t.incarnation, left[0])
				}
			case e.kind == sent && e.peer < 0:
				reply, _ := decode(events, e.data).(nodes.Reply) // every codec has it, under one number
				key := request{e.peer, reply.Seq}
				if op := unanswered[key]; op != nil && op.Node == t.node && reply.Outcome == history.OK && reply.Result.Equal(op.Result) {
					delete(unanswered, key)
				}
			}
		}
		owed[t.incarnation] = left
	}
	if h.Recording.Cut {
		return nil
	}
	missing := 0
	for _, left := range owed {
		missing += len(left)
	}
	if missing+len(unanswered) > 0 {
		return fmt.Errorf("it lacks %d of the history's events and %d of its answers", missing, len(unanswered))
	}
	return nil
}

// eventsByLife returns the indexes of the events that each incarnation recorded.
func eventsByLife(h *history.History) map[incarnation][]int {
	byLife, downs := map[incarnation][]int{}, map[history.ID]int{}
	for i, e := range h.Events {
		if e.Kind == history.Down {
			downs[e.Node]++
		} else if !isTestbeds(e.Kind) {
			of := incarnation{e.Node, downs[e.Node] + 1}
			byLife[of] = append(byLife[of], i)
		}
	}
	return byLife
}

func isTestbeds(kind history.EventKind) bool {
	return kind == history.Up || kind == history.Down || kind == history.Crash || kind == history.Livelock
}

// unrecordedCrash returns a crash that is no panic on a tape. It was an exit or
// a fatal error, which a replay stops short of, as it would end the replay too.
func unrecordedCrash(h *history.History, tapes []*tape) (crash history.Event, found bool) {
	panics := map[history.ID]int{}
	for _, t := range tapes {
		if t.panicked {
			panics[t.node]++
		}
	}
	for _, e := range h.Events {
		if e.Kind != history.Crash {
			continue
		}
		if !strings.HasPrefix(e.Text, "panic: ") || panics[e.Node] == 0 {
			return e, true
		}
		panics[e.Node]--
	}
	return history.Event{}, false
}
