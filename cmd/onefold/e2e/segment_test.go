package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hamba/avro/v2"
	"github.com/twmb/franz-go/pkg/sr"

	"onefold/config"
	"onefold/resolve/profile"
)

// shopConfig ends within its segments.
const shopConfig = crmConfig + `      unit: {semantic: database-key}
  - name: items
    topic: PREFIX.items
    primary_key: [id]
    fields:
      loyalty: {semantic: fk-loyalty}
      order: {semantic: txn-item/order-id}
      at: {semantic: txn-item/order-datetime}
      paid: {semantic: txn-item/item-revenue}
      unit: {semantic: txn-item/database-key}
databases: [acme, bolt]
segments:
  - {name: again, repeat_order: {}}
  - {name: none, has_not_purchased: {}}
`

const (
	raviAtAcme = `{"id":"a","name":"Ravi Tessler","email":"ravi@example.org","loyalty":"L1","unit":"acme"}`
	raviAtBolt = `{"id":"b","name":"Ravi Tessler","email":"ravi@example.org","loyalty":"L2","unit":"bolt"}`
	ilseAtAcme = `{"id":"i","name":"Ilse Varnholt","email":"ilse@example.org","loyalty":"L3","unit":"acme"}`
)

func item(order, loyalty, unit, paid string, at time.Time) string {
	return fmt.Sprintf(`{"id":%q,"order":%[1]q,"loyalty":%q,"unit":%q,"paid":%s,"at":%q}`, order, loyalty, unit, paid, at.Format(time.RFC3339Nano))
}

// current folds a compacted topic, in which no message may repeat the state of its key.
func (s *site) current(topic config.Topic) map[string][]byte {
	s.t.Helper()
	values := map[string][]byte{}
	for _, message := range s.consume(topic)[topic] {
		key := string(message.Key)
		if had := values[key] != nil; had == (message.Value != nil) && (!had || topic.Kind() == config.TopicSegments) {
			s.t.Fatalf("a message on %s changes nothing for %s", topic, key)
		}
		if delete(values, key); message.Value != nil {
			values[key] = message.Value
		}
	}
	return values
}

// members lists a database's segments as "segment/name", given the profiles' names.
func (s *site) members(database string, names map[profile.ID]string) string {
	s.t.Helper()
	keys := slices.Collect(maps.Keys(s.current(config.TopicSegments.In(database))))
	for i := range keys {
		for id, name := range names {
			keys[i] = strings.Replace(keys[i], id.String(), name, 1)
		}
	}
	slices.Sort(keys)
	return strings.Join(keys, " ")
}

func TestSegmentsAndDatabasesThroughARestore(t *testing.T) {
	t.Parallel()
	for _, format := range []string{"json", "avro"} {
		t.Run(format, func(t *testing.T) {
			t.Parallel()
			testSegmentsAndDatabases(t, format)
		})
	}
}

func testSegmentsAndDatabases(t *testing.T, format string) {
	r, longAgo := newRegistry(t), time.Date(2020, 3, 7, 12, 0, 0, 0, time.UTC)
	settings := fmt.Sprintf("schema_registry: {url: %q}", r.url) + strings.Replace(shopConfig, "partitions: 2", "partitions: 1, format: "+format, 1)
	s := newSite(t, settings)
	d := s.run()
	s.send("items", item("acme-1", "L1", "acme", "0.1", longAgo))
	d.catchUp()
	s.send("crm", raviAtAcme, raviAtBolt, ilseAtAcme)
	d.catchUp()
	ravi, ilse := d.row("crm/a").ProfileID, d.row("crm/i").ProfileID
	names := map[profile.ID]string{ravi: "ravi", ilse: "ilse"}
	hasMembers := func(whole, acme, bolt string) {
		t.Helper()
		equal(t, "the members", []string{s.members("", names), s.members("acme", names), s.members("bolt", names)}, []string{whole, acme, bolt})
	}
	hasMembers("none/ilse", "none/ilse", "none/ravi")
	backup := filepath.Join(t.TempDir(), "backup")
	onefold(t, "backup", "--data", s.data, "--out", backup).succeeds()

	s.send("items", item("bolt-1", "L2", "bolt", "0.20", longAgo.Add(time.Hour)))
	d.catchUp()
	hasMembers("again/ravi none/ilse", "none/ilse", "")
	equal(t, "the running daemon's members", s.onefold("segment", "again", "--data", s.data).succeeds(), ravi.String()+"\n")
	for database, want := range map[string]string{"": "0.3", "acme": "0.1", "bolt": "0.2"} {
		topic := config.TopicProfiles.In(database)
		contains(t, r.asText(s.topic(topic), s.current(topic)[ravi.String()]), `"revenue":"`+want+`"`)
	}
	contains(t, r.asText(s.topic(config.TopicSegments), s.current(config.TopicSegments)["again/"+ravi.String()]), `"segment":"again"`)

	// The backup lacks an order, and comes back to other segments.
	d.stop()
	must(t, os.RemoveAll(s.data))
	onefold(t, "restore", "--data", s.data, backup).succeeds()
	s.configure(strings.Replace(settings, "name: none, has_not_purchased: {}", "name: big, total_value: {amount: {more_than: 0.1}}", 1))
	published := s.consume(config.TopicProfiles.In("bolt"))
	d = s.run()
	s.tombstone("crm", "i")
	d.catchUp()
	hasMembers("again/ravi big/ravi", "", "big/ravi")
	equal(t, "acme's profiles", slices.Collect(maps.Keys(s.current(config.TopicProfiles.In("acme")))), []string{ravi.String()})
	for topic, messages := range published {
		equal(t, "the messages about bolt's profiles", len(s.consume(topic)[topic]), len(messages))
	}
	s.verify()
}

// asText returns an event of either format as JSON.
func (r *registry) asText(topic string, value []byte) string {
	r.t.Helper()
	if bytes.HasPrefix(value, []byte("{")) {
		return string(value)
	}
	registered, _ := r.GetSchema(topic+"-value", 1)
	id, body, err := new(sr.ConfluentHeader).DecodeID(value)
	must(r.t, err)
	equal(r.t, "the schema ID on "+topic, id, registered.ID)
	schema, err := avro.ParseWithCache(registered.Schema.Schema, "", &avro.SchemaCache{})
	must(r.t, err)
	var event map[string]any
	must(r.t, avro.Unmarshal(schema, body, &event))
	text, err := json.Marshal(event)
	must(r.t, err)
	return string(text)
}

// However slow the machine, the first segment is left and the second entered with no further input.
func TestTimeAloneMovesMembers(t *testing.T) {
	t.Parallel()
	s := newSite(t, shopConfig)
	d := s.run()
	s.send("crm", raviAtAcme)
	d.catchUp()
	names := map[profile.ID]string{d.row("crm/a").ProfileID: "ravi"}
	d.stop()

	s.configure(shopConfig + `  - {name: fresh, first_order: {after: now - 2 seconds}}
  - {name: stale, first_order: {before: now - 2 seconds}}
  - {name: buyer, has_purchased: {after: today - 1 year}}`)
	d = s.run()
	s.send("items", item("acme-1", "L1", "acme", "5", time.Now()))
	for _, database := range []string{"", "acme"} {
		d.until("the order is no longer fresh", func() bool { return s.members(database, names) == "buyer/ravi stale/ravi" })
	}
	d.stop()

	// A segment that is removed loses its members.
	s.configure(shopConfig)
	d = s.run()
	d.until("the segments are empty", func() bool { return s.members("", names) == "" })
	s.verify()
}
