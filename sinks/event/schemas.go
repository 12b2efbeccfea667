package event

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"net/http"

	"github.com/twmb/franz-go/pkg/sr"

	"onefold/config"
)

//go:embed schemas/*.avsc
var schemaFiles embed.FS

// registerSchemas registers each topic's schema under TOPIC-value, and returns
// their IDs. Registering a schema again changes nothing.
func registerSchemas(ctx context.Context, registry *sr.Client, cfg *config.Config) (map[config.Topic]uint32, error) {
	if registry == nil {
		return nil, errors.New("output in Avro needs a schema registry; set schema_registry.url, or use json")
	}
	ids := map[config.Topic]uint32{}
	for _, topic := range cfg.Topics() {
		if !topic.Events() {
			continue
		}
		text, err := schemaFiles.ReadFile("schemas/" + string(topic.Kind()) + ".avsc")
		if err != nil {
			return nil, err
		}
		const anyID, nextVersion = -1, -1
		subject := cfg.Output.Name(topic) + "-value"
		id, err := registry.RegisterSchema(ctx, subject, sr.Schema{Schema: string(text), Type: sr.TypeAvro}, anyID, nextVersion)
		if refusal, ok := errors.AsType[*sr.ResponseError](err); ok && refusal.StatusCode == http.StatusConflict {
			return nil, fmt.Errorf("subject %s holds a schema that ours is not compatible with; "+
				"choose another output.prefix, or delete the subject if nothing needs it: %w", subject, err)
		}
		if err != nil {
			return nil, fmt.Errorf("register a schema under subject %s: %w", subject, err)
		}
		ids[topic] = uint32(id)
	}
	return ids, nil
}
