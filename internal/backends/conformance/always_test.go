package conformance

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
)

// always checks what must hold under any plan.
func (tr *trace) always() {
	for _, l := range tr.lives {
		for _, e := range l.all(wrong) {
			tr.Errorf("%v: %s", l.node, e.Text)
		}
		tr.checkStart(l)
		tr.checkOrder(l)
	}
	tr.checkCausality()
	tr.checkMarkCount()
	tr.checkOverlaps()
}

// checkOverlaps checks that a kill or a pause that only prolongs another is not in force before it.
func (tr *trace) checkOverlaps() {
	for i, w := range tr.Windows {
		for _, first := range tr.Windows[:i] {
			if (w.Kind == history.Kill || w.Kind == history.Pause) && first.Kind == w.Kind && first.Nodes == w.Nodes && w.Began < first.Began {
				tr.Errorf("%v began at %v, though the one before it landed only at %v", w, w.Began, first.Began)
			}
		}
	}
}

func (tr *trace) checkStart(l *life) {
	if len(l.events) == 0 || l.events[0].Kind != booted || l.events[0].Seq != l.number {
		tr.Fatalf("life %d of %v did not begin by booting", l.number, l.node)
	}
	boot := l.events[0]
	if want := seeded.Stream(tr.Plan.Seed, "node", int(l.node), int(l.number)).Int64(); boot.Prior != want {
		tr.Errorf("life %d of %v drew %d from Rand, want %d", l.number, l.node, boot.Prior, want)
	}
	if before := tr.lifeAt(l.node, l.up-1); before != nil {
		last := before.events[0].Index
		for _, e := range before.all(sent) {
			last = e.Index
		}
		// A kill may fall between a sync and its event.
		if boot.Index != last && boot.Index != last+1 {
			tr.Errorf("%v found beat %d on its disk, having last synced %d", l.node, boot.Index, last)
		}
	}
	line := fmt.Sprintf("life %d of %v, with blue", l.number, l.node)
	if !slices.ContainsFunc(tr.Logs, func(log history.LogLine) bool { return log.Node == l.node && log.Text == line }) {
		tr.Errorf("the log lacks %q", line)
	}
	var timers []int64
	for _, e := range l.all(rang) {
		timers = append(timers, e.Index)
	}
	if !slices.Equal(timers, []int64{1, 2, 3}) {
		tr.Errorf("the timers of %v fired as %v", l.node, timers)
	}
}

// checkOrder checks that each link is FIFO, with no gap and no duplicate.
func (tr *trace) checkOrder(l *life) {
	latest := map[history.ID]history.Event{}
	for _, e := range l.all(got) {
		last := latest[e.Peer]
		latest[e.Peer] = e
		if e.Seq < last.Seq {
			tr.Errorf("%v heard from life %d of %v after life %d", l.node, e.Seq, e.Peer, last.Seq)
		}
		if e.Seq == last.Seq && e.Index != last.Index+1 && !tr.Plan.Contract.Lossy {
			tr.Errorf("%v got beat %d of %v after beat %d", l.node, e.Index, e.Peer, last.Index)
		}
	}
}

func (tr *trace) checkCausality() {
	tr.every("an event is stamped before the messages that follow it are received", passage.arrived,
		func(p passage) bool { return p.sent.At < p.got.At })
	for _, op := range tr.Ops {
		if op.Outcome != history.OK {
			continue
		}
		if !op.Result.Equal(op.Arg) {
			tr.Errorf("%v sent %v and got back %v", op.Client, op.Arg, op.Result)
		}
		if !slices.ContainsFunc(tr.Events, func(e history.Event) bool {
			return e.Kind == asked && e.Client == op.Client && e.Index == int64(op.Seq) && op.Invoked < e.At && e.At < op.Completed
		}) {
			tr.Errorf("request %d of %v was answered with no event inside it", op.Seq, op.Client)
		}
	}
}

func (tr *trace) checkMarkCount() {
	least, most := 0, 0
	for _, l := range tr.lives {
		least, most = least+len(l.all(passed)), most+len(l.all(approach))
	}
	if count := tr.Marks[mark]; count < least || count > most || count == 0 {
		tr.Errorf("the mark was counted %d times, approached %d times and passed %d times", count, most, least)
	}
}

// reliable checks which beats arrive, in a run with true clocks and reliable links.
func (tr *trace) reliable() {
	tr.every("a message between two incarnations that live on arrives",
		func(p passage) bool {
			return p.from.down == history.Forever && p.to.down == history.Forever &&
				(p.to.number == 1 || p.sent.Hash > p.to.events[0].Hash) && p.sent.At < tr.Healed
		}, passage.arrived)
	for _, l := range tr.lives {
		beats := l.all(sent)
		for i := 1; i < len(beats); i++ {
			if gap := time.Duration(beats[i].Hash - beats[i-1].Hash); gap < period {
				tr.Errorf("a timer of %v fired after %v at %v", period, gap, l.node)
			}
		}
	}
}
