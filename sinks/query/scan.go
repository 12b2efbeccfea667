package query

import (
	"cmp"
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"encoding/base64"
	"slices"

	"onefold/config"
	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/profile"
)

const (
	// readsPerTurn bounds what is read before the writer has its turn.
	readsPerTurn = 256
	// profilesPerPage bounds those that are looked at for one page of a segment.
	profilesPerPage = 100_000
	// MaxPage is the most items on a page.
	MaxPage     = 1000
	defaultPage = 100
)

// Page asks for part of a list.
type Page struct {
	// After is the Next of the page before, or empty.
	After string
	// Limit is 100 if it is 0.
	Limit int
}

func (p Page) size() int { return min(cmp.Or(max(p.Limit, 0), defaultPage), MaxPage) }

var errCursor = Errorf(Invalid, `"after" is not the "next" of an earlier page`)

// scan visits the clusters with IDs greater than after, in order, until visit
// returns false. It takes turns with the writer, so it sees no one state.
func (s Session) scan(ctx context.Context, after profile.ID, visit func(*resolve.Cluster) bool) error {
	for ctx.Err() == nil {
		some := make([]*resolve.Cluster, 0, readsPerTurn)
		err := s.read(ctx, func(store *index.Store, _ *resolve.Engine) error {
			for cluster, err := range store.Clusters(after) {
				if some = append(some, cluster); err != nil || len(some) == readsPerTurn {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		for _, cluster := range some {
			if after = cluster.ID; !visit(cluster) {
				return nil
			}
		}
		if len(some) < readsPerTurn {
			return nil
		}
	}
	return ctx.Err()
}

// Members is one page of a segment, the oldest profiles first.
type Members struct {
	Profiles []profile.ID `json:"profile_ids"`
	// Next, unless it is empty, leads to more. A page may be short, or empty, and have one.
	Next string `json:"next,omitempty"`
}

// Segments returns the names of all of them.
func (s Session) Segments() ([]string, error) {
	if err := s.Need(config.MayRead); err != nil {
		return nil, err
	}
	names := []string{}
	for _, segment := range s.service.Config.Segments {
		names = append(names, segment.Name)
	}
	return names, nil
}

// Members returns profiles that are in a segment.
func (s Session) Members(ctx context.Context, segment string, page Page) (*Members, error) {
	if names, err := s.Segments(); !slices.Contains(names, segment) {
		return nil, cmp.Or(err, Errorf(NotFound, "no segment has this name"))
	}
	cursors, err := s.cursors(ctx)
	if err != nil {
		return nil, err
	}
	after, err := cursors.open(page.After)
	if err != nil {
		return nil, err
	}
	members, looked := &Members{Profiles: []profile.ID{}}, 0
	return members, s.scan(ctx, after, func(cluster *resolve.Cluster) bool {
		member := slices.Contains(s.segmentsOf(cluster), segment)
		if looked++; looked > profilesPerPage || member && len(members.Profiles) == page.size() {
			members.Next = cursors.seal(after)
			return false
		}
		if after = cluster.ID; member {
			members.Profiles = append(members.Profiles, cluster.ID)
		}
		return true
	})
}

func (s Session) segmentsOf(cluster *resolve.Cluster) []string {
	if !s.limited() {
		return cluster.Segments
	}
	return cmp.Or(cluster.Facet(s.Caller.Database), &resolve.Facet{}).Segments
}

// cursors encrypts the ID at which a page ends, since that may be another
// database's. All nodes have the same key.
type cursors struct{ block cipher.Block }

func (s Session) cursors(ctx context.Context) (c cursors, err error) {
	err = s.read(ctx, func(store *index.Store, _ *resolve.Engine) (err error) {
		key := sha256.Sum256(append([]byte("page cursor "), store.EngineIdentity().HashKey...))
		c.block, err = aes.NewCipher(key[:])
		return err
	})
	return c, err
}

func (c cursors) seal(id profile.ID) string {
	c.block.Encrypt(id[:], id[:])
	return base64.RawURLEncoding.EncodeToString(id[:])
}

func (c cursors) open(text string) (id profile.ID, err error) {
	if text == "" {
		return id, nil
	}
	sealed, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil || len(sealed) != len(id) {
		return id, errCursor
	}
	// Few made-up cursors open to something with the fixed bits of an ID.
	if c.block.Decrypt(id[:], sealed); profile.IDFromHash(id) != id {
		return id, errCursor
	}
	return id, nil
}
