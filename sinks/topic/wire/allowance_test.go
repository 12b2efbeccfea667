package wire_test

import (
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/sinks/topic/wire"
	"onefold/stream/broker/brokertest"
)

func TestFetchStopsDecompressingAtItsAllowance(t *testing.T) {
	addr, topic := brokertest.Addr(t), brokertest.Prefix(t)
	brokertest.CreateTopic(t, addr, topic, 1)
	client := brokertest.Client(t, addr, kgo.ProducerBatchCompression(kgo.ZstdCompression()), kgo.ProducerBatchMaxBytes(32<<20))
	value := string(make([]byte, 16<<20))
	for range 6 {
		brokertest.Produce(t, client, topic, 0, value)
	}
	partitions, err := wire.Survey(t.Context(), client, topic)
	if err != nil {
		t.Fatal(err)
	}
	messages, next, err := wire.Fetch(t.Context(), client, partitions[0], 0, wire.Uncommitted)
	if len(messages) != 4 || next != 4 || err != nil {
		t.Fatalf("got %d messages, offset %d to go on from, and %v", len(messages), next, err)
	}
}
