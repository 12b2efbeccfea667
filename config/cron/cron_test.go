package cron

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
)

func setUp(t *testing.T, expression, zoneName, from string) (*Schedule, *time.Location, time.Time) {
	t.Helper()
	s, err := Parse(expression)
	if err != nil {
		t.Fatal(err)
	}
	zone, err := time.LoadLocation(zoneName)
	if err != nil {
		t.Fatal(err)
	}
	start, err := time.ParseInLocation(time.DateOnly, from, zone)
	if err != nil {
		t.Fatal(err)
	}
	return s, zone, start
}

func TestNext(t *testing.T) {
	for _, c := range []struct{ expression, zone, from, want string }{
		{"30 2 * * *", "America/New_York", "2026-03-07", "03-07 02:30-05, 03-08 03:00-04, 03-09 02:30-04"},
		{"30 1 * * *", "America/New_York", "2026-10-31", "10-31 01:30-04, 11-01 01:30-04, 11-02 01:30-05"},
		{"30 2 * * *", "Europe/Berlin", "2026-10-25", "10-25 02:30+02, 10-26 02:30+01"},
		{"0,30 1-3 * * *", "Europe/Berlin", "2026-03-29", "03-29 01:00+01, 03-29 01:30+01, 03-29 03:00+02, 03-29 03:30+02"},
		{"@daily", "America/Santiago", "2026-09-05", "09-06 01:00-03, 09-07 00:00-03"},
		{"0 9 * * FRI-sun", "UTC", "2026-01-01", "01-02 09:00+00, 01-03 09:00+00, 01-04 09:00+00, 01-09 09:00+00"},
		{"0 9 3 * 1", "UTC", "2026-01-01", "01-03 09:00+00, 01-05 09:00+00"},
		{"0 9 */2 * 7", "UTC", "2026-01-01", "01-11 09:00+00, 01-25 09:00+00"},
		{"10/25 0 29 feb *", "UTC", "2026-01-01", "02-29 00:10+00, 02-29 00:35+00"},
	} {
		s, zone, at := setUp(t, c.expression, c.zone, c.from)
		var got []string
		for range strings.SplitSeq(c.want, ",") {
			at = s.Next(at, zone)
			got = append(got, at.Format("01-02 15:04-07"))
		}
		if got := strings.Join(got, ", "); got != c.want {
			t.Errorf("%s in %s:\n got %s\nwant %s", c.expression, c.zone, got, c.want)
		}
	}
}

// The oracle watches a clock minute by minute, and fires for each matching time that it has newly passed.
func TestNextAgreesWithWatchingAClock(t *testing.T) {
	for zoneName, days := range map[string][]string{
		"America/New_York":    {"2026-03-07", "2026-10-31", "2040-12-30"},
		"Australia/Lord_Howe": {"2026-04-04", "2026-10-03"}, // by half an hour
		"America/Havana":      {"2026-03-07", "2026-10-31"}, // at midnight
		"Pacific/Apia":        {"2011-12-29"},               // a whole day is skipped
	} {
		for _, day := range days {
			s, zone, start := setUp(t, "*/20 0-2 * * *", zoneName, day)
			passed := Wall(start, zone)
			for now := start; now.Sub(start) < 72*time.Hour; {
				next, fires := s.Next(now, zone), false
				now = now.Add(time.Minute)
				for passed.Before(Wall(now, zone)) {
					passed = passed.Add(time.Minute)
					fires = fires || passed.Hour() <= 2 && passed.Minute()%20 == 0
				}
				if fires != next.Equal(now) {
					t.Fatalf("%s: at %s it fires: %t, but Next gave %s", zoneName, now, fires, next)
				}
			}
		}
	}
}

var faulty = map[string]string{
	"0 0 8 * * *":  "it needs 5 fields and has 6",
	"60 * * * *":   `the minute "60" is not within 0 to 59`,
	"*/90 * * * *": `the minute "*/90" needs a step from 1 to 59`,
	"0 22-2 * * *": `the hour "22-2" runs backwards`,
	"0 1, * * *":   `the hour "" is not within 0 to 23`,
	"0 0 30 2 *":   "no such date exists",
}

func TestFaults(t *testing.T) {
	for expression, want := range faulty {
		if _, err := Parse(expression); err == nil || err.Error() != want {
			t.Errorf("%s: got %v, want %s", expression, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for expression := range faulty {
		f.Add(expression)
	}
	f.Add("5/7 1-9/2,23 29 feb */7")
	f.Fuzz(func(t *testing.T, expression string) {
		now := time.Date(2096, 3, 1, 0, 0, 0, 0, time.UTC)
		if s, err := Parse(expression); err == nil && !s.Next(now, time.UTC).After(now) {
			t.Errorf("%q does not fire", expression)
		}
	})
}
