// Package page is the shell that every HTML page shares: the document, the one
// stylesheet, and a script for themes and copy buttons. A page is one file. Its
// content security policy lets only its own scripts run and nothing be
// fetched, so text that slipped past the templates could still do no harm.
package page

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"html/template"
	"io"
	"strings"

	"github.com/shakedown-testbed/shakedown/internal/formats/shell"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
)

var (
	//go:embed shell.html
	shellHTML string
	//go:embed style.css
	style string
	//go:embed shell.js
	shellScript string
)

// Template is one kind of page.
type Template struct {
	html   *template.Template
	script string
}

// New makes a kind of page from an html/template body and its scripts, which
// are joined into one strict scope. It panics if body does not parse.
//
// The body may use {{template "verdict" V}} for a verdict's badge,
// {{template "command" (command PROGRAM ARGS)}} for a command with a copy button,
// and these functions: text (makes control characters visible), time, span,
// number, count, tested, untested and notes, which are those of package words.
func New(body string, scripts ...string) *Template {
	html := template.Must(template.New("shell").Funcs(template.FuncMap{
		"text":    func(s string) string { return strings.Join(terminal.Lines(s), "\n") },
		"command": shell.Command, "time": words.Time, "span": words.Span, "number": words.Number, "count": words.Count,
		"tested": words.Tested, "untested": words.Untested, "notes": words.Notes,
	}).Parse(shellHTML))
	template.Must(html.New("body").Parse(body))
	return &Template{html, "'use strict';\n" + shellScript + strings.Join(scripts, "")}
}

// Content is what one page shows.
type Content struct {
	Title string
	Home  string // the address of the page that lists this one, if any
	Body  any    // the body template's dot
	Data  any    // what the scripts get from pageData(), as JSON
}

// Write writes a whole page.
func (t *Template) Write(w io.Writer, c Content) error {
	data, err := json.Marshal(c.Data) // it escapes <, so the data cannot close its element
	if err != nil {
		return err
	}
	sum := sha256.Sum256([]byte(t.script))
	return t.html.ExecuteTemplate(w, "shell", struct {
		Content
		Style        template.CSS
		Script, JSON template.JS
		ScriptHash   string
	}{c, template.CSS(style), template.JS(t.script), template.JS(data), base64.StdEncoding.EncodeToString(sum[:])})
}
