package sysfile

import (
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/distribution/reference"

	"github.com/shakedown-testbed/shakedown/internal/formats/yamlfile"
)

const maxProcesses = 8

// Process is one of a node's servers, and has a container of its own.
type Process struct {
	Name string // empty for a node's only process
	// It runs in Image, or else in an image that is packed from Programs.
	Image    string
	Programs []Program
	// Command is empty if the image's own is to run.
	Command, Env []string
	Files        []Content
	Ready        Ready
}

// Program is a program of this host.
type Program struct {
	// Name is a name to look for on PATH, or an absolute path.
	Name string
	// Place is the line that asks for it.
	Place string
}

// Ready is the test that a process has started. All that is set must hold.
type Ready struct {
	// Port must take a connection. Over it, HTTP is a path that must give a 2xx
	// status, or Send a text to send.
	Port       int
	HTTP, Send string
	// Command must exit with status 0 inside the container.
	Command []string
	// Expect must be in the answer from Port, or in the output of Command.
	Expect string
	// Log must be in a line that the process has printed.
	Log string
	// Within limits the wait. The proof that the cluster has formed then gets as long again.
	Within time.Duration
}

func (r Ready) testsNothing() bool { return r.Port == 0 && r.Log == "" && len(r.Command) == 0 }

func (s scope) processes(top fields) []Process {
	shared := Process{Env: s.env(top["env"]), Files: s.files(top["files"])}
	shared.Image, shared.Programs = s.image(top)
	if !top["processes"].Set() {
		return []Process{s.process(shared, top)}
	}
	for _, key := range []string{"command", "ready"} {
		if top[key].Set() {
			top[key].Fail("%s belongs to one process: move it under processes", key)
		}
	}
	var all []Process
	for _, entry := range top["processes"].Entries() {
		checkName(entry.Value, entry.Key)
		f := entry.Value.Fields("image", "programs", "command", "env", "files", "ready")
		p := shared
		p.Name, p.Env, p.Files = entry.Key, slices.Concat(p.Env, s.env(f["env"])), slices.Concat(p.Files, s.files(f["files"]))
		if f["image"].Set() || f["programs"].Set() {
			p.Image, p.Programs = s.ownImage(f)
		}
		all = append(all, s.process(p, f))
	}
	if len(all) == 0 || len(all) > maxProcesses {
		top["processes"].Fail("a node has 1 to %d processes, not %d", maxProcesses, len(all))
	}
	return all
}

func (s scope) process(p Process, f fields) Process {
	if p.Image == "" && len(p.Programs) == 0 {
		f["image"].Fail("there is nothing to run: add image: NAME, or programs: [NAME] to pack programs of this host")
	}
	p.Command, p.Ready = s.command(f["command"]), s.ready(f["ready"])
	if len(p.Programs) == 0 {
		return p
	}
	f["command"].Require("[" + filepath.Base(p.Programs[0].Name) + ", --port, 7000]")
	p.Command, p.Ready.Command = packed(f["command"], p.Command, p.Programs), packed(f["ready"], p.Ready.Command, p.Programs)
	return p
}

// packed returns a command as it is in an image that has only these programs, all on its PATH.
func packed(v yamlfile.Value, command []string, programs []Program) []string {
	if len(command) == 0 {
		return nil
	}
	name := filepath.Base(command[0])
	if !slices.ContainsFunc(programs, func(p Program) bool { return filepath.Base(p.Name) == name }) {
		v.Fail("the command runs %s, but the image has nothing besides its programs: add it to them", command[0])
	}
	return append([]string{name}, command[1:]...)
}

// image is ownImage, unless the user has chosen another.
func (s scope) image(top fields) (string, []Program) {
	image, programs := s.ownImage(top)
	if chosen := s.options[imageOption]; chosen != "" {
		checkImage(top["image"], "--set image", chosen)
		return chosen, nil
	}
	return image, programs
}

func (s scope) ownImage(f fields) (image string, programs []Program) {
	for _, item := range several(f["programs"], "each program") {
		name := s.fill(item).Text()
		if name == "" {
			item.Fail("a program has no name: give one that is on PATH, or its path")
		}
		if strings.ContainsAny(name, `/\`) {
			name = beside(s.source, name)
		}
		if slices.ContainsFunc(programs, func(p Program) bool { return filepath.Base(p.Name) == filepath.Base(name) }) {
			item.Fail("two programs are named %s: remove one", filepath.Base(name))
		}
		programs = append(programs, Program{name, item.Place()})
	}
	if image = strings.TrimSpace(s.fill(f["image"]).Text()); image != "" {
		checkImage(f["image"], "the image", image)
		if len(programs) > 0 {
			f["programs"].Fail("there is both an image and programs to pack into one: keep one of the two")
		}
	}
	return image, programs
}

func checkImage(v yamlfile.Value, what, name string) {
	if _, err := reference.ParseAnyReference(name); err != nil {
		v.Fail("%s is %q (%v): give a name such as my-store:1.2", what, name, err)
	}
}

func (s scope) ready(v yamlfile.Value) Ready {
	f := v.Fields("port", "http", "send", "command", "expect", "log", "within")
	r := Ready{
		Port: s.port(f["port"]), HTTP: s.fill(f["http"]).Text(), Send: s.fill(f["send"]).Text(), Command: s.command(f["command"]),
		Expect: s.fill(f["expect"]).Text(), Log: s.fill(f["log"]).Text(), Within: s.duration(f["within"], 100*time.Millisecond, time.Minute),
	}
	switch {
	case r.HTTP != "" && r.Send != "":
		f["send"].Fail("http and send both use the port: keep one")
	case r.HTTP != "" && (r.HTTP[0] != '/' || strings.ContainsAny(r.HTTP, " \t\r\n")):
		f["http"].Fail("http is %q: it takes a path, such as /health", r.HTTP)
	case r.HTTP != "" || r.Send != "":
		f["port"].Require("7000")
	}
	switch {
	case r.Send != "" && r.Expect == "":
		f["expect"].Fail("send needs expect, a text that the answer must hold")
	case r.Expect != "" && r.Port == 0 && len(r.Command) == 0:
		f["expect"].Fail("expect is looked for in the answer from a port or a command: add one, or use log")
	case r.Port != 0 && len(r.Command) > 0:
		f["command"].Fail("ready tests a port or runs a command: keep one")
	}
	return r
}

func (s scope) port(v yamlfile.Value) int { return s.fill(v).Int(1, 65535) }
