package reports_test

import (
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/dev/rendertest"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// BenchmarkLargeReport measures the page of a split brain with over 100,000
// operations: its size, the time until it is painted, and the time from a zoom
// to its frame. The times of the processor hold on a busy machine too.
func BenchmarkLargeReport(b *testing.B) {
	run := simulate(b, testbed.Spec{
		System: "psr-n", Seed: 1, Duration: 110 * time.Second, Rate: 1000, Faults: []string{"partition"}, Options: map[string]string{"membership": "timeout"},
	})
	p := tab{rendertest.NewBrowser(b), b}
	p.show(rendertest.StaleRead()) // so that one process shows both pages
	for b.Loop() {
		start := p.CPU()
		b.ReportMetric(float64(p.show(run))/1e6, "MB")
		b.ReportMetric(rendertest.Eval[float64](p.Browser, frames+`.then(() => performance.now())`), "ms/open")
		opened := p.CPU()
		zooms := rendertest.Eval[[]float64](p.Browser, `(async () => {
			byId('timeline').scrollIntoView();
			const times = [];
			for (let i = 0; i < 24; i++) {
				const start = performance.now();
				report.timeline.axis.zoom(i % 8 < 4 ? 2 : 1 / 2);
				await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
				times.push(performance.now() - start);
			}
			return times.sort((a, b) => a - b);
		})()`)
		b.ReportMetric(float64((opened - start).Milliseconds()), "cpu-ms/open")
		b.ReportMetric(float64((p.CPU()-opened).Milliseconds())/float64(len(zooms)), "cpu-ms/zoom")
		b.ReportMetric(zooms[len(zooms)/2], "ms/zoom")
		b.ReportMetric(zooms[len(zooms)-1], "ms/worst-zoom")
	}
	b.ReportMetric(float64(len(run.History.Ops)), "operations")
}
