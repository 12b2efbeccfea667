package file

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"onefold/resolve/record"
	"onefold/stream/file/internal/parsed"
	"onefold/stream/file/internal/xlsx"
)

var errEnoughRows = errors.New("enough rows have been seen")

// sheetTop is what the first rows of a sheet show.
type sheetTop struct {
	xlsx.Sheet
	header heading
	// filled counts the rows that are not empty, and width is that of the widest.
	filled, width int
}

func (p *part) readWorkbook(take parsed.Take) error {
	book, err := xlsx.Open(p.Workbook, func(r io.Reader) io.Reader { return p.Meter("xlsx", r) })
	if err != nil {
		return err
	}
	top, err := p.chooseSheet(book)
	if err != nil || top.filled == 0 {
		return err
	}
	var t *table
	if p.layout.HasHeader() {
		t, err = p.tableUnder(top.header)
	} else {
		t, err = p.tableWithoutHeader(top.width)
	}
	if err != nil {
		return err
	}
	// Each row waits for the next, which shows that it is not the last.
	var waiting xlsx.Row
	err = book.Rows(top.Sheet, func(row xlsx.Row) error {
		if row.Number <= max(top.header.line, p.layout.SkipLines) || row.Err == nil && t.skips(cellTexts(row, 0)) {
			return nil
		}
		if row, waiting = waiting, row; row.Number == 0 {
			return nil
		}
		return take(t.sheetRow(row, false))
	})
	if err != nil || waiting.Number == 0 {
		return err
	}
	return take(t.sheetRow(waiting, true))
}

func cellTexts(row xlsx.Row, least int) []string {
	texts := make([]string, max(least, len(row.Cells)))
	for i, cell := range row.Cells {
		texts[i] = cell.Text
	}
	return texts
}

func (t *table) sheetRow(from xlsx.Row, last bool) parsed.Row {
	row := parsed.Row{Line: from.Number, Err: from.Err}
	if row.Err == nil {
		row.Document, row.Err = t.document(cellTexts(from, t.width), last)
	}
	for i := range min(t.width, len(from.Cells), len(row.Document.Columns)) {
		if column := &row.Document.Columns[i]; column.Kind != record.Null {
			column.Kind = from.Cells[i].Kind
		}
	}
	return row
}

// chooseSheet returns the sheet that the layout names, or else the only visible one with a table.
func (p *part) chooseSheet(book *xlsx.Workbook) (sheetTop, error) {
	if wanted := p.layout.Sheet; wanted != "" {
		at := slices.IndexFunc(book.Sheets, func(sheet xlsx.Sheet) bool { return strings.EqualFold(strings.TrimSpace(sheet.Name), wanted) })
		if number, err := strconv.Atoi(wanted); at < 0 && err == nil && number <= len(book.Sheets) {
			at = number - 1
		}
		if at < 0 {
			return sheetTop{}, fmt.Errorf("there is no sheet %q; use one of: %s", wanted, sheetNames(book.Sheets))
		}
		return p.readTop(book, book.Sheets[at])
	}
	var chosen sheetTop
	var tables []xlsx.Sheet
	for _, sheet := range book.Sheets {
		if sheet.Hidden {
			continue
		}
		top, err := p.readTop(book, sheet)
		if err != nil {
			return sheetTop{}, err
		}
		if top.header.known > 0 || !p.layout.HasHeader() && top.filled > 0 {
			chosen, tables = top, append(tables, sheet)
		} else if chosen.filled == 0 {
			chosen = top
		}
	}
	if len(tables) > 1 {
		return sheetTop{}, fmt.Errorf("the sheets %s could each hold the rows; choose one with %s", sheetNames(tables), parsed.Setting("sheet"))
	}
	if len(book.Sheets) > 1 {
		p.note("of %d sheets, %q is read; %s sets another", len(book.Sheets), chosen.Name, parsed.Setting("sheet"))
	}
	return chosen, nil
}

func sheetNames(sheets []xlsx.Sheet) string {
	names := make([]string, len(sheets))
	for i, sheet := range sheets {
		names[i] = strconv.Quote(sheet.Name)
	}
	return strings.Join(names, ", ")
}

func (p *part) readTop(book *xlsx.Workbook, sheet xlsx.Sheet) (sheetTop, error) {
	top := sheetTop{Sheet: sheet}
	err := book.Rows(sheet, func(row xlsx.Row) error {
		if row.Number <= p.layout.SkipLines || len(row.Cells) == 0 {
			return nil
		}
		if h := p.heading(cellTexts(row, 0), row.Number, top.filled); p.layout.HasHeader() && h.beats(top.header) {
			top.header = h
		}
		if top.filled, top.width = top.filled+1, max(top.width, len(row.Cells)); top.filled == maxTitleLines {
			return errEnoughRows
		}
		return nil
	})
	if err != nil && !errors.Is(err, errEnoughRows) {
		return top, fmt.Errorf("sheet %q: %w", sheet.Name, err)
	}
	return top, nil
}
