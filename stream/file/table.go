package file

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"onefold/resolve/record"
	"onefold/stream/decode"
)

var errTotalRow = errors.New("the last row is a total, not a record; remove it")

// entries yields the rows below the header. It leaves out empty rows, and the
// header where it comes again, as in files that were joined.
func (t *table) entries(text io.Reader) iter.Seq2[entry, error] {
	return func(yield func(entry, error) bool) {
		l := newLines(text)
		var cells []string
		for {
			if _, ok := l.peek(0); !ok {
				if err := l.err(); err != nil {
					yield(entry{}, err)
				}
				return
			}
			if l.number < t.firstLine {
				l.skip(1)
				continue
			}
			row, span := entry{line: l.number}, 0
			cells, span, row.err = l.splitRow(cells[:0], 0, t.separator)
			if span > 1 && (!t.fits(cells) || l.swallowsRows(span, t.width, t.separator)) {
				span, row.err = 1, errUnclosedQuote
			}
			l.skip(span)
			if row.err == nil {
				if !slices.ContainsFunc(cells, filled) || slices.EqualFunc(cells, t.header, strings.EqualFold) {
					continue
				}
				if _, more := l.peek(0); !more && isTotal(cells[0]) {
					row.err = errTotalRow
				} else {
					row.document, row.err = t.document(cells)
				}
			}
			if !yield(row, nil) {
				return
			}
		}
	}
}

func filled(cell string) bool { return strings.TrimSpace(cell) != "" }

func isTotal(cell string) bool {
	return slices.Contains([]string{"total", "totals", "grandtotal"}, squeeze(cell))
}

func (t *table) fits(cells []string) bool {
	return len(cells) >= t.width && !slices.ContainsFunc(cells[min(len(cells), len(t.names)):], filled)
}

// document refuses a row of the wrong length: its cells may be under the wrong names.
func (t *table) document(cells []string) (decode.Document, error) {
	if !t.fits(cells) {
		fix := "give every column a cell, if only an empty one"
		if len(cells) > t.width {
			fix = fmt.Sprintf("put cells that hold %q in quotes", string(t.separator))
		}
		return decode.Document{}, fmt.Errorf("the header has %d cells and this row %d; %s", t.width, len(cells), fix)
	}
	columns := make([]record.Column, 0, len(t.names))
	for i, cell := range cells[:min(len(cells), len(t.names))] {
		if filled(cell) {
			columns = append(columns, record.Column{Name: t.names[i], Value: record.Text(cell)})
		} else if i < t.width {
			columns = append(columns, record.Column{Name: t.names[i]})
		}
	}
	return decode.Document{Columns: columns}, nil
}
