// Package sheet writes CSV in which users' text stays text: no cell is one
// that a spreadsheet would run as a formula.
package sheet

import (
	"encoding/csv"
	"io"
	"strings"
)

// Text returns a cell's text, after an apostrophe if a spreadsheet might run
// it. A signed number, such as a longitude or a phone, is only a number.
func Text(text string) string {
	start := strings.TrimLeft(text, " \n")
	if start == "" {
		return text
	}
	switch start[0] {
	case '=', '@', '\t', '\r':
		return "'" + text
	case '+', '-':
		if strings.Trim(start[1:], "0123456789.") != "" {
			return "'" + text
		}
	}
	return text
}

// Writer writes rows of cells.
type Writer struct {
	csv *csv.Writer
	// Verbatim leaves every cell as it is, for a reader that is a program.
	Verbatim bool
}

// NewWriter returns a writer that must be flushed.
func NewWriter(out io.Writer) Writer { return Writer{csv: csv.NewWriter(out)} }

// Row writes one row, and may change cells. Flush reports any error.
func (w Writer) Row(cells ...string) {
	for i, cell := range cells {
		if !w.Verbatim {
			cells[i] = Text(cell)
		}
	}
	_ = w.csv.Write(cells)
}

// Flush writes what is buffered.
func (w Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}
