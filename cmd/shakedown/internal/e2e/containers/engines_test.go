package containers_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker/controller"
)

type object = map[string]any

// creating changes the description of each container that is made for a role.
func creating(changes map[string]func(config object)) func(*http.Request) {
	return func(r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, "/containers/create") {
			return
		}
		body, _ := io.ReadAll(r.Body) // the engine rejects a part of one
		for role, change := range changes {
			if config := (object{}); bytes.Contains(body, []byte(role)) && json.Unmarshal(body, &config) == nil {
				change(config)
				body, _ = json.Marshal(config)
			}
		}
		r.Body, r.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
	}
}

// Podman's root folder has the mode 555, which stops a node as Docker's 755 stops this user.
func TestNodeNeedsNoWritableRoot(t *testing.T) {
	u := dockerUser(t)
	u.useProxy(creating(map[string]func(object){controller.NodeRole: func(config object) { config["User"] = "65534" }}))
	u.start("run psr-n --backend docker --nodes 1 --duration 1s --faults none").ends(0)
}

func TestDoctorFindsWhatWouldStopARun(t *testing.T) {
	readOnly := func(config object) { config["HostConfig"].(object)["ReadonlyRootfs"] = true }
	forgetful := func(config object) { config["HostConfig"].(object)["Tmpfs"] = object{"/data": "mode=777"} }
	for name, c := range map[string]struct {
		change func(object)
		want   map[string]string
	}{
		"read-only": {readOnly, map[string]string{"disk": "cannot write its disk", "servers": "read-only"}},
		"forgetful": {forgetful, map[string]string{"disk": "lost what it had synced", "servers": "no such file"}},
	} {
		t.Run(name, func(t *testing.T) {
			u := dockerUser(t)
			u.useProxy(creating(map[string]func(object){controller.NodeRole: c.change, controller.StandInRole: c.change}))
			problems := 0
			for _, d := range printed[diagnosis](u.start("doctor").ends(4)) {
				if want, bad := c.want[d.Name]; d.OK == bad || !strings.Contains(d.Detail, want) {
					t.Errorf("doctor says %+v, want %q", d, want)
				} else if bad {
					problems++
				}
			}
			if problems != len(c.want) {
				t.Errorf("doctor found %d of %v", problems, c.want)
			}
		})
	}
}

func TestProgramThatTheEngineCannotStartIsNotBlamed(t *testing.T) {
	u := dockerUser(t)
	// Docker puts this empty file in each container, and marks it as a program.
	u.useProxy(creating(map[string]func(object){controller.SidecarRole: func(config object) { config["Entrypoint"] = []string{"/.dockerenv"} }}))
	c := u.start("run unruly --backend docker --nodes 1").ends(4, "the engine could not start the program", "exec format error")
	if strings.Contains(c.errOut.String(), "must be a Shakedown program") {
		t.Errorf("it says %s", &c.errOut)
	}
}
