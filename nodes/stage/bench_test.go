package stage_test

import (
	"testing"

	"github.com/shakedown-testbed/shakedown/testbed"
)

// BenchmarkHunt measures one seed of a hunt: plan, run and judgement.
func BenchmarkHunt(b *testing.B) {
	for _, system := range schemes {
		b.Run(system, func(b *testing.B) {
			b.ReportAllocs()
			spec := testbed.Spec{System: system, Faults: []string{"kill", "pause", "partition"}}
			if _, err := testbed.Hunt(b.Context(), spec, testbed.Seeds{First: 1, Last: int64(b.N)}, testbed.Settings{Jobs: 1}); err != nil {
				b.Fatal(err)
			}
		})
	}
}
