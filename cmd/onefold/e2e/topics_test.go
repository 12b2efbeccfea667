package e2e

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/config"
	"onefold/index"
	"onefold/stream/broker/brokertest"
)

func (s *site) topic(name config.Topic) string { return s.prefix + "." + string(name) }

// send produces each value as a message without a key.
func (s *site) send(topic config.Topic, values ...string) {
	s.t.Helper()
	brokertest.Produce(s.t, s.client, s.topic(topic), 0, values...)
}

func (s *site) produce(messages ...*kgo.Record) {
	s.t.Helper()
	must(s.t, s.client.ProduceSync(s.t.Context(), messages...).FirstErr())
}

func (s *site) tombstone(topic config.Topic, key string) {
	s.t.Helper()
	s.produce(&kgo.Record{Topic: s.topic(topic), Key: []byte(key)})
}

func (s *site) inputTopics() []string {
	return append(slices.Clone(s.feedTopics), s.topic(config.TopicRequests), s.topic(config.TopicCommands))
}

// published adds up the group's offsets. They are committed with the events, so
// this is how much input has all its events in Kafka.
func (s *site) published() (total int64) {
	s.t.Helper()
	var offsets kadm.OffsetResponses
	brokertest.Eventually(s.t, "the group's coordinator answers", func() bool {
		var err error
		offsets, err = s.admin.FetchOffsets(s.t.Context(), s.prefix)
		return err == nil || errors.Is(err, kerr.GroupIDNotFound)
	})
	offsets.Each(func(o kadm.OffsetResponse) { total += max(o.At, 0) })
	return total
}

// produced adds up the ends of the input topics.
func (s *site) produced() (total int64) {
	s.t.Helper()
	s.ends(s.inputTopics()).Each(func(end kadm.ListedOffset) { total += end.Offset })
	return total
}

func (s *site) ends(topics []string) (ends kadm.ListedOffsets) {
	s.t.Helper()
	brokertest.Eventually(s.t, "the topics answer", func() bool {
		var err error
		ends, err = s.admin.ListEndOffsets(s.t.Context(), topics...)
		return err == nil && ends.Error() == nil
	})
	return ends
}

// consume reads all that is committed with an ordinary consumer, and so with
// none of the code by which the daemon reads its own markers.
func (s *site) consume(topics ...config.Topic) map[config.Topic][]*kgo.Record {
	s.t.Helper()
	var names []string
	for _, topic := range topics {
		names = append(names, s.topic(topic))
	}
	unread := map[index.Partition]int64{}
	s.ends(names).Each(func(end kadm.ListedOffset) {
		if end.Offset > 0 {
			unread[index.Partition{Topic: end.Topic, Number: end.Partition}] = end.Offset
		}
	})
	consumer, err := kgo.NewClient(append(brokertest.Options(s.brokers), kgo.ConsumeTopics(names...),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()), kgo.KeepControlRecords(), kgo.FetchMaxWait(20*time.Millisecond))...)
	must(s.t, err)
	defer consumer.Close()
	ctx, cancel := context.WithTimeout(s.t.Context(), patience)
	defer cancel()

	messages := map[config.Topic][]*kgo.Record{}
	for len(unread) > 0 {
		fetches := consumer.PollFetches(ctx)
		must(s.t, fetches.Err())
		for message := range fetches.RecordsAll() {
			if partition := (index.Partition{Topic: message.Topic, Number: message.Partition}); message.Offset+1 >= unread[partition] {
				delete(unread, partition)
			}
			if topic := topics[slices.Index(names, message.Topic)]; !message.Attrs.IsControl() {
				messages[topic] = append(messages[topic], message)
			}
		}
	}
	return messages
}
