// Package reports shows runs to people: as text for a terminal, and as one
// HTML file that opens offline.
//
// All that a history holds is taken for hostile. A node may log anything and a
// run file may come from anywhere, so no such text reaches a terminal or a
// page unescaped, and no index in a finding is followed unchecked.
package reports

import (
	"io"
	"net/http"

	"github.com/shakedown-testbed/shakedown/internal/render/runtext"
	"github.com/shakedown-testbed/shakedown/reports/internal/browse"
	"github.com/shakedown-testbed/shakedown/reports/internal/runpage"
	"github.com/shakedown-testbed/shakedown/store"
)

// Verdict prints a run as the run command does: its checks, findings and
// verdict, and if it did not pass, the command that repeats it. The text is for
// people, and may change. Write errors are ignored.
func Verdict(w io.Writer, run *store.Run) { runtext.Verdict(w, run) }

// HTML writes the report of a run, judged or not, as one page that needs no
// other file and no network.
func HTML(w io.Writer, run *store.Run) error { return runpage.Write(w, run, "") }

// Handler serves the runs and nights of the store in dir, also while they are
// being written. It changes nothing, and answers only to the names of loopback.
func Handler(dir string) http.Handler { return browse.Handler(dir) }
