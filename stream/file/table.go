package file

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"onefold/resolve/record"
	"onefold/stream/decode"
	"onefold/stream/file/internal/parsed"
)

var errTotalRow = errors.New("the last row is a total, not a record; remove it")

// splitter cuts lines into cells.
type splitter interface {
	// split appends the cells of the row that starts at the line that is first
	// after the current one, and returns how many lines it takes.
	split(l *lines, cells []string, first int) (_ []string, span int, err error)
	// swallowsRows reports whether the next span lines, which split makes one
	// row of, are more likely several rows of width cells.
	swallowsRows(l *lines, span, width int) bool
}

// table gives cells their names, be they from CSV, fixed-width lines or a sheet.
type table struct {
	// header holds the cells as written, and names the distinct names of the columns.
	header, names []string
	// width leaves out unnamed columns at the end, which rows need not have.
	width int
	null  []string
	// spare, if set, holds each row's columns in turn.
	spare []record.Column
}

func (p *part) newTable(header, names []string) (*table, error) {
	t := &table{header: header, null: p.layout.Null}
	t.nameColumns(names, p.note)
	if p.fleeting {
		t.spare = make([]record.Column, 0, len(t.names))
	}
	if p.given != nil {
		t.respell(p.given, p.note)
	}
	return t, p.headed(t.names[:t.width])
}

func (p *part) readTable(l *lines, take parsed.Take) error {
	for range p.layout.SkipLines {
		if _, ok := l.peek(0); !ok {
			break
		}
		l.skip(1)
	}
	find := p.findHeader
	if !p.layout.HasHeader() {
		find = p.findFirstRow
	}
	t, s, err := find(l)
	if t == nil || err != nil {
		return err
	}
	d, isCSV := s.(*dialect)
	p.semicolons = isCSV && d.separator == ";"
	var cells []string
	for _, ok := l.peek(0); ok; _, ok = l.peek(0) {
		row, span := parsed.Row{Line: l.number}, 0
		cells, span, row.Err = s.split(l, cells[:0], 0)
		if span > 1 && (!t.fits(cells) || s.swallowsRows(l, span, t.width)) {
			span, row.Err = 1, errUnclosedQuote
		}
		l.skip(span)
		if row.Err == nil {
			if t.skips(cells) {
				continue
			}
			_, more := l.peek(0)
			row.Document, row.Err = t.document(cells, !more)
		}
		if err := take(row); err != nil {
			return err
		}
	}
	return l.err()
}

func filled(cell string) bool {
	return cell != "" && (' ' < cell[0] && cell[0] < utf8.RuneSelf || strings.TrimSpace(cell) != "")
}

// skips leaves out an empty row, and the header where it comes again, as in files that were joined.
func (t *table) skips(cells []string) bool {
	return !slices.ContainsFunc(cells, filled) || slices.EqualFunc(cells, t.header, strings.EqualFold)
}

func isTotal(cell string) bool {
	return slices.Contains([]string{"total", "totals", "grandtotal"}, squeeze(cell))
}

func (t *table) fits(cells []string) bool {
	return len(cells) >= t.width && !slices.ContainsFunc(cells[min(len(cells), len(t.names)):], filled)
}

// document refuses a row of the wrong length: its cells may be under the wrong
// names. The first width cells are the first columns, in order.
func (t *table) document(cells []string, last bool) (decode.Document, error) {
	switch {
	case last && isTotal(cells[0]):
		return decode.Document{}, errTotalRow
	case len(cells) < t.width:
		return decode.Document{}, fmt.Errorf("the header has %d cells and this row %d; give every column a cell, if only an empty one", t.width, len(cells))
	case !t.fits(cells):
		return decode.Document{}, fmt.Errorf("the header has %d cells and this row %d; name every column, and quote cells that hold the separator", t.width, len(cells))
	}
	columns := t.spare
	if columns == nil {
		columns = make([]record.Column, 0, len(t.names))
	}
	for i, cell := range cells[:min(len(cells), len(t.names))] {
		if filled(cell) && !slices.Contains(t.null, cell) {
			columns = append(columns, record.Column{Name: t.names[i], Value: record.Text(cell)})
		} else if i < t.width {
			columns = append(columns, record.Column{Name: t.names[i]})
		}
	}
	return decode.Document{Columns: columns}, nil
}
