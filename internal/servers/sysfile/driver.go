package sysfile

import (
	"cmp"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/yamlfile"
	"github.com/shakedown-testbed/shakedown/internal/servers/drivers"
)

// driver reads `driver: NAME`, or a mapping with the name and that driver's settings.
func (s scope) driver(v yamlfile.Value) drivers.Config {
	s.onHost = true
	name := v.Require("redis")
	settings := func(keys ...string) fields { return v.Fields(append([]string{"name", "port"}, keys...)...) }
	if v.IsMapping() {
		name = v.With("")
		for _, entry := range v.Entries() {
			if strings.EqualFold(strings.TrimSpace(entry.Key), "name") {
				name = entry.Value
			}
		}
		if name.Text() == "" {
			name.Fail("the driver has no name: add name: %s, %s or %s", drivers.Etcd, drivers.Redis, drivers.Exec)
		}
	} else {
		settings = func(keys ...string) fields { return v.Absent().Fields(append(keys, "port")...) }
	}

	c := drivers.Config{Name: choose(name, "driver", drivers.Etcd, drivers.Redis, drivers.Exec)}
	switch c.Name {
	case drivers.Etcd:
		f := settings("reads")
		c.Ports = []int{cmp.Or(s.port(f["port"]), 2379)}
		c.LocalReads = choose(s.fill(f["reads"]), "kind of read", "linearizable", "serializable") == "serializable"
	case drivers.Redis:
		f := settings("reads", "sentinel", "master", "wait")
		c.Ports = []int{cmp.Or(s.port(f["port"]), 6379)}
		c.LocalReads = choose(s.fill(f["reads"]), "place to read", "master", "any") == "any"
		c.Sentinel, c.Master = s.port(f["sentinel"]), cmp.Or(s.fill(f["master"]).Text(), "mymaster")
		c.Wait = s.fill(f["wait"]).Int(0, history.MaxNodes)
	case drivers.Exec:
		f := settings("command", "env", "copies", "leader", "setup")
		c.Command, c.Env, c.Dir = s.command(f["command"].Require("[python3, driver.py]")), s.env(f["env"]), folder(s.source)
		for _, item := range several(f["port"].Require("7000"), "each port") {
			c.Ports = append(c.Ports, s.port(item.Require("7000")))
		}
		if len(c.Ports) == 0 {
			f["port"].Fail("the list of ports is empty: add the one that the driver talks to")
		}
		c.Copies, c.Leader = cmp.Or(s.fill(f["copies"]).Int(1, 64), 4), flag(s.fill(f["leader"]))
		c.Setup = flag(s.fill(f["setup"]))
	}
	return c
}
