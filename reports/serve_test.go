package reports_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/dev/rendertest"
	"github.com/shakedown-testbed/shakedown/internal/render/nightpage"
	"github.com/shakedown-testbed/shakedown/reports"
	"github.com/shakedown-testbed/shakedown/store"
)

// serve serves a store with a sound run, a hostile one, a torn one, a night and a torn night.
func serve(t *testing.T) (server *httptest.Server, dir string) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "store")
	hostile := rendertest.HostileRun()
	hostile.ID = "odd name?#"
	summary, err := json.Marshal(rendertest.Night())
	for _, err := range []error{
		err, store.Save(dir, rendertest.StaleRead()), store.Save(dir, hostile), os.Mkdir(filepath.Join(dir, "nights"), 0o777),
		os.WriteFile(filepath.Join(dir, "torn.db"), []byte("torn"), 0o666),
		os.WriteFile(filepath.Join(dir, "nights", "1.json"), summary, 0o666),
		os.WriteFile(filepath.Join(dir, "nights", "2.json"), summary[:100], 0o666),
	} {
		rendertest.Check(t, err)
	}
	server = httptest.NewServer(reports.Handler(dir))
	t.Cleanup(server.Close)
	return server, dir
}

func ask(t *testing.T, server *httptest.Server, method, host, path string) (status int, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, server.URL+path, nil)
	rendertest.Check(t, err)
	request.Host = host
	response, err := server.Client().Do(request)
	rendertest.Check(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	rendertest.Check(t, err)
	return response.StatusCode, string(text)
}

func TestServedPages(t *testing.T) {
	server, dir := serve(t)
	outside := rendertest.StaleRead()
	outside.ID = "outside"
	rendertest.Check(t, store.Save(filepath.Dir(dir), outside))
	t.Chdir(filepath.Dir(dir))
	for _, test := range []struct {
		method, host, path string
		status             int
		holds              string
	}{
		{"GET", "", "/", 200, `href="/runs/odd%20name%3F%23"`},
		{"GET", "localhost:9", "/", 200, "2.json is damaged"},
		{"GET", "[::1]", "/", 200, "damaged run file"},
		{"GET", "", "/runs/5d1c", 200, "c3 read 4 from n2"},
		{"GET", "", "/runs/odd%20name%3F%23", 200, "Harness error"},
		{"GET", "", "/runs/torn", 500, "damaged run file"},
		{"GET", "", "/runs/none", 404, "nothing named"},
		{"GET", "", "/runs/outside.db", 404, "nothing named"},
		{"GET", "", "/runs/..%2Foutside.db", 404, "nothing named"},
		{"GET", "", "/nights/1", 200, `href="/runs/5d1c0a52-`},
		{"GET", "", "/nights/1", 200, "run <code>0badcafe-"}, // no longer in the store
		{"GET", "", "/nights/2", 500, "damaged"},
		{"GET", "", "/nights/..%2Fnights%2F1", 404, "nothing named"},
		{"DELETE", "", "/runs/5d1c", 405, ""},
		{"GET", "elsewhere.invalid", "/", 403, "only as localhost"},
		{"GET", "localhost.elsewhere.invalid:80", "/", 403, "only as localhost"},
	} {
		if status, body := ask(t, server, test.method, test.host, test.path); status != test.status || !strings.Contains(body, test.holds) {
			t.Errorf("%+v: got %d, %.200q", test, status, body)
		}
	}
}

func TestRunIsServedWhileItIsWritten(t *testing.T) {
	server, dir := serve(t)
	run := rendertest.StaleRead()
	ops := run.History.Ops
	run.ID, run.History.Ops = "live", ops[:1]
	writer, err := store.Create(dir, run)
	rendertest.Check(t, err)
	want := func(phrases ...string) {
		t.Helper()
		_, body := ask(t, server, "GET", "", "/runs/live")
		for _, phrase := range phrases {
			if !strings.Contains(body, phrase) {
				t.Errorf("the page lacks %q", phrase)
			}
		}
	}
	want("This run is running", "1 operation (")
	run.History.Ops = ops
	rendertest.Check(t, writer.Flush(run.History))
	want("This run is running", "4 operations (")
	rendertest.Check(t, writer.Finish(run))
	want("c3 read 4 from n2")
}

func TestIndexAndNightInABrowser(t *testing.T) {
	server, dir := serve(t)
	two := rendertest.StaleRead()
	two.ID, two.Result.Verdict, two.Result.Findings = "two", history.Failed, []history.Finding{
		{Check: history.Converged, Verdict: history.Failed}, {Check: history.Health, Kind: "crash", Verdict: history.Failed},
	}
	two.History.Plan.System = "nap"
	rendertest.Check(t, store.Save(dir, two))
	p := tab{rendertest.NewBrowser(t), t}
	p.Open(server.URL + "/")
	p.ShowsHostileText()
	p.Do(chromedp.SendKeys("#filter", "EXCUSED psr-n"))
	p.want(`Array.from(document.querySelectorAll('#run-rows tr:not([hidden]) a'), (a) => a.textContent).join() === '5d1c0a52'`)

	p.Open(server.URL + "/runs/two#fail-health-crash")
	p.Await(`byId('fail-health-crash').open`)

	p.Show(func(w io.Writer) error { return nightpage.WriteInFolder(w, rendertest.Night()) })
	p.wantOnFirstScreen("1 case did not go as expected", "linearizable: stale", "1 fault and 3 operations", "shakedown run psr-n --seed 1841")
	p.want(`Array.from(document.querySelectorAll('#unexpected a'), (a) => a.getAttribute('href')).join() === 
		'./runs/small.html#fail-linearizable-stale,./runs/small.yaml,./runs/a%20b.html#fail-linearizable-stale'`)
	p.want(`byId('marks').innerText.includes('nap.rally') && document.querySelectorAll('#trend .sign.fail').length === 3`)
	p.Do(chromedp.Focus("#findings summary"), chromedp.KeyEvent(" "))
	p.want(`byId('findings').innerText.includes('Two sides committed.')`)

	p.Show(func(w io.Writer) error { return nightpage.WriteInFolder(w, rendertest.HostileNight()) })
	p.ShowsHostileText()
	p.want(`Array.from(document.links).every((a) => a.protocol === 'file:' && !a.host)`)
}
