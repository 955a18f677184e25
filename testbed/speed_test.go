//go:build unix

package testbed_test

import (
	"runtime"
	"runtime/debug"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/backends/guard"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
)

const (
	batch = 50 // seeds in one iteration
	// queueDepth is the mean number of events that are pending in those runs.
	queueDepth = 30
)

var usual = testbed.Spec{System: "psr-n", Faults: []string{"kill", "pause", "partition"}}

// cpu returns the processor time that f takes, the collector's included.
func cpu(b *testing.B, f func()) time.Duration {
	read := func() time.Duration {
		var usage syscall.Rusage
		if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
			b.Fatal(err)
		}
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	before := read()
	f()
	return read() - before
}

// hunt is the hunt command's work: planning, simulation and all checks.
func hunt(b *testing.B, spec testbed.Spec, seeds, jobs int) *testbed.Summary {
	defer debug.SetGCPercent(debug.SetGCPercent(400)) // as the command does
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(jobs))
	summary, err := testbed.Hunt(b.Context(), spec, testbed.Seeds{First: 1, Last: int64(seeds)}, testbed.Settings{Jobs: jobs})
	if err != nil || summary.Verdicts.Pass != seeds {
		b.Fatalf("%v, with %+v", err, summary)
	}
	return summary
}

// countEvents counts the events of a batch. It is the same batch each time.
func countEvents(b *testing.B) int {
	total := 0
	for _, system := range testbed.Systems() {
		for seed := int64(1); seed <= batch && system.Name == usual.System; seed++ {
			spec := usual
			spec.Seed = seed
			plan, err := testbed.NewPlan(spec)
			var events int
			if err == nil {
				_, err = sim.Run(b.Context(), plan, system, workloads.Register(), sim.Options{Events: &events})
			}
			if err != nil {
				b.Fatal(err)
			}
			total += events
		}
	}
	return total
}

// BenchmarkHunt sets a hunt on one core beside a bare loop of as many events.
func BenchmarkHunt(b *testing.B) {
	events := countEvents(b)
	var hunting, bare time.Duration
	var simulated float64
	for b.Loop() {
		hunting += cpu(b, func() { simulated += hunt(b, usual, batch, 1).Seconds.Run })
		bare += cpu(b, func() { sim.BareLoop(events, queueDepth) })
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(events)/batch, "events/seed")
	b.ReportMetric(float64(hunting)/float64(b.N*events), "ns/event")
	b.ReportMetric(float64(bare)/float64(b.N*events), "bare-ns/event")
	b.ReportMetric(float64(hunting)/float64(bare), "x-bare")
	b.ReportMetric(simulated/hunting.Seconds(), "x-real-time")
}

// BenchmarkTwoCores needs two idle cores.
func BenchmarkTwoCores(b *testing.B) {
	var one, two float64
	for b.Loop() {
		one += hunt(b, usual, 4*batch, 1).Seconds.Wall
		two += hunt(b, usual, 4*batch, 2).Seconds.Wall
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(one/two, "x-one-core")
}

// BenchmarkGuard gives what a user's nodes pay for being held to Env, as a share of the simulation alone.
func BenchmarkGuard(b *testing.B) {
	systems := testbed.Systems()
	system := systems[slices.IndexFunc(systems, func(s nodes.System) bool { return s.Name == usual.System })]
	var bare, guarded time.Duration
	for b.Loop() {
		for seed := range int64(batch) {
			spec := usual
			spec.Seed = seed
			plan, err := testbed.NewPlan(spec)
			if err != nil {
				b.Fatal(err)
			}
			simulate := func(s nodes.System) { _, err = sim.Run(b.Context(), plan, s, workloads.Register(), sim.Options{}) }
			bare += cpu(b, func() { simulate(system) })
			guarded += cpu(b, func() {
				g := guard.New()
				if breach := g.Run(b.Context(), false, func() { simulate(g.Wrap(system)) }); breach != nil || err != nil {
					b.Fatal(breach, err)
				}
			})
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(guarded)/float64(bare), "x-unguarded")
}
