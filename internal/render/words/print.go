package words

import (
	"fmt"
	"io"
	"strings"

	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
)

// maxLines bounds an indented text, which may hold a stack.
const maxLines = 30

// Say prints one line, whatever its arguments hold.
func Say(w io.Writer, format string, args ...any) {
	fmt.Fprintln(w, terminal.Printable(fmt.Sprintf(format, args...)))
}

// Indent prints a text whose later lines are set in, so that none can pass
// for a line of ours.
func Indent(w io.Writer, lead, text string) {
	lines := terminal.Lines(text)
	if extra := len(lines) - maxLines; extra > 1 {
		lines = append(lines[:maxLines], fmt.Sprintf("(%d more lines)", extra))
	}
	fmt.Fprintln(w, lead+strings.Join(lines, "\n    "))
}
