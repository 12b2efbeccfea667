package file

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

const (
	// maxCellLines bounds the search for a closing quote.
	maxCellLines = 10_000
	// maxCells is the width of a spreadsheet, whose export may have every empty cell.
	maxCells = 16_384
)

var (
	errRowTooLarge   = fmt.Errorf("the row is over the limit of %d cells or %d MiB", maxCells, maxRowBytes>>20)
	errUnclosedQuote = errors.New("a quote is not closed; close it, or double it and quote the whole cell")
	errAfterQuote    = errors.New("text follows a closing quote; double the quotes within a cell, and quote the whole cell")
)

// splitRow appends the cells of the row that starts at line first, and returns
// how many lines it takes. Spaces around a cell, outside any quotes, are dropped.
//
// encoding/csv cannot do this job: after a quote that is never closed, it has
// consumed the rows that follow.
func (l *lines) splitRow(cells []string, first int, separator byte) (_ []string, span int, err error) {
	rest, _ := l.peek(first)
	span = 1
	for size := 0; ; {
		var cell string
		rest = strings.TrimLeft(rest, " ")
		quoted := strings.HasPrefix(rest, `"`)
		if quoted {
			var more int
			if cell, rest, more, err = l.unquote(rest[1:], first+span); err != nil {
				return cells, 1, err
			}
			span += more
		}
		end := strings.IndexByte(rest, separator)
		if end < 0 {
			end = len(rest)
		}
		switch bare := strings.TrimSpace(rest[:end]); {
		case !quoted:
			cell = bare
		case bare != "" && span > 1:
			return cells, 1, errUnclosedQuote // what closed it opens a later row's cell
		case bare != "":
			return cells, 1, errAfterQuote
		}
		if size += len(cell); len(cells) == maxCells || size > maxRowBytes {
			return cells, 1, errRowTooLarge
		}
		cells = append(cells, cell)
		if end == len(rest) {
			return cells, span, nil
		}
		rest = rest[end+1:]
	}
}

// unquote reads a cell up to its closing quote, from text and, if need be, from
// more lines starting at next.
func (l *lines) unquote(text string, next int) (cell, rest string, more int, err error) {
	var built strings.Builder
	for {
		before, after, found := strings.Cut(text, `"`)
		closed := found && !strings.HasPrefix(after, `"`)
		if closed && built.Len() == 0 {
			return before, after, more, nil
		}
		built.WriteString(before)
		switch {
		case closed:
			return built.String(), after, more, nil
		case found:
			built.WriteByte('"')
			text = after[1:]
		default:
			built.WriteByte('\n')
			if text, found = l.peek(next + more); !found || more == maxCellLines || built.Len() > maxRowBytes {
				return "", "", 0, errUnclosedQuote
			}
			more++
		}
	}
}

// swallowsRows reports whether the next span lines, which quotes make one row,
// are more likely several rows of width cells with a stray quote in two of them.
func (l *lines) swallowsRows(span, width int, separator byte) bool {
	first, _ := l.peek(0)
	firstCells := strings.Split(first, string(separator))
	if len(firstCells) < width {
		return false
	}
	for n := 1; n < span; n++ {
		line, _ := l.peek(n)
		cells := strings.Split(line, string(separator))
		// In a narrow file, "Leeds, UK" has as many cells as a row by chance.
		if len(cells) >= width && len(cells) <= width+1 && (width > 4 || alike(cells[0], firstCells[0])) {
			return true
		}
	}
	return false
}

// alike reports whether two cells could be of one column.
func alike(a, b string) bool {
	return strings.ContainsFunc(a, unicode.IsDigit) == strings.ContainsFunc(b, unicode.IsDigit) &&
		strings.Contains(a, " ") == strings.Contains(b, " ")
}
