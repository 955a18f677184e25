package marp_test

import (
	"testing"

	"github.com/shakedown-testbed/shakedown/testbed"
)

// BenchmarkHunt measures one seed of a default hunt, from plan to verdict.
func BenchmarkHunt(b *testing.B) {
	seeds := testbed.Seeds{First: 1, Last: int64(b.N)}
	b.ReportAllocs()
	if _, err := testbed.Hunt(b.Context(), testbed.Spec{System: "marp"}, seeds, testbed.Settings{Jobs: 1}); err != nil {
		b.Fatal(err)
	}
}
