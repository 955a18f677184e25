// Package reports shows runs to people: as text for a terminal, and as one
// HTML file that opens offline.
//
// All that a history holds is taken for hostile. A node may log anything and a
// run file may come from anywhere, so no such text reaches a terminal or a
// page unescaped, and no index in a finding is followed unchecked. The
// functions for the terminal ignore write errors, as fmt.Println's callers do.
package reports

import (
	"io"
	"net/http"

	"github.com/shakedown-testbed/shakedown/reports/internal/browse"
	"github.com/shakedown-testbed/shakedown/reports/internal/runpage"
	"github.com/shakedown-testbed/shakedown/store"
)

// HTML writes the report of a run, judged or not, as one page that needs no
// other file and no network.
func HTML(w io.Writer, run *store.Run) error { return runpage.Write(w, run, "") }

// Handler serves the runs and nights of the store in dir, also while they are
// being written. It changes nothing, and answers only to the names of loopback.
func Handler(dir string) http.Handler { return browse.Handler(dir) }
