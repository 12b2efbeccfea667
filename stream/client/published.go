package client

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/ledger"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/event"
	"onefold/sinks/event/eventread"
	"onefold/sinks/topic"
)

// Marker returns how far the output has come, or nil if nothing was published.
func (c *Client) Marker(ctx context.Context) (*topic.Marker, error) {
	partitions, err := c.Survey(ctx, c.config.Output.Name(config.TopicControl))
	if len(partitions) == 0 {
		return nil, err
	}
	return topic.LastMarker(ctx, c.kafka, partitions[0])
}

// Ledger returns the erasures in the ledger topic, and its log in order.
func (c *Client) Ledger(ctx context.Context) (erasures []*ledger.Erasure, log []*ledger.Entry, err error) {
	byRecord, byNumber := map[record.Digest]*ledger.Erasure{}, map[uint64]*ledger.Entry{}
	err = c.Scan(ctx, config.TopicLedger, func(message *kgo.Record) error {
		switch erasure, entry, err := event.ReadLedger(message.Key, message.Value); {
		case err != nil:
			return unreadable(message, err.Error())
		case erasure != nil:
			byRecord[erasure.Record] = byRecord[erasure.Record].Merge(erasure)
		default:
			byNumber[entry.Number] = entry
		}
		return nil
	})
	for _, digest := range slices.SortedFunc(maps.Keys(byRecord), record.Digest.Compare) {
		erasures = append(erasures, byRecord[digest])
	}
	for _, number := range slices.Sorted(maps.Keys(byNumber)) {
		log = append(log, byNumber[number])
	}
	return erasures, log, err
}

// Published returns what a consumer of all our topics holds. Content must give
// the [event.Content] that a profile would be published with.
func (c *Client) Published(ctx context.Context, content func(*profile.Profile) uint64) (*resolve.Prior, error) {
	contents := map[profile.ID]uint64{}
	prior := &resolve.Prior{
		Assignments: map[record.Key]resolve.PriorAssignment{},
		Versions:    map[profile.ID]uint64{},
		Successors:  map[profile.ID]profile.ID{},
		Holds:       func(p *profile.Profile) bool { return contents[p.ID] == content(p) },
	}
	err := c.Scan(ctx, config.TopicProfiles, func(message *kgo.Record) error {
		id, err := profile.ParseID(string(message.Key))
		if err != nil {
			return unreadable(message, "its key is not a profile ID")
		}
		prior.Epoch = max(prior.Epoch, id.Epoch())
		published, err := Read[struct{ Version uint64 }](ctx, c, message)
		if delete(prior.Versions, id); published != nil {
			prior.Versions[id], contents[id] = published.Version, event.Content(message.Value)
		}
		return err
	})
	if err == nil {
		err = c.readAssignments(ctx, prior)
	}
	if err == nil {
		err = c.readSuccessors(ctx, prior)
	}
	if err == nil {
		prior.Details, err = c.readDetails(ctx, content)
	}
	if err != nil {
		return nil, fmt.Errorf("read what was published: %w", err)
	}
	return prior, nil
}

func (c *Client) readAssignments(ctx context.Context, prior *resolve.Prior) error {
	type assignment struct {
		record.Key
		ID profile.ID `json:"profile_id"`
	}
	latest := map[string]*assignment{}
	err := c.Scan(ctx, config.TopicAssignments, func(message *kgo.Record) error {
		a, err := Read[assignment](ctx, c, message)
		if delete(latest, string(message.Key)); a != nil && a.PK != "" {
			latest[string(message.Key)] = a
		}
		return err
	})
	for key, a := range latest {
		prior.Assignments[a.Key] = resolve.PriorAssignment{Profile: a.ID, Personal: key != a.String()}
		prior.Epoch = max(prior.Epoch, a.ID.Epoch())
		// The assignments are the authority, should the profiles topic have been lost.
		prior.Versions[a.ID] = max(prior.Versions[a.ID], 1)
	}
	return err
}

func (c *Client) readSuccessors(ctx context.Context, prior *resolve.Prior) error {
	return c.Scan(ctx, config.TopicChanges, func(message *kgo.Record) error {
		change, err := Read[eventread.Change](ctx, c, message)
		if change == nil {
			return err
		}
		for _, id := range change.MergedIDs {
			prior.Successors[id] = change.ProfileID
		}
		if change.Type == string(resolve.Deleted) {
			prior.Successors[change.ProfileID] = profile.ID{}
		}
		return nil
	})
}
