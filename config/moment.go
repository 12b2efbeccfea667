package config

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Moment is a date or a time, fixed or counted from now.
type Moment struct {
	// Base is "now", "today", a date as 2024-03-07, or a time in RFC 3339.
	Base string `json:"base"`
	// Count may be negative. Unit is one of second, minute, hour, day, week, month and year.
	Count int    `json:"count,omitempty"`
	Unit  string `json:"unit,omitempty"`
}

// MomentForms says what [ParseMoment] reads.
const MomentForms = `a date as 2024-03-07, a time as 2024-03-07T12:00:00Z, "today - 90 days" or "now - 12 hours"`

var relativeMoment = regexp.MustCompile(`^(today|now)(?:\s*([+-])\s*(\d{1,5})\s*(second|minute|hour|day|week|month|year)s?)?$`)

// ParseMoment reads a moment.
func ParseMoment(text string) (Moment, error) {
	text = strings.TrimSpace(text)
	if parts := relativeMoment.FindStringSubmatch(strings.ToLower(text)); parts != nil {
		count, _ := strconv.Atoi(parts[2] + parts[3]) // 0 if there is none
		return Moment{Base: parts[1], Count: count, Unit: parts[4]}, nil
	}
	for _, layout := range []string{time.DateOnly, time.RFC3339} {
		if _, err := time.Parse(layout, text); err == nil {
			return Moment{Base: text}, nil
		}
	}
	return Moment{}, fmt.Errorf("expected %s", MomentForms)
}

// Relative reports whether the moment moves with the clock.
func (m Moment) Relative() bool { return m.Base == "now" || m.Base == "today" }

var clockUnits = map[string]time.Duration{"second": time.Second, "minute": time.Minute, "hour": time.Hour}

// Day reports whether the moment is a whole day, which stands for its midnight.
func (m Moment) Day() bool {
	return m.Base == "today" && clockUnits[m.Unit] == 0 || len(m.Base) == len(time.DateOnly)
}

// At returns the moment as of now, in now's zone.
func (m Moment) At(now time.Time) time.Time {
	switch m.Base {
	case "now":
	case "today":
		now = Midnight(now, 0)
	default:
		at, err := time.ParseInLocation(time.DateOnly, m.Base, now.Location())
		if err != nil {
			at, _ = time.Parse(time.RFC3339, m.Base) // one of the two was read before
		}
		return at.In(now.Location())
	}
	switch m.Unit {
	case "day":
		return now.AddDate(0, 0, m.Count)
	case "week":
		return now.AddDate(0, 0, 7*m.Count)
	case "month":
		return addMonths(now, m.Count)
	case "year":
		return addMonths(now, 12*m.Count)
	default:
		return now.Add(time.Duration(m.Count) * clockUnits[m.Unit])
	}
}

// Midnight returns the start of the day that is the given number of days after t's.
func Midnight(t time.Time, days int) time.Time {
	year, month, day := t.Date()
	return time.Date(year, month, day+days, 0, 0, 0, 0, t.Location())
}

// addMonths stays within the month, as SQL does: a month before 31 March is the last of February.
func addMonths(t time.Time, months int) time.Time {
	year, month, day := t.Date()
	last := time.Date(year, month+time.Month(months)+1, 0, 0, 0, 0, 0, time.UTC).Day()
	return time.Date(year, month+time.Month(months), min(day, last), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), t.Location())
}

func (s setting) moment() *Moment {
	return parsed(s, nil, MomentForms, func(text string) (*Moment, bool) {
		m, err := ParseMoment(text)
		return &m, err == nil
	})
}
