// Package client produces commands, and reads our topics.
package client

import (
	"context"
	"encoding/json"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/config"
	"onefold/sinks/topic/wire"
	"onefold/stream/kafka"
)

// Client is a connection to the brokers.
type Client struct {
	kafka  *kgo.Client
	output config.Output
}

// Pending stands for a command's receipt.
type Pending struct{}

// Dial connects.
func Dial(_ context.Context, cfg *config.Config) (*Client, error) {
	options, err := kafka.Options(cfg.Kafka, nil)
	if err != nil {
		return nil, err
	}
	client, err := kgo.NewClient(options...)
	return &Client{kafka: client, output: cfg.Output}, err
}

// Close disconnects.
func (c *Client) Close() { c.kafka.Close() }

// Command produces a command.
func (c *Client) Command(ctx context.Context, command any, headers ...kgo.RecordHeader) (*Pending, error) {
	value, err := json.Marshal(command)
	if err != nil {
		return nil, err
	}
	topic := c.output.Name(config.TopicCommands)
	_, _ = kadm.NewClient(c.kafka).CreateTopic(ctx, 1, -1, map[string]*string{"retention.ms": new("-1")}, topic) // it may exist
	return &Pending{}, c.kafka.ProduceSync(ctx, &kgo.Record{Topic: topic, Value: value, Headers: headers}).FirstErr()
}

// Scan reads a topic to its present end.
func (c *Client) Scan(ctx context.Context, topic config.Topic, visit func(*kgo.Record) error) error {
	partitions, err := wire.Survey(ctx, c.kafka, c.output.Name(topic))
	for _, p := range partitions {
		if err == nil {
			err = wire.Scan(ctx, c.kafka, p, p.Start, p.End, wire.Committed, func(m *kgo.Record) { _ = visit(m) })
		}
	}
	return err
}
