package client_test

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/privacy"
	"onefold/resolve/record"
	"onefold/sinks/event"
	"onefold/sinks/event/eventread"
	"onefold/stream/broker/brokertest"
	"onefold/stream/client"
	"onefold/stream/kafka"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// dial returns a client whose topics exist, with one partition each.
func dial(t *testing.T, registries ...string) *client.Client {
	cfg := config.Default()
	cfg.Kafka.Brokers, cfg.Registry.URLs = strings.Split(brokertest.Addr(t), ","), registries
	cfg.Output.Prefix, cfg.Output.Partitions = brokertest.Prefix(t), 1
	c, err := client.Dial(t.Context(), cfg)
	check(t, err)
	t.Cleanup(c.Close)
	check(t, c.EnsureTopics(t.Context()))
	return c
}

func producer(t *testing.T, c *client.Client, topic config.Topic, options ...kgo.Opt) *kgo.Client {
	cfg := c.Config()
	return brokertest.Client(t, strings.Join(cfg.Kafka.Brokers, ","), append(options, kgo.DefaultProduceTopic(cfg.Output.Name(topic)))...)
}

func scan(t *testing.T, c *client.Client, topic config.Topic, from client.Offsets) (values []string) {
	check(t, c.ScanFrom(t.Context(), topic, from, func(message *kgo.Record) error {
		values = append(values, string(message.Value[:min(len(message.Value), 20)]))
		return nil
	}))
	return values
}

func TestOnlyCommittedMessagesAreRead(t *testing.T) {
	t.Parallel()
	c, ctx := dial(t), t.Context()
	writer := producer(t, c, config.TopicChanges, kgo.TransactionalID(c.Config().Output.Prefix))
	var middle client.Offsets
	for _, value := range []string{"first", "aborted", "last", "aborted"} {
		check(t, writer.BeginTransaction())
		check(t, writer.ProduceSync(ctx, kgo.StringRecord(value)).FirstErr())
		check(t, writer.EndTransaction(ctx, value != "aborted"))
		if value == "first" {
			var err error
			middle, err = c.Ends(ctx, config.TopicChanges)
			check(t, err)
		}
	}
	if all, later := scan(t, c, config.TopicChanges, nil), scan(t, c, config.TopicChanges, middle); !slices.Equal(all, []string{"first", "last"}) || !slices.Equal(later, all[1:]) {
		t.Errorf("scans give %q and %q", all, later)
	}
	check(t, c.Follow(ctx, map[config.Topic]client.Offsets{config.TopicChanges: middle}, func(_ config.Topic, message *kgo.Record) error {
		if string(message.Value) != "last" {
			t.Errorf("following gives %q", message.Value)
		}
		return client.ErrEnough
	}))
}

func TestScanPassesOverABatchThatIsTooLarge(t *testing.T) {
	t.Parallel()
	c := dial(t)
	writer := producer(t, c, config.TopicRequests, kgo.ProducerBatchCompression(kgo.ZstdCompression()), kgo.ProducerBatchMaxBytes(80<<20))
	for _, value := range [][]byte{[]byte("before"), make([]byte, 65<<20), []byte("after")} {
		check(t, writer.ProduceSync(t.Context(), kgo.SliceRecord(value)).FirstErr())
	}
	if got := scan(t, c, config.TopicRequests, nil); !slices.Equal(got, []string{"before", "after"}) {
		t.Errorf("got %q", got)
	}
}

func TestACommandGetsItsOwnReceipt(t *testing.T) {
	t.Parallel()
	c, ctx := dial(t), t.Context()
	answer := func(id, value string) {
		check(t, c.Produce(ctx, &kgo.Record{Topic: c.Config().Output.Name(config.TopicReceipts), Key: []byte(id), Value: []byte(value)}))
	}
	answer("c1", `{"status":"done","detail":"an earlier one's"}`)
	pending, err := c.Command(ctx, map[string]string{"id": "c1", "type": "truncate"})
	check(t, err)
	answer("c2", `{"status":"done"}`)
	answer("c1", `{"status":"refused","detail":"no such feed"}`)
	if _, err := pending.Done(ctx); err == nil || err.Error() != "the daemon refused the command: no such feed" {
		t.Errorf("got %v", err)
	}
}

func TestAvroEventsReadAsTheirJSON(t *testing.T) {
	t.Parallel()
	registry := srfake.New()
	t.Cleanup(registry.Close)
	c, ctx := dial(t, registry.URL()), t.Context()
	column := func(name string, kind record.Kind, text string) record.Column {
		return record.Column{Name: name, Value: record.Value{Kind: kind, Text: text}}
	}
	now := time.Date(2026, 3, 7, 12, 0, 0, 123456000, time.UTC)
	events := &resolve.Events{
		Receipts: []resolve.Receipt{{ID: "c1", Type: resolve.Truncate, Datasource: "crm", Deleted: 12}},
		Report: &privacy.Report{
			Request: privacy.Request{ID: "q1", Type: privacy.Access, Identifiers: privacy.Identifiers{Email: "zoe@example.org"}},
			Kinds:   []string{"email"}, Rows: 1, Completed: now,
			Findings: []privacy.Finding{{Key: record.Key{Datasource: "crm", PK: "1"}, MatchedBy: []string{"email"}, Columns: []record.Column{
				column("a", record.String, "12"), column("a.text", record.Number, "12.50"), column("a.type", record.Boolean, "false"),
				column("born", record.Date, "1984-03-07"), column("empty", record.String, ""), column("tags", record.JSON, `["x",1]`),
			}}},
		},
	}
	rejects := []event.Reject{{Topic: "crm", Offset: 7, Cause: "other", Key: []byte("k"), Payload: []byte{0, 0xff}}}

	read := func(format config.Format) (all []string) {
		cfg := *c.Config()
		cfg.Output.Format, cfg.Output.RejectPayloads = format, true
		schemas, err := kafka.Registry(cfg.Registry)
		check(t, err)
		renderer, err := event.NewRenderer(ctx, event.Config{Config: &cfg, Registry: schemas})
		check(t, err)
		messages, err := renderer.Render(event.Stamp{Time: now}, events, rejects)
		check(t, err)
		for _, message := range messages {
			text, err := c.JSON(ctx, &kgo.Record{Value: message.Value})
			check(t, err)
			decoded, err := eventread.Decode(message.Topic, text)
			check(t, err)
			text, err = json.Marshal(decoded)
			check(t, err)
			// JSON leaves out the empty lists and maps that Avro has.
			all = append(all, strings.NewReplacer("[]", "null", "{}", "null").Replace(string(text)))
		}
		return all
	}
	if fromAvro, fromJSON := read(config.FormatAvro), read(config.FormatJSON); len(fromJSON) != 4 || !reflect.DeepEqual(fromAvro, fromJSON) {
		t.Errorf("Avro gives\n%s\nand JSON\n%s", strings.Join(fromAvro, "\n"), strings.Join(fromJSON, "\n"))
	}
	if _, err := client.Read[eventread.Receipt](ctx, c, &kgo.Record{Topic: "t", Offset: 3, Value: []byte{0, 0}}); err == nil || !strings.Contains(err.Error(), "offset 3") {
		t.Errorf("a broken message gives %v", err)
	}
}
