package event

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"onefold/config"
	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/privacy"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/event/eventread"
)

var update = flag.Bool("update", false, "rewrite the golden files")

func TestJSONMatchesGoldenFiles(t *testing.T) {
	for name, example := range examples {
		t.Run(name, func(t *testing.T) {
			var got bytes.Buffer
			for _, message := range (setup{payloads: true}).render(t, example.events, example.rejects...) {
				fmt.Fprintf(&got, "%s %s\n", message.Topic, message.Key)
				if message.Value == nil {
					got.WriteString("tombstone")
				} else if err := json.Indent(&got, message.Value, "", "  "); err != nil {
					t.Fatalf("%v in %s", err, message.Value)
				}
				got.WriteString("\n")
			}
			path := filepath.Join("testdata", name+".golden")
			if *update {
				if err := os.WriteFile(path, got.Bytes(), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			if want, err := os.ReadFile(path); err != nil || !bytes.Equal(got.Bytes(), want) {
				t.Errorf("%s differs (read error: %v); review and run with -update. Got:\n%s", path, err, &got)
			}
		})
	}
}

func TestEventreadKnowsEveryField(t *testing.T) {
	for name, example := range examples {
		for _, message := range (setup{payloads: true}).render(t, example.events, example.rejects...) {
			event, err := eventread.Decode(message.Topic, message.Value)
			if err != nil || (event == nil) != (message.Value == nil) {
				t.Fatalf("%s: %s gives %v, %v", name, message.Value, event, err)
			}
			strict := json.NewDecoder(bytes.NewReader(message.Value))
			strict.DisallowUnknownFields()
			if err := strict.Decode(event); event != nil && err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

func TestGroupPartsAreNamedAfterTheirTags(t *testing.T) {
	for kind, tags := range map[profile.GroupKind][]config.Semantic{profile.Name: profile.NameParts, profile.Address: profile.AddressParts} {
		var want []string
		for _, tag := range tags {
			want = append(want, strings.ReplaceAll(tag.String(), "-", "_"))
		}
		if got := builtInGroups[kind].parts; !reflect.DeepEqual(got, want) {
			t.Errorf("parts are %v, want %v", got, want)
		}
	}
}

func TestAppendProfileIsTheEventLessItsHeader(t *testing.T) {
	p := fullProfile()
	value := setup{}.render(t, &resolve.Events{Profiles: []profile.Profile{p}})[0].Value
	want := "before{" + string(value[bytes.Index(value, []byte(`"profile_id"`)):])
	if got := string(AppendProfile([]byte("before"), &p)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestValuesAreWithheldUnlessAskedFor(t *testing.T) {
	for _, kind := range []privacy.Type{privacy.Delete, privacy.DeletePII} {
		reject := Reject{Topic: "crm", Key: []byte("zoe"), Payload: []byte("zoe")}
		for _, message := range (setup{}).render(t, &resolve.Events{Report: testReport(kind, privacy.Deleted)}, reject) {
			for _, secret := range []string{"zoe", "5550112", "L-77", "Quill", "Leeds", "1984", `"payload"`, `"key"`} {
				if bytes.Contains(message.Value, []byte(secret)) {
					t.Errorf("%s shows %s", message.Value, secret)
				}
			}
		}
	}
}

func TestAssignmentKeysAreBoundedAndDistinct(t *testing.T) {
	const hashed = "crm/#ab000000000000000000000000000000"
	longest := strings.Repeat("k", maxKeyText)
	for pk, want := range map[string]string{
		"a/b": "crm/a/b", "#1001": "crm/#1001", longest: "crm/" + longest,
		longest + "k": hashed, "#" + strings.Repeat("0", 32): hashed,
	} {
		set := resolve.Assignment{Key: record.Key{Datasource: "crm", PK: pk}, Digest: record.Digest{0xab}, Profile: testID(1)}
		unset := resolve.Assignment{Key: set.Key, Digest: set.Digest}
		for _, message := range (setup{}).render(t, &resolve.Events{Assignments: []resolve.Assignment{set, unset}}) {
			if string(message.Key) != want {
				t.Errorf("pk %q has key %q, want %q", pk, message.Key, want)
			}
		}
	}
}

// retail returns the events of n new records, each the second of its profile.
func retail(n int) *resolve.Events {
	events := &resolve.Events{}
	for i, key := range manyKeys(n) {
		origin := profile.Origin{Key: key, Completion: 1, Priority: config.DefaultPriority, Updated: noon.Truncate(time.Second)}
		events.Profiles = append(events.Profiles, profile.Profile{
			ID: testID(i), Version: 2, Records: []record.Key{key, newsZoe},
			Groups: []profile.Group{
				{Kind: profile.Name, Values: []string{"Ilse", "", "Varnholt", "", "", ""}, Origin: origin},
				{Kind: profile.Address, Values: []string{"4 Quill Lane", "", "Dayton", "OH", "45402", ""}, Origin: origin},
				{Kind: profile.Email, Values: []string{"ilse.varnholt@example.org"}, Origin: origin},
				{Kind: profile.Phone, Values: []string{"+12025550112"}, Origin: origin},
			},
		})
		events.Assignments = append(events.Assignments, resolve.Assignment{Key: key, Profile: testID(i)})
		events.Changes = append(events.Changes, resolve.Change{Type: resolve.Updated, Profile: testID(i), Version: 2, Joined: []resolve.Move{{Key: key}}})
	}
	return events
}

func TestOutputDoesNotDependOnCoresOrLaterBatches(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := setup{}.render(t, retail(500))
	runtime.GOMAXPROCS(4)
	r, _ := setup{}.renderer(t)
	got := render(t, r, retail(500))
	render(t, r, examples["profiles"].events)
	render(t, r, retail(300))
	if !reflect.DeepEqual(got, want) {
		t.Error("the messages differ")
	}
}

func TestEventIDsAreUnique(t *testing.T) {
	events := retail(100)
	events.Report = testReport(privacy.Access, privacy.Reported)
	events.Report.Findings[0].Key.PK = strings.Repeat("k", 5000)
	r, _ := setup{limit: 2000}.renderer(t)
	seen := map[string]bool{}
	for _, stamp := range []Stamp{
		{Batch: 1}, {Batch: 11}, {Batch: 1, Identity: index.Identity{Epoch: 1}}, {Batch: 1, Identity: index.Identity{Lineage: 1}},
	} {
		messages, err := r.Render(stamp, events, examples["rejects"].rejects)
		if err != nil {
			t.Fatal(err)
		}
		for _, message := range messages {
			var header eventread.Header
			if err := json.Unmarshal(message.Value, &header); err != nil || seen[header.EventID] {
				t.Fatalf("ID %q is repeated or unreadable: %v", header.EventID, err)
			}
			seen[header.EventID] = true
		}
	}
}

func FuzzTextSurvives(f *testing.F) {
	for _, seed := range []string{"", "plain", `"\`, "\x00\x1f\x7f", "\u2028😀", "\xff\xc3", "ends in:", "{", "["} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p := profile.Profile{Records: []record.Key{{PK: text}}, Groups: []profile.Group{{Kind: profile.Custom, Tag: text, Values: []string{text}}}}
		got := read[eventread.Profile](t, index.Message{Topic: config.TopicProfiles, Value: AppendProfile(nil, &p)})
		if want := string([]rune(text)); got.Records[0].PK != want || got.Custom[want].Value != want {
			t.Errorf("%q became %+v", text, got)
		}
	})
}

func BenchmarkRender(b *testing.B) {
	const records = 10_000
	events := retail(records)
	for _, format := range []config.Format{config.FormatJSON, config.FormatAvro} {
		b.Run(string(format), func(b *testing.B) {
			r, _ := setup{format: format}.renderer(b)
			b.ReportAllocs()
			var messages []index.Message
			for b.Loop() {
				messages = render(b, r, events)
			}
			size := 0
			for _, message := range messages {
				size += len(message.Key) + len(message.Value)
			}
			b.ReportMetric(float64(b.N)*records/b.Elapsed().Seconds(), "records/s")
			b.ReportMetric(float64(size)/records, "B/record")
		})
	}
}
