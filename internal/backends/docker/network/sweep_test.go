package network

import (
	"os/exec"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

var now = time.Unix(1e9, 0)

// partsOf returns a network, a running node, and a sidecar in each of the states.
func partsOf(id, controller string, age time.Duration, states ...string) parts {
	resource := func(role, state string) engine.Resource {
		return engine.Resource{Labels: map[string]string{networkLabel: id, ownerLabel: controller, roleLabel: role}, Created: now.Add(-age), State: state}
	}
	p := parts{networks: []engine.Resource{resource("", "")}, containers: []engine.Resource{resource(nodeRole, "running")}}
	for _, state := range states {
		p.containers = append(p.containers, resource(sidecarRole, state))
	}
	return p
}

func expect(t *testing.T, what string, p parts, dead bool) {
	t.Helper()
	if got := p.dead(func() time.Time { return now }); got != dead {
		t.Errorf("%s: dead is %t", what, got)
	}
}

func TestControllerElsewhereIsJudgedByItsSidecars(t *testing.T) {
	for _, far := range []string{"elsewhere/1/2", "/1/", "nonsense"} {
		expect(t, "a long run", partsOf("r", far, 10*grace, "running", "running"), false)
		expect(t, "a run that is trying the freezer", partsOf("r", far, time.Second, "paused"), false)
		expect(t, "a run that is starting", partsOf("r", far, grace/2, "created"), false)
		expect(t, "a run that has lost one sidecar", partsOf("r", far, time.Second, "exited", "running"), false)
		expect(t, "a run whose sidecars have exited", partsOf("r", far, time.Second, "exited", "created"), true)
		expect(t, "a run that never started", partsOf("r", far, 2*grace), true)
	}
}

func TestControllerHereIsJudgedByItsProcess(t *testing.T) {
	if self().realm == "" {
		need.Missing(t, "this test needs Linux's /proc")
	}
	child := exec.Command(need.Program(t, "sleep"), "600")
	if err := child.Start(); err != nil {
		t.Fatal(err)
	}
	started, _ := startTime(child.Process.Pid)
	controller := owner{self().realm, child.Process.Pid, started}
	expect(t, "a live controller", partsOf("r", controller.String(), 10*grace), false)
	expect(t, "one whose pid has been taken over", partsOf("r", owner{controller.realm, controller.pid, "1"}.String(), 0, "running"), true)
	_, _ = child.Process.Kill(), child.Wait()
	expect(t, "a dead one", partsOf("r", controller.String(), 0, "running"), true)

	expect(t, "a network in use here", partsOf(New(nil, "run").labels[networkLabel], self().String(), 10*grace), false)
	expect(t, "one given up here", partsOf("r", self().String(), 0, "running"), true)
}
