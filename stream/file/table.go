package file

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"

	"onefold/resolve/record"
	"onefold/stream/decode"
)

const (
	separators = ",;\t|"
	// maxTitleLines is how far down the header may be.
	maxTitleLines = 50
)

// table is the layout of a CSV file.
type table struct {
	separator byte
	// header holds the cells as written, and names the distinct names made of them.
	header, names []string
	// width leaves out unnamed columns at the end, which rows need not have.
	width int
	// firstLine is the first after the header.
	firstLine int
	notes     []string
}

var errNoHeader = errors.New("no header")

// findTable finds the header: the line and separator that give the most known
// column names. It returns nil for a file with nothing in it.
func findTable(text io.Reader, known func(name string) bool) (*table, error) {
	l := newLines(text)
	var best *table
	mostKnown, titles, candidates := 0, 0, separators
	for n := range maxTitleLines {
		line, ok := l.peek(n)
		if !ok {
			break
		}
		if declared, ok := declaredSeparator(line); ok && titles == 0 {
			candidates = declared
			continue
		}
		if strings.Trim(line, separators+` "`) == "" {
			continue
		}
		for _, separator := range []byte(candidates) {
			cells, span, err := l.splitRow(nil, n, separator)
			if count := countKnown(cells, known); err == nil && count > mostKnown {
				best, mostKnown = &table{separator: separator, header: cells, firstLine: n + span + 1}, count
				if titles > 0 {
					best.notes = []string{fmt.Sprintf("line %d is taken as the header, and what is above it as a title", n+1)}
				}
			}
		}
		titles++
	}
	switch {
	case l.err() != nil:
		return nil, l.err()
	case best == nil && titles > 0:
		return nil, errNoHeader
	case best != nil:
		best.nameColumns()
	}
	return best, nil
}

// declaredSeparator reads the "sep=;" line that spreadsheets understand.
func declaredSeparator(line string) (string, bool) {
	rest, found := strings.CutPrefix(strings.ToLower(strings.Trim(line, `"`)), "sep=")
	if !found || rest == "" || strings.Trim(rest[1:], separators+" ") != "" {
		return "", false
	}
	return rest[:1], true
}

func countKnown(cells []string, known func(string) bool) int {
	names := map[string]bool{}
	for _, cell := range cells {
		if name := columnName(cell); known(name) {
			names[strings.ToLower(name)] = true
		}
	}
	return len(names)
}

// columnName drops a header cell's padding and line breaks.
func columnName(cell string) string { return strings.Join(strings.Fields(cell), " ") }

func (t *table) nameColumns() {
	written, taken := map[string]bool{}, map[string]bool{}
	for _, cell := range t.header {
		written[strings.ToLower(columnName(cell))] = true
	}
	for i, cell := range t.header {
		name := columnName(cell)
		base, number := name, 2
		if name == "" {
			base, number = "column", i+1
		} else {
			t.width = i + 1
		}
		for ; name == "" || taken[strings.ToLower(name)]; number++ {
			if other := base + "_" + strconv.Itoa(number); !written[strings.ToLower(other)] {
				name = other
			}
		}
		if original := columnName(cell); original != "" && original != name {
			t.notes = append(t.notes, fmt.Sprintf("the header repeats %q, so column %d is called %q", original, i+1, name))
		}
		taken[strings.ToLower(name)] = true
		t.names = append(t.names, name)
	}
}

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
				row.document, row.err = t.document(cells)
			}
			if !yield(row, nil) {
				return
			}
		}
	}
}

func filled(cell string) bool { return strings.TrimSpace(cell) != "" }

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
