package send

import (
	"bytes"
	"context"
	"fmt"

	"github.com/hamba/avro/v2"
	"github.com/hamba/avro/v2/ocf"
	"github.com/twmb/franz-go/pkg/sr"

	"onefold/config"
	"onefold/stream/file"
	"onefold/stream/kafka"
)

// encoder makes the value of a row's message.
type encoder func(file.Row) ([]byte, error)

func encodeJSON(row file.Row) ([]byte, error) { return []byte(row.Document.Value().Text), nil }

// encoder chooses the format. Avro has the feed's schema or one derived from the file.
func (s *Sender) encoder(ctx context.Context, in *file.Input) (encoder, error) {
	if s.feed.Format != config.FormatAvro {
		return encodeJSON, nil
	}
	text, err := s.schemaText(in)
	if err != nil {
		return nil, err
	}
	schema, err := avro.ParseWithCache(text, "", &avro.SchemaCache{})
	if err != nil {
		return nil, fmt.Errorf("the Avro schema for %s: %w", in.Name(), err)
	}
	frame, err := s.framing(ctx, schema, text)
	if err != nil {
		return nil, err
	}
	w := newAvroWriter(in.Feed)
	return func(row file.Row) ([]byte, error) {
		body, err := w.row(schema, row)
		if err != nil {
			return nil, err
		}
		return frame(body)
	}, nil
}

func (s *Sender) schemaText(in *file.Input) (string, error) {
	if len(s.feed.Schemas) > 0 {
		return s.feed.Schemas[0], nil
	}
	return deriveSchema(in)
}

// framing returns what lets the daemon find a message's schema. A feed with a
// schema file reads its messages as unframed, even if there is a registry.
func (s *Sender) framing(ctx context.Context, schema avro.Schema, text string) (func(body []byte) ([]byte, error), error) {
	switch {
	case len(s.feed.Schemas) > 0:
		return func(body []byte) ([]byte, error) { return bytes.Clone(body), nil }, nil
	case len(s.registry.URLs) == 0:
		return func(body []byte) ([]byte, error) { return container(schema, body) }, nil
	}
	id, err := s.register(ctx, text)
	if err != nil {
		return nil, fmt.Errorf("register the schema of %s-value: %w", s.feed.Topic, err)
	}
	return func(body []byte) ([]byte, error) {
		header, err := new(sr.ConfluentHeader).AppendEncode(make([]byte, 0, 5+len(body)), id, nil)
		return append(header, body...), err
	}, nil
}

func (s *Sender) register(ctx context.Context, schema string) (id int, err error) {
	client, err := kafka.Registry(s.registry)
	if err != nil {
		return 0, err
	}
	const anyID, nextVersion = -1, -1
	return client.RegisterSchema(ctx, s.feed.Topic+"-value", sr.Schema{Schema: schema}, anyID, nextVersion)
}

// container wraps one encoded record in a file that carries its schema.
func container(schema avro.Schema, body []byte) ([]byte, error) {
	var out bytes.Buffer
	encoder, err := ocf.NewEncoderWithSchema(schema, &out)
	if err != nil {
		return nil, err
	}
	if _, err := encoder.Write(body); err != nil {
		return nil, err
	}
	err = encoder.Close()
	return out.Bytes(), err
}
