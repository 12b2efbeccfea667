package config_test

import (
	"testing"
	"time"
	_ "time/tzdata"

	"onefold/config"
)

func TestMoments(t *testing.T) {
	for _, c := range []struct{ zone, now, moment, want string }{
		{"UTC", "2024-03-31T15:04:05Z", "today - 1 month", "2024-02-29T00:00:00Z"},
		{"UTC", "2024-02-29T15:04:05Z", "NOW-1 year", "2023-02-28T15:04:05Z"},
		{"UTC", "2024-12-31T15:04:05Z", "today + 2 weeks", "2025-01-14T00:00:00Z"},
		{"UTC", "2024-03-07T15:04:05Z", "today - 90 minutes", "2024-03-06T22:30:00Z"},
		{"Europe/Berlin", "2024-03-07T23:30:00Z", "today", "2024-03-08T00:00:00+01:00"},
		{"Europe/Berlin", "2024-03-31T12:00:00+02:00", "now - 1 day", "2024-03-30T12:00:00+01:00"},
		{"Europe/Berlin", "2024-03-31T12:00:00+02:00", "now - 24 hours", "2024-03-30T11:00:00+01:00"},
		{"Europe/Berlin", "2024-03-07T12:00:00Z", "2020-07-01", "2020-07-01T00:00:00+02:00"},
		{"Europe/Berlin", "2024-03-07T12:00:00Z", "2020-07-01T10:00:00Z", "2020-07-01T12:00:00+02:00"},
		// These days have no midnight.
		{"America/Havana", "2024-03-10T12:00:00-04:00", "today", "2024-03-10T01:00:00-04:00"},
		{"America/Havana", "2024-03-10T12:00:00-04:00", "today - 2 days", "2024-03-08T00:00:00-05:00"},
		{"America/Havana", "2024-06-01T12:00:00-04:00", "2024-03-10", "2024-03-10T01:00:00-04:00"},
		{"Asia/Beirut", "2024-03-31T12:00:00+03:00", "today + 1 day", "2024-04-01T00:00:00+03:00"},
		// These have two.
		{"America/Havana", "2024-11-03T12:00:00-05:00", "today", "2024-11-03T00:00:00-04:00"},
		{"Asia/Amman", "2021-10-29T12:00:00+02:00", "today", "2021-10-29T00:00:00+03:00"},
	} {
		zone, zoneErr := time.LoadLocation(c.zone)
		now, nowErr := time.Parse(time.RFC3339, c.now)
		moment, err := config.ParseMoment(c.moment)
		if zoneErr != nil || nowErr != nil || err != nil {
			t.Fatal(c, zoneErr, nowErr, err)
		}
		if got := moment.At(now.In(zone)).Format(time.RFC3339); got != c.want {
			t.Errorf("%v: got %s", c, got)
		}
	}
}

func FuzzParseMoment(f *testing.F) {
	for _, seed := range []string{"today", "now - 99999 years", "today+1hour", "2024-02-30", "2024-03-07T12:00:00.5+05:45", "now -"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		moment, err := config.ParseMoment(text)
		if err != nil {
			return
		}
		now := time.Date(2024, 3, 7, 12, 0, 0, 0, time.UTC)
		at := moment.At(now)
		if moved := !at.Equal(moment.At(now.AddDate(0, 0, 1))); moved != moment.Relative() {
			t.Errorf("%+v moves with the clock: %t", moment, moved)
		}
		if moment.Day() && !at.Equal(config.Midnight(at, 0)) {
			t.Errorf("%+v is a day, but starts at %s", moment, at)
		}
	})
}
