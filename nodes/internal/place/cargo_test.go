package place

import (
	"bytes"
	"slices"
	"testing"

	"github.com/shakedown-testbed/shakedown/nodes"
)

func TestEachAgentHasACargoOfItsOwn(t *testing.T) {
	cfg := nodes.Config{Options: nodes.Options{SizeOption.Name: "1"}}
	seen := [][]byte{make([]byte, 1000)}
	for _, p := range []*Place{{cfg: cfg, lastRun: 1}, {cfg: cfg, lastRun: 2}} {
		for range cargoShifts {
			cargo := p.newCargo()
			if len(cargo) != 1000 || cap(cargo) != 1000 {
				t.Fatalf("a cargo has %d bytes and room for %d, want 1000", len(cargo), cap(cargo))
			}
			if slices.ContainsFunc(seen, func(other []byte) bool { return bytes.Equal(other, cargo) }) {
				t.Fatalf("cargo %d is blank, or another agent's", len(seen))
			}
			seen = append(seen, cargo)
		}
	}
}
