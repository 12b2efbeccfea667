package client

import (
	"context"
	"strings"

	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/sinks/event"
)

// readDetails returns what the topics of the segments and of the databases hold.
func (c *Client) readDetails(ctx context.Context, content func(*profile.Profile) uint64) (resolve.PriorDetails, error) {
	contents := map[resolve.FacetKey]uint64{}
	details := resolve.PriorDetails{
		Memberships: map[resolve.Membership]bool{},
		Facets:      map[resolve.FacetKey]uint64{},
		HoldsFacet: func(database string, p *profile.Profile) bool {
			return contents[resolve.FacetKey{Database: database, Profile: p.ID}] == content(p)
		},
	}
	for _, database := range append(c.config.DatabaseNames(), "") {
		err := c.Scan(ctx, config.TopicSegments.In(database), func(message *kgo.Record) error {
			name, idText, _ := strings.Cut(string(message.Key), "/")
			id, err := profile.ParseID(idText)
			if err != nil {
				return unreadable(message, "its key is not a segment and a profile ID")
			}
			m := resolve.Membership{Database: database, Segment: name, Profile: id}
			if delete(details.Memberships, m); message.Value != nil {
				details.Memberships[m] = true
			}
			return nil
		})
		if err == nil && database != "" {
			err = c.Scan(ctx, config.TopicProfiles.In(database), func(message *kgo.Record) error {
				id, err := profile.ParseID(string(message.Key))
				if err != nil {
					return unreadable(message, "its key is not a profile ID")
				}
				key := resolve.FacetKey{Database: database, Profile: id}
				published, err := Read[struct{ Version uint64 }](ctx, c, message)
				if delete(details.Facets, key); published != nil {
					details.Facets[key], contents[key] = published.Version, event.Content(message.Value)
				}
				return err
			})
		}
		if err != nil {
			return details, err
		}
	}
	return details, nil
}
