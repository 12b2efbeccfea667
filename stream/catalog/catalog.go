// Package catalog presents a snapshot of the store, and the topics that hold
// its history, as the tables of a query.
//
// Nothing is read until a query asks for it. A catalog that is limited to a
// brand database makes every table from that database's rows alone, down to
// the columns and their types, so no statement can reach another's values.
//
// Whatever a query puts on disk lies within the snapshot's lease, and so goes
// with it when an erasure revokes it.
package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"onefold/config"
	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/table"
	"onefold/stream"
	"onefold/stream/offline"
	"onefold/stream/snapshot"
)

// Source is a deployment that can be queried.
type Source struct {
	Config *config.Config
	// Data is the daemon's folder. The daemon may be running or not.
	Data   string
	Engine table.Engine
}

// Catalog is one snapshot, as one database sees it.
type Catalog struct {
	*stream.State
	// Taken is a time at which nothing was known that the snapshot lacks.
	Taken time.Time
	// Dir is for files that are made from the snapshot. It goes with it.
	Dir string

	source Source
	// database is empty for the whole.
	database string
}

// Read takes a snapshot for the length of a call, limited to a database unless
// that is "". The context of read ends if the daemon revokes the snapshot.
func (s Source) Read(ctx context.Context, database string, read func(context.Context, *Catalog) error) (err error) {
	if known := s.Config.DatabaseNames(); database != "" && !slices.Contains(known, database) {
		return fmt.Errorf("there is no database %q; the configuration has: %s", database, cmp.Or(strings.Join(known, ", "), "none"))
	}
	c := &Catalog{Taken: time.Now(), source: s, database: database}
	ctx, lease, err := lease(ctx, s.Data)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil && ctx.Err() != nil {
			err = context.Cause(ctx) // rather than a file that is gone
		}
		err = errors.Join(err, lease.Close())
	}()
	if c.State, err = offline.Examine(lease.Dir, s.Config); err != nil {
		return err
	}
	defer func() { _ = c.Close() }() // It was only read.
	c.Dir = lease.Dir
	return read(ctx, c)
}

// lease waits a while for a store that is held by another reader, or by a daemon that is starting.
func lease(ctx context.Context, data string) (context.Context, *snapshot.Lease, error) {
	const attempts, pause = 150, 200 * time.Millisecond
	for attempt := 1; ; attempt++ {
		leased, lease, err := snapshot.Take(ctx, data)
		if errors.Is(err, index.ErrNoStore) {
			err = fmt.Errorf("%w; give the --data folder of 'onefold run' or 'onefold resolve'", err)
		}
		if !errors.Is(err, index.ErrInUse) || attempt == attempts {
			return leased, lease, err
		}
		select {
		case <-ctx.Done():
			return nil, nil, context.Cause(ctx)
		case <-time.After(pause):
		}
	}
}

// Query answers one statement from a snapshot of its own. If that is revoked
// before there is a result to use, it starts again with another.
func (s Source) Query(ctx context.Context, database, sql string, use func(context.Context, table.Rows) error) error {
	const attempts = 3
	for attempt := 1; ; attempt++ {
		used := false
		err := s.Read(ctx, database, func(ctx context.Context, c *Catalog) error {
			return c.Query(ctx, sql, func(rows table.Rows) error {
				used = true
				return use(ctx, rows)
			})
		})
		if used || attempt == attempts || !errors.Is(err, snapshot.ErrRevoked) {
			return err
		}
	}
}

// Query answers a statement.
func (c *Catalog) Query(ctx context.Context, sql string, use func(table.Rows) error) error {
	query := table.Query{SQL: sql, Tables: c.tables(ctx), Zone: c.source.Config.Zone, Spill: filepath.Join(c.Dir, "spill")}
	return c.source.Engine(ctx, query, use)
}

// sees reports whether a row is in the catalog's database. A product that no
// column or setting puts in a database is in all of them.
func (c *Catalog) sees(row *record.Row) bool {
	if c.database == "" || c.Engine.Database(row) == c.database {
		return true
	}
	feed := c.source.Config.Feed(row.Key.Datasource)
	return feed.Role == config.RoleCatalog && feed.Database == "" && feed.DatabaseColumn() == ""
}

// eachRecord visits the rows that the catalog sees, of the feeds that are wanted.
func (c *Catalog) eachRecord(ctx context.Context, wanted func(*config.Feed) bool, visit func(*config.Feed, *resolve.Record) error) error {
	for stored, err := range c.Store.Records() {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if feed := c.source.Config.Feed(stored.Row.Key.Datasource); !stored.Deleted && wanted(feed) && c.sees(&stored.Row) {
			if err := visit(feed, stored); err != nil {
				return err
			}
		}
	}
	return nil
}

// eachProfile visits the profiles as the catalog sees them.
func (c *Catalog) eachProfile(ctx context.Context, visit func(*resolve.Cluster, *profile.Profile) error) error {
	for cluster, err := range c.Store.Clusters(profile.ID{}) {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if c.database == "" {
			err = visit(cluster, cluster.Profile())
		} else if facet := cluster.Facet(c.database); facet != nil {
			err = visit(cluster, facet.Profile(cluster.ID))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// verticesOf returns a cluster's vertices, with only the members that are among a profile's records.
func verticesOf(cluster *resolve.Cluster, seen *profile.Profile) (vertices []resolve.Vertex) {
	for _, v := range cluster.Vertices {
		v.Members = slices.DeleteFunc(slices.Clone(v.Members), func(m resolve.Member) bool {
			_, found := slices.BinarySearchFunc(seen.Records, m.Key, record.Key.Compare)
			return !found
		})
		if len(v.Members) > 0 {
			vertices = append(vertices, v)
		}
	}
	return vertices
}
