package deletion

import (
	"strings"
	"testing"
	"time"

	"onefold/config"
)

// now is still 30 March in UTC.
var now = time.Date(2026, 3, 31, 0, 30, 0, 0, time.FixedZone("", 2*60*60))

func TestCriteria(t *testing.T) {
	feed := &config.Feed{Name: "crm", LastUpdated: "at"}
	for _, test := range []struct {
		criteria Criteria
		want     string
	}{
		{Criteria{OlderThan: "today"}, "at before 2026-03-31T00:00:00+02:00"},
		{Criteria{OlderThan: "Today - 30 days"}, "at before 2026-03-01T00:00:00+02:00"},
		{Criteria{OlderThan: "30d", Column: "seen"}, "seen before 2026-03-01T00:00:00+02:00"},
		{Criteria{OlderThan: "today-1 month"}, "at before 2026-02-28T00:00:00+02:00"},
		{Criteria{From: "2y", Before: "2w"}, "at from 2024-03-31T00:00:00+02:00 and before 2026-03-17T00:00:00+02:00"},
		{Criteria{From: "2026-01-02T03:04:05Z"}, "at from 2026-01-02T03:04:05Z on"},
		{Criteria{Where: "tier=gold"}, `tier equals "gold"`},
		{Criteria{Where: "tier != 'gold leaf'"}, `tier not_equals "gold leaf"`},
		{Criteria{Where: "home page CONTAINS a=b"}, `home page contains "a=b"`},
		{Criteria{Where: "note=it contains x"}, `note equals "it contains x"`},
		{Criteria{Where: "email is_null"}, "email is_null"},

		{Criteria{}, "choose the rows in one way"},
		{Criteria{All: true, Where: "a=b"}, "choose the rows in one way"},
		{Criteria{OlderThan: "30d", From: "60d"}, "choose the rows in one way"},
		{Criteria{All: true, Column: "at"}, "--column has no use"},
		{Criteria{OlderThan: "30"}, `"30" is not a date`},
		{Criteria{OlderThan: "30m"}, `"30m" is not a date`},
		{Criteria{OlderThan: "2026-02-30"}, `"2026-02-30" is not a date`},
		{Criteria{From: "30d", Before: "0001-01-01T00:00:00Z"}, `"0001-01-01T00:00:00Z" is not a date`},
		{Criteria{Where: "email like x"}, "write --where as"},
		{Criteria{Where: "tier!==gold"}, "write --where as"},
	} {
		command, err := test.criteria.Command(feed, now)
		if err != nil && !strings.HasPrefix(err.Error(), test.want) || err == nil && command.String() != test.want {
			t.Errorf("%+v gives %v, %v; want %s", test.criteria, command, err, test.want)
		}
	}
}

func FuzzTheDaemonReadsTheBoundThatWasMeant(f *testing.F) {
	for _, seed := range []string{"today", "today - 99999 years", "2026-03-01", "9999-12-31T23:59:59.5+14:00"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		command, err := Criteria{Before: text}.Command(&config.Feed{Name: "crm", LastUpdated: "at"}, now)
		if err != nil {
			return
		}
		if read, err := command.read(); err == nil && (command.Before.IsZero() || !read.Selection.Before.Equal(command.Before)) {
			t.Errorf("%q is sent as %v, and read as %v", text, command.Before, read.Selection.Before)
		}
	})
}

func FuzzATestHasItsOwnWords(f *testing.F) {
	for _, seed := range []string{"a=b", "a != ''", "a b ends_with \"", "=", "a not_null"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		column, condition, value, err := parseTest(text)
		if err == nil && (column == "" || condition == "" || !strings.Contains(text, column) || !strings.Contains(text, value)) {
			t.Errorf("%q is read as %q %q %q", text, column, condition, value)
		}
	})
}
