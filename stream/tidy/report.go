package tidy

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"onefold/resolve/standardize"
)

// Report counts what was done to a file.
type Report struct {
	Written, Skipped int
	Columns          []Statistics
}

// Statistics count the cells of one output column.
type Statistics struct {
	Column string
	// Values counts the cells that are not empty, and Changed those that differ from the input.
	Values, Changed int
	Flagged         map[standardize.Flag]int
}

// String returns the report as a table.
func (r *Report) String() string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "column\tvalues\tchanged\tflags")
	for _, column := range r.Columns {
		var flags []string
		for _, flag := range standardize.Flags {
			if count := column.Flagged[flag]; count > 0 {
				flags = append(flags, fmt.Sprintf("%s: %d", strings.ReplaceAll(flag.String(), "_", " "), count))
			}
		}
		if flags == nil {
			flags = []string{"-"}
		}
		_, _ = fmt.Fprintf(table, "%s\t%d\t%d\t%s\n", column.Column, column.Values, column.Changed, strings.Join(flags, ", "))
	}
	_ = table.Flush() // a Builder cannot fail
	return text.String() + fmt.Sprintf("records written: %d, records skipped: %d\n", r.Written, r.Skipped)
}
