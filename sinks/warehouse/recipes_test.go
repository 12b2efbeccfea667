//go:build cgo

package warehouse

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"onefold/config"
	"onefold/resolve/record"
	"onefold/sinks/table"
	"onefold/stream/file"
	"onefold/stream/ingest"
)

func recipes(t *testing.T) string {
	page, err := os.ReadFile("../../docs/sql-recipes.md")
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestTheRecipes(t *testing.T) {
	page := recipes(t)
	found := regexp.MustCompile("```csv\n([^`]*)```\n```sql\n([^`]*)```\n```csv\n([^`]*)```").FindAllStringSubmatch(page, -1)
	if len(found) == 0 || len(found) != strings.Count(page, "```sql") {
		t.Fatalf("%d of %d recipes have a file and a result", len(found), strings.Count(page, "```sql"))
	}
	for _, recipe := range found {
		input, statement, want, path := recipe[1], recipe[2], recipe[3], filepath.Join(t.TempDir(), "input.csv")
		if err := os.WriteFile(path, []byte(input), 0o600); err != nil {
			t.Fatal(err)
		}
		job := ingest.Job{
			Query: &config.Query{SQL: statement}, Files: []string{path}, Note: func(string) {}, Bad: func(row *file.RowError) { t.Error(row) },
		}
		if strings.Contains(statement, "_c0") {
			job.Layout.Header = new(false)
		}
		var got strings.Builder
		if err := job.Run(t.Context(), Query, func(rows table.Rows) error { return table.WriteCSV(&got, rows) }); err != nil || got.String() != want {
			t.Errorf("%sgave\n%s%v\nwant\n%s", statement, &got, err, want)
		}
	}
}

func TestTheDifferencesFromSpark(t *testing.T) {
	const cell = " `([^`]+)`[^|`\n]*\\|"
	_, section, _ := strings.Cut(recipes(t), "| For Spark's answer |\n")
	section, _, _ = strings.Cut(section, "\n\n")
	found := regexp.MustCompile(`(?m)^\|`+strings.Repeat(cell, 4)+`$`).FindAllStringSubmatch(section, -1)
	if len(found) == 0 || len(found) != strings.Count(section, "\n") {
		t.Fatalf("%d rows were understood in\n%s", len(found), section)
	}
	for _, row := range found {
		statement := strings.ReplaceAll("SELECT "+row[1]+", "+row[4], `\|`, "|")
		err := Query(t.Context(), table.Query{SQL: statement}, func(rows table.Rows) error {
			return rows.Scan(func(values ...record.Value) error {
				for i, value := range values {
					if want := row[2+i]; value.Text != want && (value.Kind != record.Null || want != "null") {
						t.Errorf("%s: column %d is %q, want %s", statement, i+1, value.Text, want)
					}
				}
				return nil
			})
		})
		if err != nil {
			t.Errorf("%s: %v", statement, err)
		}
	}
}
