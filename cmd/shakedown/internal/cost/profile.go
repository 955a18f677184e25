//go:build unix

package main

import (
	"bytes"
	"context"
	"os"
	"runtime/debug"
	"runtime/pprof"
	"time"

	"github.com/shakedown-testbed/shakedown/testbed"
)

// profiledSeeds are none of those that the benchmark times.
var profiledSeeds = testbed.Seeds{First: 1_000_000, Last: testbed.MaxSeed}

// writeProfile profiles plain hunts and searches of every system.
func writeProfile(path string) error {
	debug.SetGCPercent(1000) // about as the command has it
	var profile bytes.Buffer
	if err := pprof.StartCPUProfile(&profile); err != nil {
		return err
	}
	for _, s := range simulated() {
		for _, explore := range []bool{false, true} {
			seeds := profiledSeeds
			if seeds.For = 5 * time.Second; explore {
				seeds.For = time.Second
			}
			if _, err := testbed.Hunt(context.Background(), testbed.Spec{System: s.Name, Explore: explore}, seeds, testbed.Settings{}); err != nil {
				return err
			}
		}
	}
	pprof.StopCPUProfile()
	return os.WriteFile(path, profile.Bytes(), 0o644)
}
