package health_test

import (
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
)

const ms = time.Millisecond

// blow is a fault on one node, between two times in milliseconds.
type blow struct {
	history.Fault
	node     history.ID
	cuts     history.Cuts
	from, to time.Duration
}

func pause(node history.ID, from, to time.Duration) blow {
	return blow{history.Fault{Kind: history.Pause}, node, nil, from, to}
}

func cut(sender, hearer history.ID, from, to time.Duration) blow {
	cuts := make(history.Cuts, 3)
	cuts[sender-1] = history.SetOf(hearer)
	return blow{history.Fault{Kind: history.Partition}, sender, cuts, from, to}
}

func delay(node history.ID, by, from, to time.Duration) blow {
	return blow{history.Fault{Kind: history.Delay, Amount: by * ms}, node, nil, from, to}
}

func loss(node history.ID, from, to time.Duration) blow {
	return blow{history.Fault{Kind: history.Loss, Rate: 0.3}, node, nil, from, to}
}

func clock(node history.ID, jump time.Duration, drift float64, from, to time.Duration) blow {
	return blow{history.Fault{Kind: history.Clock, Amount: jump, Rate: drift}, node, nil, from, to}
}

// suspecting returns a run in which n1 suspects n2 at 10 s, after 800 ms of
// silence, and takes that back at once. Heartbeats are 200 ms apart.
func suspecting(blows ...blow) *history.History {
	h := &history.History{Complete: true, Ended: time.Minute, Plan: history.Plan{
		Backend: history.Sim, Nodes: 3, Contract: history.Contract{Heartbeat: 200 * ms, Silence: 800 * ms},
	}}
	for node := range history.AllNodes(3).All() {
		h.Events = append(h.Events, history.Event{Node: node, Kind: history.Up}, history.Event{Node: node, Kind: history.Boot, Index: 1})
	}
	h.Events = append(h.Events,
		history.Event{At: 10000 * ms, Node: 1, Kind: history.Suspect, Peer: 2, Index: 1, Prior: int64(800 * ms)},
		history.Event{At: 10001 * ms, Node: 1, Kind: history.Trust, Peer: 2, Index: 1})
	for i, b := range blows {
		h.Plan.Faults = append(h.Plan.Faults, b.Fault)
		h.Windows = append(h.Windows, history.Window{
			Fault: i, Kind: b.Kind, Nodes: history.SetOf(b.node), Cuts: b.cuts, Asked: b.from * ms, Began: b.from * ms, Lifted: b.to * ms, Ended: b.to * ms,
		})
	}
	return h
}

func kindsOf(h *history.History) string {
	var kinds []string
	for _, f := range checkers.Judge(h, checkers.Budget{}).Findings {
		kinds = append(kinds, f.Kind)
	}
	return strings.Join(kinds, ", ")
}

func TestASuspicionNeedsGrounds(t *testing.T) {
	for want, cases := range map[string]map[string][]blow{
		"": {
			"a cut towards the node":           {cut(2, 1, 9400, 11000)},
			"a pause of the peer":              {pause(2, 9400, 10000)},
			"a pause of the node":              {pause(1, 9400, 10000)},
			"a delay that sets in":             {delay(2, 600, 9300, 12000)},
			"a delay at the node's end":        {delay(1, 600, 9300, 12000)},
			"loss":                             {loss(2, 5000, 12000)},
			"a fast clock at the node":         {clock(1, 0, 3, 5000, 12000)},
			"a slow clock at the peer":         {clock(2, 0, -0.8, 5000, 12000)},
			"a timer that a slow clock set":    {clock(2, 0, -0.9, 8500, 8600)},
			"two drifts together":              {clock(1, 0, 1, 5000, 12000), clock(2, 0, -0.5, 5000, 12000)},
			"a pause, a delay and then a cut":  {pause(2, 9300, 9500), delay(1, 200, 9550, 12000), cut(2, 1, 9800, 10100)},
			"two cuts that abut":               {cut(2, 1, 9400, 9700), cut(2, 1, 9700, 10100)},
			"a delay that a lesser one covers": {delay(2, 3000, 8000, 8100), delay(1, 5, 8050, 12000)},
		},
		"groundless suspicion": {
			"no fault":                         nil,
			"a cut the other way":              {cut(1, 2, 5000, 11000)},
			"a cut of another peer":            {cut(3, 1, 5000, 11000)},
			"a cut that has only just begun":   {cut(2, 1, 9500, 11000)},
			"a cut that has just ended":        {cut(2, 1, 5000, 9900)},
			"two cuts with a gap":              {cut(2, 1, 9000, 9600), cut(2, 1, 9650, 11000)},
			"a short pause":                    {pause(2, 9500, 9900)},
			"faults on a third node":           {pause(3, 5000, 11000), loss(3, 5000, 11000), delay(3, 2000, 9000, 11000)},
			"a small delay":                    {delay(2, 400, 9300, 12000)},
			"a delay that has long been there": {delay(2, 2000, 3000, 12000)},
			"a long delay that was soon over":  {delay(2, 3000, 9300, 9500)},
			"a moment of loss":                 {loss(2, 9300, 9500)},
			"jumps of both clocks":             {clock(1, time.Hour, 0, 9990, 12000), clock(2, -time.Hour, 0, 9000, 12000)},
			"a small drift":                    {clock(1, time.Hour, 1, 5000, 12000)},
			"drifts the harmless way":          {clock(1, 0, -0.9, 5000, 12000), clock(2, 0, 10, 5000, 12000)},
			"a kill of a third node":           {{history.Fault{Kind: history.Kill}, 3, nil, 9000, 11000}},
		},
	} {
		for name, blows := range cases {
			if got := kindsOf(suspecting(blows...)); got != want {
				t.Errorf("%s: got %q, want %q", name, got, want)
			}
		}
	}
}

func TestGroundsGoByTheContract(t *testing.T) {
	undeclared := func(h *history.History) { h.Plan.Contract = history.Contract{} }
	lossy := func(h *history.History) { h.Plan.Contract.Lossy = true }
	hasty := func(h *history.History) { h.Events[6].Prior = int64(100 * ms) }
	for name, c := range map[string]struct {
		blows    []blow
		change   func(*history.History)
		grounded bool
	}{
		"unknown heartbeats may be rare":            {[]blow{cut(2, 1, 9800, 11000)}, undeclared, true},
		"but a moment is still too short":           {[]blow{cut(2, 1, 9950, 11000)}, undeclared, false},
		"and a jump is still no cause":              {[]blow{clock(1, time.Hour, 0, 9990, 11000)}, undeclared, false},
		"brief cuts drop one heartbeat each":        {[]blow{cut(2, 1, 9399, 9401), cut(2, 1, 9599, 9601), cut(2, 1, 9799, 9801)}, lossy, true},
		"one of them drops too few":                 {[]blow{cut(2, 1, 9399, 9401)}, lossy, false},
		"a detector that admits to being too early": {[]blow{cut(2, 1, 9800, 11000)}, hasty, false},
	} {
		h := suspecting(c.blows...)
		c.change(h)
		if got := kindsOf(h); (got == "") != c.grounded {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestASuspicionMustBeTakenBack(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*history.History)
		want   string
	}{
		"at the heal":      {func(h *history.History) { h.Events[7].At = 15000 * ms }, ""},
		"a time-out later": {func(h *history.History) { h.Events[7].At = 15900 * ms }, ""},
		"long after":       {func(h *history.History) { h.Events[7].At = 17000 * ms }, "lasting suspicion"},
		"never":            {func(h *history.History) { h.Events = h.Events[:7] }, "lasting suspicion"},
		"never, and the peer dies": {func(h *history.History) {
			h.Events[7] = history.Event{At: 15100 * ms, Node: 2, Kind: history.Down}
		}, ""},
		"never, by a detector that does not promise to": {func(h *history.History) { h.Events, h.Plan.Contract = h.Events[:7], history.Contract{} }, ""},
	} {
		h := suspecting(cut(2, 1, 9000, 15000))
		c.change(h)
		if got := kindsOf(h); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestARealMachineGetsAWarningInstead(t *testing.T) {
	for want, h := range map[bool]*history.History{true: suspecting(), false: suspecting(cut(2, 1, 9000, 9800))} {
		h.Plan.Backend = history.Docker
		result, warned := checkers.Judge(h, checkers.Budget{}), false
		for _, w := range result.Warnings {
			warned = warned || w.Kind == "unexplained suspicion"
		}
		if warned != want || len(result.Findings) > 0 {
			t.Errorf("with the faults %v: findings %v, warnings %v", h.Windows, result.Findings, result.Warnings)
		}
	}
}
