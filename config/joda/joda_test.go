package joda

import (
	"errors"
	"strings"
	"testing"
	"time"
)

func zone(t *testing.T, id string) *time.Location {
	t.Helper()
	loaded, err := time.LoadLocation(id)
	if err != nil {
		t.Fatal(err)
	}
	return loaded
}

// show writes a result in its own offset, or as "" if it is an error.
func show(t time.Time, err error) string {
	if err != nil {
		return ""
	}
	return t.Format(time.RFC3339Nano)
}

var patternCases = []struct{ pattern, text, want string }{
	{"yyyy-MM-dd", "1984-03-07", "1984-03-07T00:00:00Z"},
	{"yyyy-MM-dd-HH-mm-ss", "1984-03-07-16-05-09", "1984-03-07T16:05:09Z"},
	{"yyyyMMddHHmmssSSS", "19840307160509120", "1984-03-07T16:05:09.12Z"},
	{"ddMMyy", "070384", "1984-03-07T00:00:00Z"},
	{"d/M/y", "7/3/1984", "1984-03-07T00:00:00Z"},
	{"d/M/y", "7/3/01", "2001-03-07T00:00:00Z"},
	{"dd/MM/yy", "31/12/68", "2068-12-31T00:00:00Z"},
	{"dd/MM/yy", "01/01/69", "1969-01-01T00:00:00Z"},
	{"MMMM d, yyyy", "january 18, 1972", "1972-01-18T00:00:00Z"},
	{"ddMMMyyyy", "18SEP1972", "1972-09-18T00:00:00Z"},
	{"yyyy-DDD", "1984-366", "1984-12-31T00:00:00Z"},
	{"xxxx-'W'ww-e", "2020-W53-5", "2021-01-01T00:00:00Z"},
	{"yyyy-MM", "1984-03", "1984-03-01T00:00:00Z"},
	{"EEE, dd MMM yyyy G", "Wed, 07 Mar 1984 AD", "1984-03-07T00:00:00Z"},
	{"M/d/yyyy h:mm a", "3/7/1984 12:10 am", "1984-03-07T00:10:00Z"},
	{"M/d/yyyy h:mm a", "3/7/1984 12:10 PM", "1984-03-07T12:10:00Z"},
	{"M/d/yyyy K:mm a", "3/7/1984 0:10 PM", "1984-03-07T12:10:00Z"},
	{"M/d/yyyy kk:mm", "3/7/1984 24:10", "1984-03-07T00:10:00Z"},
	{"yyyy-MM-dd hh:mm", "1984-03-07 12:30", "1984-03-07T12:30:00Z"},
	{"yyyy-MM-dd h 'o''clock' a ''", "1984-03-07 4 o'clock PM '", "1984-03-07T16:00:00Z"},
	{"yyyy年M月d日", "1984年3月7日", "1984-03-07T00:00:00Z"},
	{"yyyy-MM-dd'T'HH:mm:ss.SSSZ", "1984-03-07T16:00:00.123456-0800", "1984-03-07T16:00:00.123456-08:00"},
	{"yyyy-MM-dd'T'HH:mmZZ", "1984-03-07T16:00+05:30", "1984-03-07T16:00:00+05:30"},
	{"yyyy-MM-dd'T'HH:mmXXX", "1984-03-07T16:00Z", "1984-03-07T16:00:00Z"},
	{"yyyy-MM-ddThh:mmzzzz", "1970-01-15T08:00-08:00", "1970-01-15T08:00:00-08:00"},
	{"yyyy-MM-dd HH:mm z", "1984-07-07 16:00 PDT", "1984-07-07T16:00:00-07:00"},
	{"yyyy-MM-dd HH:mm ZZZ", "1984-07-07 16:00 America/Los_Angeles", "1984-07-07T16:00:00-07:00"},
	{"epoch-days", "-3189", "1961-04-09T00:00:00Z"},
	{"epoch-seconds", "-1.5", "1969-12-31T23:59:58.5Z"},
	{"epoch-millis", "-1", "1969-12-31T23:59:59.999Z"},
	{"epoch-micros", "1", "1970-01-01T00:00:00.000001Z"},
	{"epoch-nanos", "1", "1970-01-01T00:00:00.000000001Z"},

	{"yyyy-MM-dd", "84-03-07", ""},
	{"yyyy-MM-dd", "1983-02-29", ""},
	{"yyyy-MM-dd", "1984-13-01", ""},
	{"yyyy-MM-dd", "1984-03-07 x", ""},
	{"yyyy-DDD", "1983-366", ""},
	{"xxxx-ww", "2021-53", ""},
	{"yyyy-MM-dd HH:mm", "1984-03-07 24:00", ""},
	{"yyyy-MM-dd hh a", "1984-03-07 13 PM", ""},
	{"yyyy-MM-dd ZZZ", "1984-03-07 Mars/Olympus", ""},
	{"yyyy-MM-dd HH:mmZ", "9999-12-31 23:00-0800", ""},
	{"epoch-seconds", "9223372036854775807", ""},
	{"epoch-days", "-9223372036854775808", ""},
}

func TestPatterns(t *testing.T) {
	for _, c := range patternCases {
		p, err := Compile(c.pattern)
		if err != nil {
			t.Errorf("%s: %v", c.pattern, err)
		} else if got := show(p.Parse(c.text, Options{})); got != c.want {
			t.Errorf("%q by %s = %q, want %q", c.text, c.pattern, got, c.want)
		}
	}
}

func TestFaultyPatternsAreExplained(t *testing.T) {
	for pattern, want := range map[string]string{
		"":                    "no year",
		"HH:mm":               "no year",
		"yyyy-MM-dd at HH":    "unknown pattern letter 't'",
		"yyyy-MM-dd 'at HH":   "not closed",
		"YYYY-MM-DD":          "write dd",
		"yyyy-mm-dd":          "write MM",
		"yyyy-MM-dd HH:MM":    "write mm",
		"yyyy-MM-dd HH:mm:SS": "write ss",
	} {
		if _, err := Compile(pattern); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", pattern, err, want)
		}
	}
}

var spellings = map[string][]string{
	"1984-03-07T00:00:00Z": {
		"1984-03-07", "1984/3/7", "1984.03.07", "19840307", "03/07/1984", "3-7-84", "7 March 1984", "07-MAR-84",
		"07Mar1984", "7th March 1984", "March 7th, 1984", "Mar. 7 1984", "Wednesday, March 7, 1984", "1984-Mar-07",
		"447465600", "447465600000", "447465600000000", "447465600000000000", "1984-03-07Z",
	},
	"1984-03-07T16:05:00Z": {
		"1984-03-07T16:05", "1984-03-07 16:05:00.000", "1984-03-07t16:05:00z", "19840307T160500Z", "19840307160500",
		"3/7/1984 4:05 PM", "3/7/1984, 4:05:00\u202fPM", "March 7, 1984 at 4:05pm", "Wed, 07 Mar 1984 16:05:00 GMT",
		"1984-03-07 16:05:00+00", "1984-03-07 16:05:00 UTC", "1984-03-07 16:05:00 +0000 UTC", "Wed Mar  7 16:05:00 1984",
	},
	"2020-11-30T16:00:00-08:00": {
		"2020-11-30T16:00:00-08:00", "Mon Nov 30 2020 16:00:00 GMT-0800 (Pacific Standard Time)",
		"Mon Nov 30 16:00:00 PST 2020", "30/Nov/2020:16:00:00 -0800", "2020-11-30 16:00:00 America/Los_Angeles",
		"2020-11-30T16:00-08:00[America/Los_Angeles]", "2020-11-30 4 PM GMT-8",
	},
	"2020-11-30T16:00:00.25Z": {"1606752000.25", "1606752000250", "2020-11-30 16:00:00,25"},
	"1961-04-09T00:00:00Z":    {"-275529600", "-275529600000"},
	"1971-01-01T00:00:00Z":    {"31536000", "31536000000"},
	"": {
		"", "soon", "1984", "1984-03", "5179", "07031984", "1984-02-30", "19840230", "1984-03-07 25:00", "1984-03-07 16",
		"1984-03-071", "3/7/198", "3/7/19845", "1984-03-07 16:05 CET", "1984-03-07T16:05:00+25:00", "99999999999999999999",
	},
}

func TestCommonSpellings(t *testing.T) {
	for want, texts := range spellings {
		for _, text := range texts {
			if got := show(Infer(text, Options{})); got != want {
				t.Errorf("%q = %q, want %q", text, got, want)
			}
		}
	}
}

func TestOptions(t *testing.T) {
	berlin := zone(t, "Europe/Berlin")
	for _, c := range []struct {
		text    string
		options Options
		want    string
	}{
		{"09-04-61", Options{DayFirst: true, FirstYear: 1930}, "1961-04-09T00:00:00Z"},
		{"09-04-29", Options{DayFirst: true, FirstYear: 1930}, "2029-04-09T00:00:00Z"},
		{"1984-03-07", Options{DayFirst: true}, "1984-03-07T00:00:00Z"},
		{"2020-07-01 12:00", Options{Zone: berlin}, "2020-07-01T12:00:00+02:00"},
		{"2020-07-01 12:00Z", Options{Zone: berlin}, "2020-07-01T12:00:00Z"},
		// That midnight was skipped there.
		{"2018-11-04", Options{Zone: zone(t, "America/Sao_Paulo")}, "2018-11-04T01:00:00-02:00"},
	} {
		if got := show(Infer(c.text, c.options)); got != c.want {
			t.Errorf("%q with %+v = %q, want %q", c.text, c.options, got, c.want)
		}
	}
}

func TestOrderIsNeverGuessed(t *testing.T) {
	if _, err := Infer("23/03/1984", Options{}); !errors.Is(err, errWrongOrder) {
		t.Errorf("got %v, want %v", err, errWrongOrder)
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range patternCases {
		f.Add(c.pattern, c.text)
	}
	for _, texts := range spellings {
		for _, text := range texts {
			f.Add("", text)
		}
	}
	f.Fuzz(func(t *testing.T, pattern, text string) {
		parse := Infer
		if p, err := Compile(pattern); err == nil {
			parse = p.Parse
		}
		parsed, err := parse(text, Options{})
		if err != nil {
			return
		}
		if again, err := Infer(parsed.UTC().Format(time.RFC3339Nano), Options{}); err != nil || !again.Equal(parsed) {
			t.Errorf("%v is read back as %v, %v", parsed, again, err)
		}
	})
}
