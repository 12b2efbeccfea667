// Package send publishes the rows of files to a feed's topic.
//
// Each row is one message, keyed by its primary key and partitioned as Java
// producers do. It holds the row's incoming columns, so the daemon reads from
// it the change that package file reads from the row. Delivery is at least
// once, and in order for each key.
package send

import (
	"context"
	"errors"
	"fmt"
	"time"

	kafkago "github.com/segmentio/kafka-go"

	"onefold/config"
	"onefold/stream/file"
)

const (
	// A batch stays under the 1 MiB that brokers accept by default.
	batchBytes      = 1_000_000
	maxMessageBytes = batchBytes - 1000
	// Rows are handed to the writer, and awaited, in chunks of at most this much.
	chunkMessages = 10_000
	chunkBytes    = 8 << 20
)

// Sender sends rows to the topic of one feed.
type Sender struct {
	feed      *config.Feed
	registry  config.Registry
	transport *kafkago.Transport
	writer    *kafkago.Writer
}

// New connects to cfg's brokers, and creates the feed's topic if it is missing.
func New(ctx context.Context, cfg *config.Config, feed *config.Feed) (*Sender, error) {
	transport, err := newTransport(cfg.Kafka)
	if err != nil {
		return nil, err
	}
	client := &kafkago.Client{Addr: kafkago.TCP(cfg.Kafka.Brokers...), Transport: transport}
	if err := ensureTopic(ctx, client, feed.Topic, cfg.Output); err != nil {
		transport.CloseIdleConnections()
		return nil, err
	}
	return &Sender{feed: feed, registry: cfg.Registry, transport: transport, writer: &kafkago.Writer{
		Addr:         client.Addr,
		Transport:    transport,
		Topic:        feed.Topic,
		Balancer:     kafkago.Murmur2Balancer{},
		RequiredAcks: kafkago.RequireAll,
		BatchSize:    chunkMessages,
		BatchBytes:   batchBytes,
		// A chunk arrives whole, so there is nothing to wait for.
		BatchTimeout: time.Millisecond,
	}}, nil
}

// Close releases the connections.
func (s *Sender) Close() error {
	defer s.transport.CloseIdleConnections()
	return s.writer.Close()
}

// Report hears of a file's progress. Any of its functions may be nil.
type Report struct {
	// Note is told of values that are sent in another spelling.
	Note func(string)
	// Rejected is told of each row that is not sent.
	Rejected func(*file.RowError)
	// Sent is told how many rows the brokers have confirmed so far.
	Sent func(rows int)
}

func tell[T any](listener func(T), news T) {
	if listener != nil {
		listener(news)
	}
}

// File sends the rows of in, which was opened with the sender's feed. It
// returns how many the brokers confirmed, with an error too.
func (s *Sender) File(ctx context.Context, in *file.Input, report Report) (sent int, err error) {
	told := len(in.Notes)
	if err := in.ReadAs(s.feed); err != nil {
		return 0, err
	}
	for _, note := range in.Notes[told:] {
		tell(report.Note, note)
	}
	encode, err := s.encoder(ctx, in)
	if err != nil {
		return 0, err
	}

	var chunk []kafkago.Message
	size := 0
	flush := func() error {
		if err := s.write(ctx, chunk); err != nil {
			return err
		}
		sent, chunk, size = sent+len(chunk), chunk[:0], 0
		tell(report.Sent, sent)
		return nil
	}
	for row, err := range in.Changes() {
		var message kafkago.Message
		if err == nil {
			if message, err = newMessage(row, encode); err != nil {
				err = &file.RowError{Path: in.Name(), Line: row.Line, Err: err}
			}
		}
		if rejected, ok := errors.AsType[*file.RowError](err); ok {
			tell(report.Rejected, rejected)
			continue
		}
		if err == nil {
			chunk, size = append(chunk, message), size+len(message.Value)
			if len(chunk) == chunkMessages || size >= chunkBytes {
				err = flush()
			}
		}
		if err != nil {
			return sent, err
		}
	}
	err = flush()
	return sent, err
}

func newMessage(row file.Row, encode encoder) (kafkago.Message, error) {
	value, err := encode(row)
	if size := len(row.Key.PK) + len(value); size > maxMessageBytes {
		err = fmt.Errorf("the row takes %d bytes, and a message can hold %d; shorten it", size, maxMessageBytes)
	}
	return kafkago.Message{Key: []byte(row.Key.PK), Value: value}, err
}

func (s *Sender) write(ctx context.Context, messages []kafkago.Message) error {
	err := s.writer.WriteMessages(ctx, messages...)
	// There is an entry for each message, and the first failure says enough.
	if each, ok := errors.AsType[kafkago.WriteErrors](err); ok {
		for _, err = range each {
			if err != nil {
				break
			}
		}
	}
	if err != nil {
		return fmt.Errorf("send to topic %s: %w", s.feed.Topic, err)
	}
	return nil
}
