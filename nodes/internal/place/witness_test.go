package place_test

import (
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// contents returns each file's fingerprint in the last event of a kind.
func (h *host) contents(kind history.EventKind) map[string]int32 {
	last := map[string]int32{}
	for _, e := range h.events {
		if e.Kind == kind {
			last[e.Text] = e.Seq
		}
	}
	return last
}

func (h *host) last(kind history.EventKind) history.Event {
	for _, e := range slices.Backward(h.events) {
		if e.Kind == kind {
			return e
		}
	}
	return history.Event{}
}

func TestReadsAndChangesAreRecordedAlike(t *testing.T) {
	o := newOffice(t)
	o.finish(place.Job{Briefcase: o.first("edit")})
	read, changed := o.contents(history.FileRead), o.contents(history.FileChange)
	if !maps.Equal(read, changed) || read["draft"] != 0 || read["empty"] == 0 || read["final"] == read["empty"] {
		t.Errorf("the reads are %v, and the changes %v", read, changed)
	}
}

func TestEveryPartOfABriefcaseIsInItsFingerprint(t *testing.T) {
	h := newHost(t, agent.Library{"a": func(agent.Context) agent.Next { return agent.Exit() }})
	repack := func(change func(*agent.Briefcase)) func(*place.Packed) {
		return func(p *place.Packed) {
			b := p.Unpack()
			change(b)
			p.State = place.Pack(b).State
		}
	}
	for name, change := range map[string]func(*place.Packed){
		"nothing":     func(*place.Packed) {},
		"recovery":    func(p *place.Packed) { p.Recovery = "a" },
		"guards":      func(p *place.Packed) { p.NumGuards = 0 },
		"rally point": func(p *place.Packed) { p.RallyPoint = nil },
		"cargo":       func(p *place.Packed) { p.Cargo = append(slices.Clone(p.Cargo[1:]), 1) },
		"hosts":       repack(func(b *agent.Briefcase) { b.Host = []nodes.ID{4, 3} }),
		"code":        repack(func(b *agent.Briefcase) { b.Code, b.Recovery = nil, b.Code }),
		"folders":     repack(func(b *agent.Briefcase) { b.Folders["x"], b.Folders["y"] = b.Folders["y"], b.Folders["x"] }),
	} {
		b := h.launch(agent.Briefcase{
			Code: []string{"a", "a"}, Host: []nodes.ID{3, 4}, RallyPoint: []nodes.ID{1},
			Folders: map[string]history.Value{"x": history.Int(1), "y": history.Int(2)},
		})
		packed := h.last(history.AgentPack).Seq
		change(&b)
		h.finish(place.Job{Briefcase: b})
		if given := h.last(history.ActionBegin).Seq; (given == packed) != (name == "nothing") {
			t.Errorf("with %s changed, the fingerprint went from %x to %x", name, packed, given)
		}
	}
}

func TestARallyPointHasStoredOnlyWhatItHasSynced(t *testing.T) {
	o := newOffice(t)
	b, disk := o.first("look"), o.WatchRally("rally/").Disk()
	disk.Put("rally/a1", b.State)
	o.wantEvents()
	disk.Sync()
	stored := o.last(history.AgentStore)
	disk.Sync()
	o.wantEvents(history.AgentStore)
	o.first("look")
	o.Answer(nodes.Request{Call: history.Call{F: history.Inspect}}, func() []history.Held { return nil })
	shown, _ := o.replies[0].Result.AsPlace()
	packed := o.last(history.AgentPack).Prior
	if stored.Prior != packed || !slices.Equal(shown.Briefcases, []history.Stored{{Name: "a1", Fingerprint: int32(packed)}}) {
		t.Errorf("%x was packed, %x stored and %v shown", packed, stored.Prior, shown.Briefcases)
	}
}

func TestQuietRunGetsNothingFromTheOneBefore(t *testing.T) {
	var found []agent.Briefcase
	h := newHost(t, agent.Library{"scribble": func(c agent.Context) agent.Next {
		b := c.Briefcase()
		found = append(found, *b.Clone())
		b.Folders["left"], b.Host, b.FailureStatus = history.Int(1), []nodes.ID{3}, "left"
		c.Effect("scribbled")
		return agent.Exit()
	}})
	job := place.Job{Briefcase: h.first("scribble"), Quiet: true}
	h.finish(job)
	h.finish(job)
	if len(found) != 2 || !reflect.DeepEqual(found[0], found[1]) {
		t.Errorf("the runs began with %+v", found)
	}
	if ledger := h.Ledger(); len(ledger) != 2 || len(ledger[1].Effects) != 1 {
		t.Errorf("the ledger is %+v, not two runs of one effect each", ledger)
	}
}
