package cli

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/testbed"
)

const (
	// Work that is over within progressAfter shows no progress at all.
	progressAfter = 500 * time.Millisecond
	// A log gets a line this often, in place of a bar.
	logEvery = 10 * time.Second
	barSteps = 1000
)

// settings returns the testbed's settings, with progress on standard error.
// Call done before printing anything else.
func (a *app) settings() (s testbed.Settings, done func()) {
	s = testbed.Settings{Store: a.store, NodeBinary: a.nodeBinary}
	last := time.Now()
	if f, ok := a.errOut.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) {
		s.Progress = func(p testbed.Progress) {
			if time.Since(last) >= logEvery {
				last = time.Now()
				fmt.Fprintf(a.errOut, "%3.0f%%  %s\n", 100*p.Done, terminal.Printable(p.Text))
			}
		}
		return s, func() {}
	}

	var bar *progressbar.ProgressBar
	s.Progress = func(p testbed.Progress) {
		if bar == nil && time.Since(last) < progressAfter {
			return
		}
		if bar == nil {
			bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(a.errOut), progressbar.OptionSetWidth(20),
				progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionShowDescriptionAtLineEnd(),
				progressbar.OptionSetPredictTime(false), progressbar.OptionClearOnFinish())
		}
		bar.Describe(terminal.Printable(p.Text))
		_ = bar.Set(min(int(p.Done*barSteps), barSteps-1)) // a bar that cannot be drawn must not stop the work
	}
	return s, func() {
		if bar != nil {
			_ = bar.Finish() // as above
		}
	}
}
