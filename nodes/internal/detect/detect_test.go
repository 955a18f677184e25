package detect_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// watcher is a node that is nothing but a detector.
type watcher struct {
	config   nodes.Config
	env      nodes.Env
	detector *detect.Detector
}

func (w *watcher) Start(env nodes.Env)     { w.env, w.detector = env, detect.Start(env, w.config, w) }
func (w *watcher) Suspect(nodes.ID, int64) {}
func (w *watcher) Trust(nodes.ID, int64)   {}

func (w *watcher) Receive(from nodes.ID, m nodes.Message) {
	if !w.detector.Receive(from, m) {
		w.env.Send(from, nodes.Reply{Seq: m.(nodes.Request).Seq, Outcome: history.OK})
	}
}

func TestChangesOfMind(t *testing.T) {
	const long, short = 3 * time.Second, 300 * time.Millisecond
	for name, test := range map[string]struct {
		fault history.Fault // strikes n2
		want  []string
	}{
		"a long outage":   {history.Fault{Kind: history.Kill, For: long}, []string{"n1 suspect n2/1", "n1 trust n2/2", "n2 trust n1/1"}},
		"a quick restart": {history.Fault{Kind: history.Kill, For: short}, []string{"n1 suspect n2/1", "n1 trust n2/2", "n2 trust n1/1"}},
		"a long pause":    {history.Fault{Kind: history.Pause, For: long}, []string{"n1 suspect n2/1", "n1 trust n2/1"}},
		"a short pause":   {history.Fault{Kind: history.Pause, For: short}, nil},
		"a deaf node":     {history.Fault{Kind: history.Partition, Shape: history.Deaf, For: long}, []string{"n2 suspect n1/1", "n2 trust n1/1"}},
		"a clock jump":    {history.Fault{Kind: history.Clock, Amount: time.Hour, For: long}, nil},
	} {
		test.fault.At, test.fault.Order = time.Second, []history.ID{2}
		plan := &history.Plan{
			Nodes: 2, Duration: 6 * time.Second, Faults: []history.Fault{test.fault}, Options: map[string]string{detect.Option.Name: detect.Option.Default},
			Contract: history.Contract{Timeout: time.Second, Bound: time.Second},
		}
		system := nodes.System{New: func(c nodes.Config) nodes.Node { return &watcher{config: c} }}
		h, err := sim.Run(t.Context(), plan, system, workloads.Register(), sim.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, e := range h.Events {
			if e.At > time.Second && (e.Kind == history.Suspect || e.Kind == history.Trust) {
				got = append(got, fmt.Sprintf("%v %s %v/%d", e.Node, e.Kind, e.Peer, e.Index))
			}
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}
