package event

import (
	"fmt"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"onefold/config"
	"onefold/config/configtest"
	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/privacy"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/event/eventread"
)

const testFeeds = `
feeds:
  - name: crm
    primary_key: [id]
    fields:
      email: {semantic: email}
  - name: news
    primary_key: [email]
    fields:
      email: {semantic: email}
`

var (
	noon      = time.Date(2026, 3, 7, 12, 0, 0, 123456789, time.UTC)
	testStamp = Stamp{Identity: index.Identity{Lineage: 0x5eed0f1d0001, Epoch: 1}, Batch: 7, Time: noon}
	crm1      = record.Key{Datasource: "crm", PK: "1"}
	crm2      = record.Key{Datasource: "crm", PK: "2"}
	newsZoe   = record.Key{Datasource: "news", PK: "zoe@example.org"}
)

func testID(serial int) profile.ID {
	return profile.NewID(testStamp.Identity.Lineage, testStamp.Identity.Epoch, uint64(serial))
}

// setup describes a renderer to test. A limit of 0 is none.
type setup struct {
	format   config.Format
	limit    int
	payloads bool
}

func (s setup) renderer(t testing.TB) (*Renderer, *sr.Client) {
	t.Helper()
	cfg := Config{Config: configtest.Parse(t, testFeeds)}
	cfg.Config.Output.RejectPayloads = s.payloads
	if s.limit > 0 {
		cfg.MaxBytes = func(config.Topic) int { return s.limit }
	}
	if s.format == config.FormatAvro {
		cfg.Config.Output.Format = s.format
		_, cfg.Registry = fakeRegistry(t)
	}
	r, err := NewRenderer(t.Context(), cfg)
	if err != nil {
		t.Fatal(err)
	}
	return r, cfg.Registry
}

func (s setup) render(t testing.TB, events *resolve.Events, rejects ...Reject) []index.Message {
	t.Helper()
	r, _ := s.renderer(t)
	return render(t, r, events, rejects...)
}

func render(t testing.TB, r *Renderer, events *resolve.Events, rejects ...Reject) []index.Message {
	t.Helper()
	messages, err := r.Render(testStamp, events, rejects)
	if err != nil {
		t.Fatal(err)
	}
	return messages
}

func fakeRegistry(t testing.TB) (*srfake.Registry, *sr.Client) {
	t.Helper()
	fake := srfake.New()
	t.Cleanup(fake.Close)
	client, err := sr.NewClient(sr.URLs(fake.URL()))
	if err != nil {
		t.Fatal(err)
	}
	return fake, client
}

func read[T any](t testing.TB, message index.Message) *T {
	t.Helper()
	event, err := eventread.Decode(message.Topic, message.Value)
	if err != nil {
		t.Fatal(err)
	}
	return event.(*T)
}

func manyKeys(n int) []record.Key {
	keys := make([]record.Key, n)
	for i := range keys {
		keys[i] = record.Key{Datasource: "crm", PK: fmt.Sprintf("%06d", i)}
	}
	return keys
}

func fullProfile() profile.Profile {
	fromCRM := profile.Origin{Key: crm1, Completion: 1, Priority: 1, Updated: noon.Add(-time.Hour)}
	fromNews := profile.Origin{Key: newsZoe, Completion: 1, Priority: config.DefaultPriority}
	return profile.Profile{
		ID: testID(1), Version: 3, Records: []record.Key{crm1, newsZoe}, Supersized: true,
		Groups: []profile.Group{
			{Kind: profile.Name, Values: []string{"Zoë", "Ada", "Varnholt", `Zoë "Z" Varnholt`, "Dr", "III"}, Origin: fromCRM},
			{Kind: profile.Address, Values: []string{"4 Quill Lane", "Flat 2", "Leeds", "West Yorkshire", "LS1 0ZZ", "GB"},
				Origin: profile.Origin{Key: crm1, Completion: 4, Priority: 1}},
			{Kind: profile.Email, Values: []string{"zoe@example.org"}, Origin: fromNews},
			{Kind: profile.Phone, Values: []string{"0000000000"}, Origin: profile.Origin{Key: crm1, Completion: 1, Priority: 1, Blocklisted: true}},
			{Kind: profile.Birthdate, Values: []string{"1984-03-07"}, Origin: fromNews},
			{Kind: profile.Gender, Values: []string{"F"}, Origin: fromNews},
			{Kind: profile.Custom, Tag: "loy/tier", Values: []string{"gold"}, Origin: fromNews},
			{Kind: profile.Custom, Tag: "note", Values: []string{"a\\b\n\x00 박서윤"}, Origin: fromNews},
		},
	}
}

func testReport(kind privacy.Type, action privacy.Action) *privacy.Report {
	column := func(name string, kind record.Kind, text string) record.Column {
		return record.Column{Name: name, Value: record.Value{Kind: kind, Text: text}}
	}
	return &privacy.Report{
		Request: privacy.Request{ID: "q-" + string(kind), Type: kind, Strategy: privacy.Connected, Identifiers: privacy.Identifiers{
			Email: "zoe@example.org", Phone: "+12025550112", CustomKey: "L-77", Address: "4 Quill Lane", Address2: "Flat 2",
			City: "Leeds", State: "West Yorkshire", Postal: "LS1 0ZZ", Country: "GB",
		}},
		Kinds: []string{"email", "phone", "address", "custom_key"}, Rows: 2, Profiles: 1, Completed: noon,
		Findings: []privacy.Finding{
			{
				Key: crm1, Profile: testID(1), Action: action,
				MatchedBy: []string{"email"}, MatchedColumns: []string{"email"}, PIIColumns: []string{"born", "email"},
				Columns: []record.Column{
					column("balance", record.Number, "12345678901234567890.10"),
					column("born", record.Date, "1984-03-07"),
					column("email", record.String, "zoe@example.org"),
					column(`opted "in"`, record.Boolean, "false"),
					column("seen", record.DateTime, "2026-03-07T11:00:00Z"),
					column("tags", record.JSON, `["a",{"b":1.50}]`),
				},
			},
			{Key: crm2, Action: action, MatchedBy: []string{privacy.MatchedByProfile}},
		},
	}
}

// examples holds every kind of event, with each field set somewhere.
var examples = map[string]struct {
	events  *resolve.Events
	rejects []Reject
}{
	"profiles": {events: &resolve.Events{
		Profiles: []profile.Profile{fullProfile(), {ID: testID(2), Version: 1, Records: []record.Key{crm2}, Ambiguous: true}},
		Retired:  []resolve.Retirement{{ID: testID(3), Successor: testID(1)}},
	}},
	"assignments": {events: &resolve.Events{Assignments: []resolve.Assignment{
		{Key: crm1, Digest: record.Digest{1}, Profile: testID(1)},
		{Key: newsZoe, Digest: record.Digest{2}, Personal: true, Profile: testID(1)},
		{Key: crm2, Digest: record.Digest{3}},
		{Key: record.Key{Datasource: "dropped", PK: "una@example.org"}, Digest: record.Digest{4}, Personal: true},
	}}},
	"changes": {events: &resolve.Events{Changes: []resolve.Change{
		{Type: resolve.Merged, Profile: testID(1), Version: 3, Absorbed: []profile.ID{testID(3)},
			Joined: []resolve.Move{{Key: crm1}, {Key: newsZoe, Other: testID(3)}}, Left: []resolve.Move{{Key: crm2, Other: testID(2)}}},
		{Type: resolve.Updated, Profile: testID(4), Version: 2},
		{Type: resolve.Deleted, Profile: testID(5), Version: 2, Left: []resolve.Move{{Key: record.Key{Datasource: "crm", PK: "9"}}}},
	}}},
	"dsar":    {events: &resolve.Events{Report: testReport(privacy.Access, privacy.Reported)}},
	"erasure": {events: &resolve.Events{Report: testReport(privacy.Delete, privacy.Deleted)}},
	"nobody": {events: &resolve.Events{Report: &privacy.Report{Completed: noon, Kinds: []string{"phone"}, Request: privacy.Request{
		ID: "q0", Type: privacy.DeletePII, Strategy: privacy.Exact, Identifiers: privacy.Identifiers{Phone: "+12025550199"},
	}}}},
	"held": {events: &resolve.Events{Report: &privacy.Report{
		Completed: noon, Kinds: []string{"phone"}, Rows: 300, Profiles: 300, Hold: privacy.BlocklistedValue,
		Request: privacy.Request{ID: "q1", Type: privacy.Delete, Strategy: privacy.Exact, Identifiers: privacy.Identifiers{Phone: "555-555-5555"}},
	}}},
	"dry_run": {events: &resolve.Events{Report: &privacy.Report{
		Completed: noon, Kinds: []string{"email"}, Rows: 1, Profiles: 1, Findings: []privacy.Finding{{Key: crm1, Action: privacy.WouldDelete}},
		Request: privacy.Request{ID: "q2", Type: privacy.Delete, Strategy: privacy.Exact, DryRun: true},
	}}},
	"notices": {events: &resolve.Events{Notices: []privacy.Notice{
		{Kind: privacy.Erased, Request: privacy.Request{ID: "q3", Type: privacy.Delete, Strategy: privacy.Exact}, Rows: 2, Profiles: 1},
		{Kind: privacy.Returned, Request: privacy.Request{ID: "q3", Type: privacy.Delete, Strategy: privacy.Exact},
			Finding: privacy.Finding{Key: crm1, Action: privacy.Accepted}},
	}}},
	"receipts": {events: &resolve.Events{Receipts: []resolve.Receipt{
		{ID: "c1", Type: resolve.Truncate, Datasource: "crm", Deleted: 12, Spared: 1},
		{ID: "c2", Type: resolve.NeverMatch, Refusal: "an override takes two different records"},
	}}},
	"rejects": {rejects: []Reject{
		{Topic: "crm", Partition: 2, Offset: 1 << 40, Entry: 1, Feed: "crm", Cause: "invalid_json", Detail: "byte 6: the text ends early",
			Key: []byte("c1"), Payload: []byte("{\"id\":\xff")},
		{Topic: "onefold.requests", Cause: "other", Detail: "stray \xff\xfe bytes"},
	}},
}
