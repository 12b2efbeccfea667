package report

import (
	_ "embed"
	"encoding/json"
	"html/template"
	"io"
	"strings"
	"time"

	"onefold/resolve/privacy"
)

//go:embed report.html
var pageText string

var page = template.Must(template.New("page").Funcs(template.FuncMap{
	"cell":    cellText,
	"foundBy": foundBy,
	"words":   func(name string) string { return strings.ReplaceAll(name, "_", " ") },
	"join":    func(texts []string) string { return strings.Join(texts, ", ") },
	"when":    func(t time.Time) string { return t.UTC().Format("2 January 2006, 15:04:05 UTC") },
	"ordinal": func(index int) int { return index + 1 },
}).Parse(pageText))

// WriteHTML writes the report as a page that loads nothing and runs nothing.
func (r *Report) WriteHTML(out io.Writer) error { return page.Execute(out, r) }

// cellText shows a string without its quotes, and any other value as its JSON text.
func cellText(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) != nil {
		return string(value)
	}
	return text
}

var indirectWays = map[string]string{
	privacy.MatchedByProfile:    "its profile",
	privacy.MatchedByForeignKey: "a key that it shares with the profile",
	privacy.MatchedByLinkage:    "a row that it was made from, or that was made from it",
}

func foundBy(ways []string) string {
	text := strings.Join(ways, ", ")
	if indirect, ok := indirectWays[text]; ok {
		return indirect
	}
	return strings.ReplaceAll(text, "_", " ")
}
