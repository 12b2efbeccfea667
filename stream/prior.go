package stream

import (
	"context"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/stream/client"
)

// prior returns what consumers hold. What a lost topic had told them is taken from the others.
func (c *connection) prior(ctx context.Context, kafka *client.Client) (*resolve.Prior, error) {
	prior, err := kafka.Published(ctx, c.writer.renderer.ProfileContent)
	if err != nil {
		return nil, err
	}
	prior.Epoch = max(prior.Epoch, c.last.Epoch)
	assigned := map[profile.ID]bool{}
	for _, a := range prior.Assignments {
		assigned[a.Profile] = true
	}
	switch cfg := c.writer.Engine.Config(); {
	case len(assigned) < len(prior.Versions):
		err = eachVersion(ctx, kafka, config.TopicProfiles, func(v *profileVersion) {
			for _, key := range v.Records {
				if _, known := prior.Assignments[key]; !known && v.Version == prior.Versions[v.ID] {
					feed := cfg.Feed(key.Datasource)
					prior.Assignments[key] = resolve.PriorAssignment{Profile: v.ID, Personal: feed == nil || feed.PersonalKey(), Lost: true}
				}
			}
		})
	case slices.Contains(c.publisher.Lost(), config.TopicProfiles):
		// Consumers would take a lower version for an old event.
		err = eachVersion(ctx, kafka, config.TopicChanges, func(v *profileVersion) {
			if assigned[v.ID] {
				prior.Versions[v.ID] = max(prior.Versions[v.ID], v.Version)
			}
		})
	}
	return prior, err
}

// profileVersion is a part of a profile's event, or of a change's.
type profileVersion struct {
	ID      profile.ID   `json:"profile_id"`
	Version uint64       `json:"version"`
	Records []record.Key `json:"records"`
}

func eachVersion(ctx context.Context, kafka *client.Client, topic config.Topic, visit func(*profileVersion)) error {
	return kafka.Scan(ctx, topic, func(message *kgo.Record) error {
		v, err := client.Read[profileVersion](ctx, kafka, message)
		if v != nil {
			visit(v)
		}
		return err
	})
}
