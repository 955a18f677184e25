package experiment

import (
	"fmt"
	"io"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
)

// Print prints a result's tables, and how each claim came out.
func Print(w io.Writer, r *result.Result) {
	fmt.Fprintf(w, "%s\n\n", r.Paper)
	for _, table := range r.Tables {
		fmt.Fprintln(w, table.Title)
		terminal.Table(w, table.Header, table.Rows)
		fmt.Fprintln(w)
	}
	for _, c := range r.Claims {
		verdict := "DOES NOT HOLD"
		if c.Holds {
			verdict = "HOLDS"
		}
		fmt.Fprintf(w, "%s  %s\n  Paper:    %s\n  Measured: %s\n", verdict, c.Claim, c.Paper, c.Measured)
	}
	fmt.Fprintf(w, "\n%s. %d runs in %.1fs.\n", r.Tally(), r.Runs, r.Seconds)
}
