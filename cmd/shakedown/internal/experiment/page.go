package experiment

import (
	_ "embed"
	"io"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/page"
)

//go:embed page.html
var pageHTML string

var resultPage = page.New(pageHTML)

// WritePage draws a result as one HTML file. Its plots are inline SVG laid out
// here, so they need no script and print as they look. Each series has a shape as
// well as a colour, and each plot has its figures in a table.
func WritePage(w io.Writer, r *result.Result) error {
	command := []string{"experiment", r.Experiment}
	if r.Backend == history.Docker {
		command = append(command, "--backend", r.Backend)
	}
	styles := styles{}
	var charts []chart
	for _, plot := range r.Plots {
		charts = append(charts, layOut(plot, styles))
	}
	return resultPage.Write(w, page.Content{
		Title: "experiment " + r.Experiment,
		Body: struct {
			*result.Result
			Command []string
			Charts  []chart
		}{r, command, charts},
	})
}
