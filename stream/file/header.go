package file

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"onefold/config"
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
	for n, size := 0, 0; n < maxTitleLines && size <= maxRowBytes; n++ {
		line, ok := l.peek(n)
		if !ok {
			break
		}
		size += len(line)
		if declared, ok := declaredSeparator(line); ok && titles == 0 {
			candidates = declared
			continue
		}
		if strings.Trim(line, separators+` "`) == "" {
			continue
		}
		for _, separator := range []byte(candidates) {
			cells, span, err := l.splitRow(nil, n, separator)
			count := countKnown(cells, known)
			// Unsplit, "customer;email" is a known name too, and so may a title be.
			splitsBetter := best != nil && count == mostKnown && len(best.header) == 1 && len(cells) > 1
			if err == nil && (count > mostKnown || splitsBetter) {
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
	// next saves a name that is repeated many times from trying every number anew.
	next := map[string]int{}
	for i, cell := range t.header {
		name := columnName(cell)
		base, number := name, max(2, next[strings.ToLower(name)])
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
			next[strings.ToLower(original)] = number
			t.notes = append(t.notes, fmt.Sprintf("the header repeats %q, so column %d is called %q", original, i+1, name))
		}
		taken[strings.ToLower(name)] = true
		t.names = append(t.names, name)
	}
}

// respell gives a column its field's name where the two differ only in
// punctuation, as "First Name" and "first_name" do.
func (t *table) respell(given *config.Feed) {
	for i, name := range t.names {
		field := fieldSpelledLike(given, name)
		if field != nil && fieldOf(given, name) == nil && !slices.ContainsFunc(t.names, func(other string) bool { return reads(field, other) }) {
			t.names[i] = field.Source
			t.notes = append(t.notes, fmt.Sprintf("column %q is taken as %q", name, field.Source))
		}
	}
}

func fieldSpelledLike(given *config.Feed, name string) *config.Field {
	for _, field := range given.Fields {
		if plain := squeeze(name); plain != "" && plain == squeeze(field.Source) {
			return field
		}
	}
	return nil
}
