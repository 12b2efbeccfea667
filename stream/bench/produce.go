package bench

import (
	"context"
	"errors"
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/hamba/avro/v2"
	kafkago "github.com/segmentio/kafka-go"

	"onefold/stream/retail"
)

func (t *trial) newWriter() *kafkago.Writer {
	return &kafkago.Writer{
		Addr:         kafkago.TCP(t.Brokers...),
		Balancer:     kafkago.Murmur2Balancer{},
		RequiredAcks: kafkago.RequireAll,
		Compression:  kafkago.Snappy,
		// The default one would remember the topics of an earlier trial.
		Transport:    &kafkago.Transport{},
		BatchSize:    2000,
		BatchTimeout: 5 * time.Millisecond, // as long as the Java client lingers
	}
}

func (t *trial) message(event *retail.Event) (kafkago.Message, error) {
	message := kafkago.Message{Topic: t.prefix + "." + event.Topic, Key: []byte(event.PK)}
	if !t.Avro || event.Delete {
		message.Value = event.AppendJSON(nil)
		return message, nil
	}
	encoded, err := avro.Marshal(t.schema, &event.Customer)
	message.Value = slices.Concat(t.frame, encoded)
	return message, err
}

// load produces all the events, and returns how many there were.
func (t *trial) load(ctx context.Context, events iter.Seq[retail.Event]) (int, error) {
	return produceAll(ctx, t, events, t.message)
}

func produceAll[T any](ctx context.Context, t *trial, events iter.Seq[T], encode func(*T) (kafkago.Message, error)) (n int, err error) {
	writer := t.newWriter()
	defer func() { err = errors.Join(err, writer.Close()) }()
	const chunkMessages = 15_000
	var writing sync.WaitGroup
	var chunk []kafkago.Message
	var writeErr error
	// One chunk is written while the next is made.
	write := func() {
		if writing.Wait(); writeErr != nil {
			err = writeErr
			return
		}
		full := chunk
		writing.Go(func() { writeErr = writer.WriteMessages(ctx, full...) })
		chunk = make([]kafkago.Message, 0, chunkMessages)
	}
	for event := range events {
		var message kafkago.Message
		if message, err = encode(&event); err == nil {
			if chunk, n = append(chunk, message), n+1; len(chunk) == chunkMessages {
				write()
			}
		}
		if err != nil {
			writing.Wait()
			return n, err
		}
	}
	write()
	writing.Wait()
	return n, writeErr
}
