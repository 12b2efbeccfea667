package replay

import (
	"reflect"
	"testing"
	"time"

	"onefold/index"
)

var zone = time.FixedZone("", -5*3600)

var starts = map[string]*Start{
	"start":                {},
	"0":                    {},
	"store":                {Store: true},
	"17":                   {Offset: 17},
	"2024-03-07":           {Time: time.Date(2024, 3, 7, 5, 0, 0, 0, time.UTC)},
	"2024-03-07T12:00:00Z": {Time: time.Date(2024, 3, 7, 12, 0, 0, 0, time.UTC)},
	"crm:0:5, web:2:0":     {Offsets: map[index.Partition]int64{{Topic: "crm"}: 5, {Topic: "web", Number: 2}: 0}},
	"":                     nil,
	"-1":                   nil,
	"2024-02-30":           nil,
	"crm:5":                nil,
	"crm:0:5,":             nil,
}

func TestParseStart(t *testing.T) {
	for text, want := range starts {
		got, err := ParseStart(text, zone)
		if got.Time = got.Time.UTC(); (err != nil) != (want == nil) || want != nil && !reflect.DeepEqual(got, *want) {
			t.Errorf("%q gives %+v and %v, want %+v", text, got, err, want)
		}
	}
}

func FuzzParseStart(f *testing.F) {
	for text := range starts {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if start, err := ParseStart(text, zone); start.Offset < 0 || err != nil && start.Seeded() {
			t.Errorf("%q gives %+v and %v", text, start, err)
		}
	})
}
