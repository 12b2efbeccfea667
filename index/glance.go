package index

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/cockroachdb/pebble/v2"

	"onefold/resolve"
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// A commit keeps readers out until the disk has synced. So that plain look-ups
// need not wait for that, it leaves them the state before it, as an iterator.
// A snapshot would not do: a compaction would keep erased values for its sake,
// whereas an iterator only holds on to files, which Scrub waits for.

// ErrUnsettled says that a glance cannot tell, and that [Store.Read] can.
var ErrUnsettled = errors.New("a glance cannot tell")

// former is the state before the commit in progress.
type former struct {
	// inUse is shared by glances, and keeps the store open.
	inUse sync.RWMutex
	// changing is held while a commit changes the holders and the nodes' profiles.
	changing sync.RWMutex

	mu sync.Mutex
	// disk is nil between commits.
	disk  *pebble.Iterator
	batch uint64
}

// keepFormer offers the present state to glances, until release is called.
func (s *Store) keepFormer() (release func()) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	var disk *pebble.Iterator
	if s.failed == nil {
		disk, _ = s.db.NewIter(nil) // without one, look-ups wait
	}
	s.former.set(disk, s.progress.LastBatch)
	return func() { s.former.set(nil, 0) }
}

func (f *former) set(disk *pebble.Iterator, batch uint64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.disk != nil {
		_ = f.disk.Close() // only its clones have read anything
	}
	f.disk, f.batch = disk, batch
}

// Glance is the last durable state, as far as look-ups by ID and by record need it.
type Glance struct {
	// Batch is the state's last.
	Batch uint64
	store *Store
	disk  *pebble.Iterator
}

// Glance calls look with the state before the commit in progress. If there is
// no such commit, it returns [ErrUnsettled].
func (s *Store) Glance(look func(*Glance) error) (err error) {
	f := &s.former
	f.inUse.RLock()
	defer f.inUse.RUnlock()
	g := Glance{store: s}
	f.mu.Lock()
	if g.Batch, err = f.batch, ErrUnsettled; f.disk != nil {
		g.disk, err = f.disk.Clone(pebble.CloneOptions{})
	}
	f.mu.Unlock()
	if err != nil {
		return err
	}
	defer func() { _ = g.disk.Close() }() // each seek's error has been returned
	return look(&g)
}

func seek[T any](disk *pebble.Iterator, key []byte, decode func(value []byte) (*T, error)) (*T, error) {
	if !disk.SeekPrefixGE(key) || !bytes.Equal(disk.Key(), key) {
		return nil, disk.Error()
	}
	value, err := disk.ValueAndErr()
	if err != nil {
		return nil, fmt.Errorf("read key %x: %w", key, err)
	}
	return decode(value)
}

// Cluster returns nil if id is not that of a current profile.
func (g *Glance) Cluster(id profile.ID) (*resolve.Cluster, error) {
	return seek(g.disk, clusterKey(id), func(value []byte) (*resolve.Cluster, error) { return decodeCluster(id, value) })
}

// Record returns a row of a matched feed, with its cluster. Of any other record,
// and of one that the commit is moving, it returns [ErrUnsettled].
func (g *Glance) Record(digest record.Digest) (*resolve.Record, *resolve.Cluster, error) {
	// Memory may be ahead of the glance, so it only says where to look.
	changing := &g.store.former.changing
	changing.RLock()
	ids := g.store.Holders(nil, digest.Prefix())
	changing.RUnlock()
	for _, id := range ids {
		stored, err := seek(g.disk, recordKey(id), func(value []byte) (*resolve.Record, error) { return decodeRecord(id, value) })
		if err != nil {
			return nil, nil, err
		}
		if stored == nil || stored.Digest != digest || stored.Node == 0 {
			continue
		}
		changing.RLock()
		home := g.store.ProfileOf(stored.Node)
		changing.RUnlock()
		cluster, err := g.Cluster(home)
		if err != nil || cluster != nil && slices.ContainsFunc(cluster.Vertices, func(v resolve.Vertex) bool { return v.Node == stored.Node }) {
			return stored, cluster, err
		}
	}
	return nil, nil, ErrUnsettled
}
