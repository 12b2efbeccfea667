package privacy

import (
	"slices"
	"strings"

	"onefold/config"
	"onefold/resolve/record"
)

// PIIColumns returns the columns of a row that are tagged compliance/pii, or
// nested below one that is.
func PIIColumns(feed *config.Feed, row *record.Row) []string {
	var names []string
	for _, column := range row.Columns {
		if slices.ContainsFunc(feed.Fields, func(field *config.Field) bool {
			return field.Has(config.CompliancePII) && (column.Name == field.Name || strings.HasPrefix(column.Name, field.Name+"."))
		}) {
			names = append(names, column.Name)
		}
	}
	return names
}

// Decide returns what a request of the given type does to a row that has the
// given PII columns.
func Decide(request Type, feed *config.Feed, pii []string) Action {
	switch {
	case request == Access:
		return Reported
	case request == Delete:
		return Deleted
	case slices.ContainsFunc(feed.PrimaryKey, func(name string) bool { return slices.Contains(pii, name) }):
		// A row cannot outlive its key.
		return Deleted
	case len(pii) > 0:
		return Blanked
	default:
		return Untouched
	}
}

// Without returns the row less the named columns.
func Without(row record.Row, names []string) record.Row {
	row.Columns = slices.DeleteFunc(slices.Clone(row.Columns), func(c record.Column) bool {
		return slices.Contains(names, c.Name)
	})
	return row
}
