package rendertest

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/performance"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

// patience is long, for a busy machine: it ends only a test that has failed.
const patience = 2 * time.Minute

// Browser is a tab of headless Chromium. Its test fails if a page writes to
// the console, throws, or asks for anything but itself.
type Browser struct {
	tb  testing.TB
	ctx context.Context
	*watch
}

// watch is what a browser's pages should not have done.
type watch struct {
	mu       sync.Mutex
	address  string
	troubles []string
}

// NewBrowser starts a browser, the size of a small laptop's, that ends with the test.
func NewBrowser(tb testing.TB) *Browser {
	tb.Helper()
	need.Long(tb, "a browser")
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.WSURLReadTimeout(patience),
		chromedp.ExecPath(need.Program(tb, "chromium", "chromium-browser", "google-chrome")))
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	b := &Browser{tb: tb, ctx: ctx, watch: &watch{}}
	tb.Cleanup(func() {
		closeTab()
		stop()
		b.mu.Lock()
		defer b.mu.Unlock()
		for _, trouble := range b.troubles {
			tb.Error(trouble)
		}
	})
	Check(tb, chromedp.Listen(ctx, b.observe))
	b.Do(chromedp.EmulateViewport(1366, 768))
	return b
}

// For returns the same tab, for a subtest.
func (b *Browser) For(tb testing.TB) *Browser { return &Browser{tb, b.ctx, b.watch} }

func (b *Browser) observe(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		b.troubles = append(b.troubles, "the page threw: "+e.ExceptionDetails.Exception.Description)
	case *runtime.EventConsoleAPICalled:
		for _, arg := range e.Args {
			b.troubles = append(b.troubles, "the page logged: "+arg.Description+string(arg.Value))
		}
	case *log.EventEntryAdded:
		if e.Entry.Level == "error" {
			b.troubles = append(b.troubles, "the browser complained: "+e.Entry.Text)
		}
	case *network.EventRequestWillBeSent:
		if url := e.Request.URL; url != b.address && !strings.HasPrefix(url, "data:") {
			b.troubles = append(b.troubles, "the page asked for "+url)
		}
	}
}

// Show opens what write writes, from a file, and returns the file's size.
func (b *Browser) Show(write func(io.Writer) error) int {
	b.tb.Helper()
	var page bytes.Buffer
	Check(b.tb, write(&page))
	path := filepath.Join(b.tb.TempDir(), "page.html")
	Check(b.tb, os.WriteFile(path, page.Bytes(), 0o666))
	b.Open("file://" + path)
	return page.Len()
}

// Open goes to an address.
func (b *Browser) Open(address string) {
	b.tb.Helper()
	b.mu.Lock()
	b.address, _, _ = strings.Cut(address, "#")
	b.mu.Unlock()
	b.Do(chromedp.Navigate(address))
}

// Do carries out actions, such as clicks and keys.
func (b *Browser) Do(actions ...chromedp.Action[chromedp.Void]) {
	b.tb.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	Check(b.tb, chromedp.Do(ctx, actions...))
}

// CPU returns the processor time that the tab's process has taken, on all its threads.
func (b *Browser) CPU() time.Duration {
	b.tb.Helper()
	_, err := chromedp.Call(b.ctx, performance.Enable, performance.EnableParams{})
	Check(b.tb, err)
	result, err := chromedp.Call(b.ctx, performance.GetMetrics, cdp.Empty{})
	Check(b.tb, err)
	for _, metric := range result.Metrics {
		if metric.Name == "ProcessTime" {
			return time.Duration(metric.Value * float64(time.Second))
		}
	}
	b.tb.Fatal("the browser does not report its processor time")
	return 0
}

// Await waits until a JavaScript condition holds.
func (b *Browser) Await(condition string) {
	b.tb.Helper()
	for deadline := time.Now().Add(patience / 4); !Eval[bool](b, "Boolean("+condition+")"); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.tb.Fatalf("this never came true: %s", condition)
		}
	}
}

// Eval returns the value of a JavaScript expression, once it has one if it is a promise.
func Eval[T any](b *Browser, expression string) T {
	b.tb.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	value, err := chromedp.Run(ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	Check(b.tb, err)
	return value
}

// ShowsHostileText demands that the open page show Hostile as text, and has not obeyed it.
func (b *Browser) ShowsHostileText() {
	b.tb.Helper()
	if Eval[bool](b, `document.images.length > 0 || document.scripts.length !== 2 || document.title === 'obeyed'`) {
		b.tb.Error("hostile text became markup")
	}
	text := Eval[string](b, `document.querySelector('main').textContent`)
	if strings.ContainsAny(text, "\x1b\u009b\u202e") || !strings.Contains(text, `\x1b[2J\r\u009b\u202e\xff</script><img`) {
		b.tb.Errorf("the page reads %q", strings.Join(strings.Fields(text), " "))
	}
}
