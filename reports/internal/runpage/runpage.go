// Package runpage is the HTML report of one run.
package runpage

import (
	"fmt"
	"io"

	"github.com/shakedown-testbed/shakedown/reports/internal/page"
	"github.com/shakedown-testbed/shakedown/reports/internal/words"
	"github.com/shakedown-testbed/shakedown/store"
)

var report = page.New(`<div class="headline">{{template "verdict" .Verdict}}<h1>{{text .Conclusion}}</h1></div>
{{range .Groups}}<div class="card {{.Verdict}}"><h3>{{text .Check}}</h3><p>{{text .Text}}</p>{{with .Excuse}}<p>Assumption broken: {{text .Text}}</p>{{end}}</div>{{end}}
{{template "command" .Repeat}}
<table>{{range .Checks}}<tr><td>{{text .Name}}<td>{{template "verdict" .Verdict}}<td>{{text .Summary}}{{end}}</table>`)

// Write writes the report.
func Write(w io.Writer, run *store.Run) error {
	body := struct {
		store.Summary
		Conclusion string
		Groups     []words.Group
	}{Summary: run.Summary(), Conclusion: words.Conclusion(run)}
	if run.Result != nil {
		body.Groups = words.Groups(run.Result.Findings)
	}
	return report.Write(w, page.Content{Title: fmt.Sprintf("%s, seed %d", body.System, body.Seed), Body: body})
}
