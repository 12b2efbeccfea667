// Package screen makes users' text safe to show on a terminal.
//
// A character that could move the cursor, start an escape sequence or reorder
// what follows is spelt as in JSON, \u001b, so JSON text keeps its meaning.
package screen

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"unicode"
)

// Text returns text that stays on its line, and changes nothing around it.
func Text(text string) string {
	var safe strings.Builder
	for _, r := range text { // A byte that is not UTF-8 comes as the replacement character.
		if unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}

// Lines is [Text] for each line of a document.
func Lines(document string) string {
	lines := strings.Split(document, "\n")
	for i, line := range lines {
		lines[i] = Text(line)
	}
	return strings.Join(lines, "\n")
}

// Table aligns rows of cells.
type Table struct{ writer *tabwriter.Writer }

// NewTable returns a table that must be flushed.
func NewTable(out io.Writer) Table { return Table{tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)} }

// Row adds a row, with each cell as [fmt.Sprint] shows it. Flush reports any error.
func (t Table) Row(cells ...any) {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		texts[i] = Text(fmt.Sprint(cell))
	}
	_, _ = fmt.Fprintln(t.writer, strings.Join(texts, "\t"))
}

// Flush writes the table.
func (t Table) Flush() error { return t.writer.Flush() }
