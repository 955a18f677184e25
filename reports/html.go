package reports

import (
	"io"

	"github.com/shakedown-testbed/shakedown/reports/internal/runpage"
	"github.com/shakedown-testbed/shakedown/store"
)

// HTML writes the report of a run, judged or not, as one page that needs no
// other file and no network.
func HTML(w io.Writer, run *store.Run) error { return runpage.Write(w, run, "") }
