package starter_test

import (
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"onefold/stream/broker/brokertest"
	"onefold/stream/starter"
)

func newTopic(t *testing.T) (addr, topic string) {
	t.Helper()
	addr, topic = brokertest.Addr(t), brokertest.Prefix(t)+"crm"
	brokertest.CreateTopic(t, addr, topic, 3)
	return addr, topic
}

// produce sends keys and values in one transaction. An empty value stands for a null one.
func produce(t *testing.T, addr, topic string, end kgo.TransactionEndTry, texts ...string) {
	t.Helper()
	client := brokertest.Client(t, addr, kgo.TransactionalID(topic))
	err := client.BeginTransaction()
	for i := 0; i < len(texts) && err == nil; i += 2 {
		message := &kgo.Record{Topic: topic, Key: []byte(texts[i])}
		if texts[i+1] != "" {
			message.Value = []byte(texts[i+1])
		}
		err = client.ProduceSync(t.Context(), message).FirstErr()
	}
	if err == nil {
		err = client.EndTransaction(t.Context(), end)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func sample(t *testing.T, connection starter.Connection, topic string) (string, error) {
	t.Helper()
	settings, cfg, err := connection.Load()
	if err != nil {
		t.Fatal(err)
	}
	learned, err := starter.FromTopic(t.Context(), cfg, starter.Topic{Name: topic, Messages: 100})
	if err != nil {
		return "", err
	}
	text, _, err := starter.Write("onefold.yaml", settings, []*starter.Sample{learned})
	return string(text), err
}

func TestDebeziumTopic(t *testing.T) {
	addr, topic := newTopic(t)
	produce(t, addr, topic, kgo.TryCommit,
		`{"till":1,"n":7}`, `{"op":"c","before":null,"after":{"till":1,"n":7,"x":"io@example.org"}}`,
		`{"till":1,"n":7}`, `{"op":"d","before":{"till":1,"n":7},"after":null}`,
		`{"till":1,"n":7}`, "")
	produce(t, addr, topic, kgo.TryAbort, "k", `{"aborted":1}`)
	text, err := sample(t, starter.Connection{Config: save(t, "kafka: {brokers: '"+addr+"', group: ours}")}, topic)
	if err != nil || strings.Contains(text, "aborted") {
		t.Fatal(text, err)
	}
	expect(t, text, "Rows read: 1.", "group: ours", "format: ndjson", `primary_key: [till, "n"]`, "x: {semantic: [email, compliance/pii]}")
}

func TestAvroTopic(t *testing.T) {
	addr, topic := newTopic(t)
	connection := starter.Connection{Brokers: []string{addr}}
	if _, err := sample(t, connection, topic); err == nil || !strings.Contains(err.Error(), "has no rows") {
		t.Errorf("an empty topic gives %v", err)
	}
	produce(t, addr, topic, kgo.TryCommit, "c1", "\x00\x00\x00\x00\x07\x04c1\x04Io\x02")
	if _, err := sample(t, connection, topic); err == nil || !strings.Contains(err.Error(), "--schema-registry") {
		t.Errorf("with no registry, got %v", err)
	}

	registry := srfake.New()
	t.Cleanup(registry.Close)
	registry.SeedSchema("crm-value", 1, 7, sr.Schema{Schema: `{"type":"record","name":"Customer","fields":[{"name":"handle","type":"string"},
		{"name":"firstName","type":"string"},{"name":"joined","type":{"type":"int","logicalType":"date"}}]}`})
	connection.Registry = registry.URL()
	text, err := sample(t, connection, topic)
	if err != nil {
		t.Fatal(err)
	}
	expect(t, text, "url: "+registry.URL(), "format: avro", "primary_key: [handle]", "joined: {type: date}",
		"firstname: {semantic: [given-name, compliance/pii]}")
}
