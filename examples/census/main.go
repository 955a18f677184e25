package main

import (
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/cli"
	"github.com/shakedown-testbed/shakedown/nodes/nap"
	"github.com/shakedown-testbed/shakedown/nodes/stage"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
	"github.com/shakedown-testbed/shakedown/workloads/itinerant"
)

func main() {
	register()
	cli.Main()
}

// register adds census-nap, census-sync-rep, census-async-rep and census-lazy-rep.
func register() {
	census := itinerant.Workload("census", "agents that count the visitors of every host", pack)
	for _, system := range append(nap.Systems(actions), stage.Systems(actions)...) {
		system.Name, system.Workloads = "census-"+system.Name, nil
		testbed.Register(testbed.Subject{System: system, Workloads: []workloads.Workload{census}})
	}
}
