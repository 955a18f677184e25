package containers_test

import (
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker"
	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

type diagnosis struct {
	Name   string
	OK     bool
	Detail string
}

func TestDoctor(t *testing.T) {
	found := printed[diagnosis](dockerUser(t).start("doctor").ends(0))
	for _, name := range []string{"simulator", "store", "engine", "image", "containers", "kill", "pause", "partition", "delay", "loss", "disk", "servers", "teardown"} {
		if !slices.ContainsFunc(found, func(d diagnosis) bool { return d.Name == name && d.OK }) {
			t.Errorf("doctor does not vouch for %s: %+v", name, found)
		}
	}
}

func TestFaultsThatTheEngineLacksAreRefused(t *testing.T) {
	u := dockerUser(t)
	u.useProxy(withoutMechanisms)
	var refused []string
	for _, d := range printed[diagnosis](u.start("doctor").ends(4)) {
		if !d.OK && strings.Contains(d.Detail, "leave "+d.Name+" out of --faults") {
			refused = append(refused, d.Name)
		} else if !d.OK {
			t.Errorf("doctor gives no remedy: %+v", d)
		}
	}
	if want := []string{"pause", "partition", "delay", "loss"}; !slices.Equal(refused, want) {
		t.Errorf("doctor refuses %v, want %v", refused, want)
	}

	schedule := u.file("loss.yaml", "faults:\n  - {kind: loss, at: 50m, for: 1s, rate: 0.5, node: n1}\n")
	u.start("run unruly --backend docker --schedule", schedule).ends(4, "loss faults need NFQUEUE")
	u.nothingIsLeft(u.latest().ID)
}

func TestNodeBinaryThatWillNotDo(t *testing.T) {
	u := dockerUser(t)
	u.start("run unruly --backend docker --node-binary", u.file("script", "#!/bin/sh\n")).
		ends(4, "it is not a Linux program", "CGO_ENABLED=0 GOOS=linux")
	if runtime.GOOS != "linux" {
		return
	}
	// That this one complains shows that its loader and libraries came with it.
	stranger := need.Program(t, "sleep")
	u.start("run unruly --backend docker --nodes 1 --node-binary", stranger).ends(4, "must be a Shakedown program", "it said:", "--shakedown-sidecar")
	u.nothingIsLeft(u.latest().ID)
	if err := docker.RemoveImage(t.Context(), stranger); err != nil {
		t.Error(err)
	}
}
