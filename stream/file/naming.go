package file

import (
	"slices"
	"strconv"
	"strings"

	"onefold/config"
)

// columnName drops a header cell's padding and line breaks.
func columnName(cell string) string { return strings.Join(strings.Fields(cell), " ") }

// nameColumns makes distinct names of the cells.
func (t *table) nameColumns(cells []string, note noteFunc) {
	written, taken := map[string]bool{}, map[string]bool{}
	for _, cell := range cells {
		written[strings.ToLower(columnName(cell))] = true
	}
	// next saves a name that is repeated many times from trying every number anew.
	next := map[string]int{}
	for i, cell := range cells {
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
			note("the header repeats %q, so column %d is called %q", original, i+1, name)
		}
		taken[strings.ToLower(name)] = true
		t.names = append(t.names, name)
	}
}

// respell gives a column its field's name where the two differ only in
// punctuation, as "First Name" and "first_name" do.
func (t *table) respell(given *config.Feed, note noteFunc) {
	for i, name := range t.names {
		field := fieldSpelledLike(given, name)
		if field != nil && fieldOf(given, name) == nil && !slices.ContainsFunc(t.names, func(other string) bool { return reads(field, other) }) {
			t.names[i] = field.Source
			note("column %q is taken as %q", name, field.Source)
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
