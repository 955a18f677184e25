package terminal

import (
	"io"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"
)

// cellWidth is where a cell's text wraps.
const cellWidth = 68

// Table prints a table. A cell may hold several lines; long ones wrap between
// words, and all are made printable.
func Table(w io.Writer, header []string, rows [][]string) {
	table := tablewriter.NewTable(w,
		tablewriter.WithRenderer(renderer.NewBlueprint(tw.Rendition{Symbols: tw.NewSymbols(tw.StyleLight)})),
		tablewriter.WithHeaderAutoFormat(tw.Off), tablewriter.WithHeaderAlignment(tw.AlignLeft),
		tablewriter.WithHeaderAutoWrap(tw.WrapNone), tablewriter.WithRowAutoWrap(tw.WrapNone))
	if len(header) > 0 {
		table.Header(cells(header))
	}
	for _, row := range rows {
		_ = table.Append(cells(row)) // it takes any []string
	}
	_ = table.Render()
}

func cells(row []string) []string {
	safe := make([]string, len(row))
	for i, cell := range row {
		var lines []string
		for _, line := range Lines(cell) {
			lines = append(lines, wrap(line)...)
		}
		safe[i] = strings.Join(lines, "\n")
	}
	return safe
}

// wrap never breaks a word, so that a path or an ID can be copied.
func wrap(line string) []string {
	var lines []string
	for len(line) > cellWidth {
		space := strings.LastIndexByte(line[:cellWidth+1], ' ')
		if space <= 0 {
			if space = strings.IndexByte(line[1:], ' ') + 1; space == 0 {
				break
			}
		}
		lines, line = append(lines, line[:space]), line[space+1:]
	}
	return append(lines, line)
}
