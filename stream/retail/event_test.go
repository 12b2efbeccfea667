package retail

import (
	"bytes"
	"encoding/json"
	"reflect"
	"testing"

	"github.com/hamba/avro/v2"
	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/config"
	"onefold/stream/feed"
)

func TestEncodingsHoldTheCustomer(t *testing.T) {
	schema := avro.MustParse(AvroSchema)
	for event := range Generate(Options{Seed: 7, Records: 1000, NoChanges: true}) {
		want, err := json.Marshal(event.Customer)
		if got := event.AppendJSON(nil); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("got %s, want %s (%v)", got, want, err)
		}
		encoded, err := avro.Marshal(schema, event.Customer)
		if err != nil {
			t.Fatal(err)
		}
		var decoded Customer
		if err := avro.Unmarshal(schema, encoded, &decoded); err != nil || decoded != event.Customer {
			t.Fatalf("got %+v, want %+v (%v)", decoded, event.Customer, err)
		}
	}
}

func TestChangeIsWhatTheFeedReads(t *testing.T) {
	cfg, warnings, err := config.Parse("onefold.yaml", []byte(ConfigYAML))
	if err != nil || len(warnings) > 0 {
		t.Fatal(err, warnings)
	}
	readers, feeds := map[string]*feed.Reader{}, map[string]*config.Feed{}
	for _, f := range cfg.Feeds {
		feeds[f.Topic] = f
		if readers[f.Topic], err = feed.NewReader(f, nil); err != nil {
			t.Fatal(err)
		}
	}
	for event := range Generate(Options{Seed: 7, Records: 2000}) {
		entries, err := readers[event.Topic].Read(t.Context(), &kgo.Record{Key: []byte(event.PK), Value: event.AppendJSON(nil)})
		if err != nil || len(entries) != 1 || entries[0].Err != nil {
			t.Fatalf("%s: %v, %v", event.PK, entries, err)
		}
		want := entries[0].Change
		want.Version.SentMillis = 0
		if got := event.Change(); !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v\nwant %+v", got, want)
		}
		for _, column := range want.Columns {
			if feeds[event.Topic].Field(column.Name) == nil {
				t.Fatalf("%s does not declare %s", event.Feed, column.Name)
			}
		}
	}
}
