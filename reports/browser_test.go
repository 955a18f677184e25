package reports_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/dev/rendertest"
	"github.com/shakedown-testbed/shakedown/reports"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// tab is a browser that shows run reports.
type tab struct {
	*rendertest.Browser
	tb testing.TB
}

// frames is a promise that all that was asked for has been painted.
const frames = `new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done(true))))`

func (p tab) show(run *store.Run) (size int) {
	p.tb.Helper()
	size = p.Show(func(w io.Writer) error { return reports.HTML(w, run) })
	p.Await(`report?.timeline.width > 0`)
	return size
}

// want demands that a JavaScript condition hold once the page has been painted.
func (p tab) want(condition string) {
	p.tb.Helper()
	if !rendertest.Eval[bool](p.Browser, frames+`.then(() => Boolean(`+condition+`))`) {
		p.tb.Errorf("this does not hold: %s", condition)
	}
}

// wantOnFirstScreen demands that each phrase be seen without scrolling.
func (p tab) wantOnFirstScreen(phrases ...string) {
	p.tb.Helper()
	seen := rendertest.Eval[string](p.Browser, `Array.from(document.querySelectorAll('h1, h3, p, dt, dd, tr'))
		.filter((e) => e.checkVisibility() && e.getBoundingClientRect().bottom <= innerHeight).map((e) => e.innerText).join(' ')`)
	for _, phrase := range phrases {
		if !strings.Contains(seen, phrase) {
			p.tb.Errorf("the first screen lacks %q:\n%s", phrase, seen)
		}
	}
}

// at returns the place on the screen of the first item of a style on the timeline.
func (p tab) at(style string) (x, y float64) {
	p.tb.Helper()
	p.Await(`report.timeline.onScreen`)
	xy := rendertest.Eval[[]float64](p.Browser, frames+fmt.Sprintf(`.then(() => {
		const box = report.timeline.boxes.find((b) => b.item.style === %q), canvas = report.timeline.canvas.getBoundingClientRect();
		return [canvas.x + box.x + box.w / 2, canvas.y + box.y + box.h / 2];
	})`, style))
	return xy[0], xy[1]
}

// firstWith returns, as it was stored, the run of the first seed that has a finding of a kind.
func firstWith(tb testing.TB, spec testbed.Spec, kind string) *store.Run {
	tb.Helper()
	for spec.Seed = 1; spec.Seed <= 50; spec.Seed++ {
		run := simulate(tb, spec)
		for _, f := range run.Result.Findings {
			if f.Kind == kind {
				return run
			}
		}
	}
	tb.Fatalf("no seed of %s shows a %s", spec.System, kind)
	return nil
}

func simulate(tb testing.TB, spec testbed.Spec) *store.Run {
	tb.Helper()
	plan, err := testbed.NewPlan(spec)
	rendertest.Check(tb, err)
	run, err := testbed.Run(tb.Context(), plan, testbed.Settings{Store: tb.TempDir()})
	rendertest.Check(tb, err)
	run, err = store.Open(run.File)
	rendertest.Check(tb, err)
	return run
}

// The parts share one browser, which is slow to start.
func TestRunPage(t *testing.T) {
	browser := rendertest.NewBrowser(t)
	for _, part := range []struct {
		name string
		test func(tab)
	}{
		{"first screen", firstScreen}, {"keyboard", keyboard}, {"pointer", pointer}, {"filter", filter}, {"messages", messages},
		{"logs", logs}, {"themes", themes}, {"hostile text", hostileText}, {"sparse runs", sparseRuns},
		{"split brain", splitBrain}, {"double execution", doubleExecution}, {"deadlock", deadlock},
	} {
		t.Run(part.name, func(t *testing.T) { part.test(tab{browser.For(t), t}) })
	}
}

func firstScreen(p tab) {
	p.show(rendertest.StaleRead())
	p.wantOnFirstScreen("c3 read 4 from n2 at 8.41s", "write 7 on key 12 at n1 → ok", "partition {n1 n3 n5} | {n2 n4}, since 7.50s",
		"n2 suspected n1 at 7.80s while n1 was alive", "shakedown run psr-n --set membership=timeout --faults partition --seed 1841")
	p.Do(chromedp.Click("#first .copy"))
	p.want(`getSelection().toString().startsWith('shakedown run psr-n')`)
	p.want(`/\{n1 n3 n5\}\s+10\s+8\s+3ms\s+\{n2 n4\}\s+5\s+1\s+234ms, but no answer from \{n4\}/.test(byId('faults').innerText)`)
	p.Do(chromedp.EmulateViewport(400, 800))
	p.want(`document.documentElement.scrollWidth <= innerWidth`)
	p.Do(chromedp.EmulateViewport(1366, 768))
}

func keyboard(p tab) {
	p.show(rendertest.StaleRead())
	p.Do(chromedp.Focus("#first [data-finding]"), chromedp.KeyEvent(kb.Enter))
	p.want(`document.activeElement === report.timeline.canvas && report.timeline.status.textContent.includes('c3 read 4')`)
	p.Do(chromedp.KeyEvent("0++"))
	p.want(`Math.abs(report.timeline.axis.span * 4 / (report.timeline.axis.most - report.timeline.axis.least) - 1) < 1e-6`)
	p.want(`window.before = report.timeline.axis.from`)
	p.Do(chromedp.KeyEvent(kb.ArrowRight))
	p.want(`report.timeline.axis.from > before && report.linked.every((figure) => figure.axis === report.timeline.axis)`)
	p.Do(chromedp.KeyEvent("0" + kb.Escape + "nn"))
	p.want(`report.timeline.status.textContent.startsWith('n1 ')`)
	p.Do(chromedp.KeyEvent("n"))
	p.want(`report.timeline.status.textContent.startsWith('c2 write 4 on key 12')`)
}

func pointer(p tab) {
	p.show(rendertest.StaleRead())
	p.Do(chromedp.Click("#faults [data-at]"))
	p.want(`report.timeline.axis.from > 7e9 && report.timeline.axis.to < 9.5e9`)
	x, y := p.at("suspect")
	p.Do(chromedp.MouseEvent("mouseMoved", x, y))
	p.want(`!tip.hidden && tip.textContent.includes('suspects n1 after 300ms')`)
	p.Do(chromedp.DragAndDropXY(x, y, x+300, y, 2))
	p.want(`report.timeline.axis.from < 7e9 && report.timeline.axis.span < 2.5e9`)
	p.Do(chromedp.MouseClickXY(p.at("finding")))
	p.want(`report.timeline.finding === 0 && report.timeline.axis.from < 1e9 && report.timeline.axis.to > 8.41e9`)
}

func filter(p tab) {
	const ops = `report.timeline.inView().filter((it) => it.who.startsWith('c')).map((it) => it.who).join()`
	p.show(rendertest.StaleRead())
	p.want(ops + ` === 'c2,c1,c3,checker,c4'`)
	p.Do(chromedp.SendKeys("#filter", "key 1"))
	p.want(ops + ` === 'checker'`)
	p.Do(chromedp.SendKeys("#filter", "3, c1, ("))
	p.want(ops + ` === 'c1,checker,c4'`)
	p.Do(chromedp.Click(`[data-show="info"]`), chromedp.Click("#in-view summary"))
	p.want(ops + ` === 'c1,checker'`)
	p.Await(`byId('in-view').innerText.includes('write 7 on key 12')`)
}

func messages(p tab) {
	p.show(rendertest.StaleRead())
	p.Do(chromedp.Click("#first [data-messages]"))
	p.want(`document.activeElement === report.messages.figure.canvas`)
	p.Do(chromedp.Click("#message-list summary"))
	p.Await(`/Propose to n4: \{View:2\}[^]*a partition holds back until 9.00s[^]*never arrives/.test(byId('message-list').innerText)`)
	p.Do(chromedp.Click(`#message-kinds [value="Cast"]`), chromedp.Click("#message-moments button"))
	p.want(`report.messages.at === 1e9 && report.messages.figure.inView().filter((it) => STYLES[it.style].arrow).length === 2`)
}

func logs(p tab) {
	run := rendertest.StaleRead()
	run.History.Logs = nil
	for i := range 30_000 {
		run.History.Logs = append(run.History.Logs, history.LogLine{At: time.Duration(i) * 300 * time.Microsecond, Node: history.ID(1 + i%5), Text: fmt.Sprintf("line %d.", i)})
	}
	p.show(run)
	p.want(`byId('logs').innerText.includes('20,000 of 30,000 lines')`)
	p.Do(chromedp.SendKeys("#log-filter", "28000."))
	p.want(`byId('log-lines').querySelectorAll('tr').length === 1`)
	p.Do(chromedp.Click("#log-lines tr button"))
	p.want(`report.timeline.axis.from < 8.4e9 && report.timeline.axis.to > 8.4e9 && report.timeline.axis.span < 1e9`)
}

func themes(p tab) {
	const looks = `[getComputedStyle(document.body).backgroundColor, report.timeline.canvas.toDataURL()]`
	p.show(rendertest.StaleRead())
	p.Do(chromedp.ScrollIntoView("#lanes"))
	p.Await(`report.timeline.boxes.length`)
	p.want(`window.before = ` + looks)
	p.Do(chromedp.Click("#theme"))
	p.want(looks + `.every((now, i) => now !== before[i])`)
}

func hostileText(p tab) {
	p.show(rendertest.HostileRun())
	p.want(`Array.from(document.querySelectorAll('details'), (d) => (d.open = true))`)
	p.Await(`byId('in-view').querySelector('tr') && byId('message-list').querySelector('tr')`)
	p.ShowsHostileText()
}

func sparseRuns(p tab) {
	p.show(&store.Run{Status: store.Running, History: &history.History{Plan: rendertest.StaleRead().History.Plan}})
	p.wantOnFirstScreen("still going")

	// A history from another tool has no nodes or plan, and may have no times.
	foreign := rendertest.StaleRead()
	ops := foreign.History.Ops
	for i := range ops {
		ops[i].Node, ops[i].Invoked, ops[i].Completed = 0, time.Duration(2*i+1), time.Duration(2*i+2)
	}
	foreign.History = &history.History{Plan: history.Plan{System: "h.edn"}, Ops: ops}
	f := &foreign.Result.Findings[0]
	foreign.Result.Verdict, f.Verdict, f.Excuse, f.At = history.Failed, history.Failed, nil, 6
	p.show(foreign)
	p.wantOnFirstScreen("#5 to #6", "process 2", "read on key 12 → ok: 4")
	p.want(`!byId('plan') && !byId('performance') && !document.querySelector('main').innerText.includes('ssumption')`)
}

func splitBrain(p tab) {
	p.show(firstWith(p.tb, testbed.Spec{System: "psr-n", Faults: []string{"partition"}, Options: map[string]string{"membership": "timeout"}}, "split brain"))
	p.wantOnFirstScreen("split brain", "Primaries at once", "partition {", "breaks the assumption", "shakedown run psr-n")
	p.want(`!document.querySelector('#message-kinds [value="Heartbeat"]').checked`)
	p.Do(chromedp.Click("#first [data-messages]"))
	p.Await(`report.messages.figure.boxes.length > 5`)
}

func doubleExecution(p tab) {
	p.show(firstWith(p.tb, testbed.Spec{System: "nap", Faults: []string{"partition"}}, "duplicated"))
	p.wantOnFirstScreen("runs its action", "runs its recovery", "partition", "breaks the assumption", "shakedown run nap")
	p.want(`['action', 'recovery', 'hold', 'move'].every((style) => report.journey.inView().some((it) => it.style === style))`)
	p.Do(chromedp.Click("#journeys tr:nth-child(2) [data-journey]"))
	p.want(`byId('journey').innerText.includes('agent ' + report.agents[1].textContent) && report.agents[1].ariaCurrent`)
}

func deadlock(p tab) {
	p.show(firstWith(p.tb, testbed.Spec{System: "marp", Faults: []string{"none"}, Options: map[string]string{"variant": "published"}}, "deadlock"))
	p.wantOnFirstScreen("deadlock", "waited for each other", "never leaves it", "No fault", "shakedown run marp")
}
