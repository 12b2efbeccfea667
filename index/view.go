package index

import (
	"encoding/binary"
	"fmt"
	"iter"

	"github.com/cockroachdb/pebble/v2"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/profile"
)

var _ resolve.View = (*Store)(nil)

// Holders implements [resolve.View].
func (s *Store) Holders(dst []resolve.RecordID, key uint64) []resolve.RecordID {
	return s.memory.holders.Of(key).Append(dst, key)
}

// HolderCount implements [resolve.View].
func (s *Store) HolderCount(key uint64) int { return s.memory.holders.Of(key).Count(key) }

// Record implements [resolve.View].
func (s *Store) Record(id resolve.RecordID) (*resolve.Record, error) {
	stored, err := get(s.db, recordKey(id), func(value []byte) (*resolve.Record, error) { return decodeRecord(id, value) })
	if stored == nil && err == nil {
		err = fmt.Errorf("%w: record %d is missing", resolve.ErrInconsistent, id)
	}
	return stored, err
}

// Records implements [resolve.View].
func (s *Store) Records() iter.Seq2[*resolve.Record, error] {
	return all(s.db, recordSpace.bounds(), func(key, value []byte) (*resolve.Record, error) {
		return decodeRecord(resolve.RecordID(binary.BigEndian.Uint32(key)), value)
	})
}

// Block implements [resolve.View].
func (s *Store) Block(dst []resolve.NodeID, key uint64) []resolve.NodeID {
	return s.memory.blocks.Of(key).Append(dst, key)
}

// BlockSize implements [resolve.View].
func (s *Store) BlockSize(key uint64) int { return s.memory.blocks.Of(key).Count(key) }

// Node implements [resolve.View].
func (s *Store) Node(id resolve.NodeID) (*resolve.Node, error) {
	if node := s.nodes.get(id); node != nil {
		return node, nil
	}
	node, err := get(s.db, nodeKey(id), func(value []byte) (*resolve.Node, error) { return decodeNode(id, value) })
	if err != nil {
		return nil, err
	}
	if node == nil {
		return nil, fmt.Errorf("%w: node %d is missing", resolve.ErrInconsistent, id)
	}
	s.nodes.put(node)
	return node, nil
}

// ProfileOf implements [resolve.View].
func (s *Store) ProfileOf(id resolve.NodeID) profile.ID {
	if int(id) >= len(s.memory.profiles) {
		return profile.ID{}
	}
	return s.memory.profiles[id]
}

// Cluster implements [resolve.View].
func (s *Store) Cluster(id profile.ID) (*resolve.Cluster, error) {
	return get(s.db, clusterKey(id), func(value []byte) (*resolve.Cluster, error) { return decodeCluster(id, value) })
}

// Clusters yields the clusters whose IDs are greater than after, in order.
func (s *Store) Clusters(after profile.ID) iter.Seq2[*resolve.Cluster, error] {
	bounds := clusterSpace.bounds()
	bounds.LowerBound = append(clusterKey(after), 0)
	return all(s.db, bounds, func(key, value []byte) (*resolve.Cluster, error) { return decodeCluster(profile.ID(key), value) })
}

// Successor follows a retired ID to the current profile that stands for it, or
// to the zero ID if there is none. It reports whether id is retired at all.
func (s *Store) Successor(id profile.ID) (successor profile.ID, retired bool, err error) {
	for !id.IsZero() {
		next, err := get(s.db, retiredKey(id), func(value []byte) (*profile.ID, error) {
			var next profile.ID
			d := decoder{data: value}
			d.raw(next[:])
			return &next, d.finish()
		})
		if next == nil {
			return successor, retired, err
		}
		id, successor, retired = *next, *next, true
	}
	return successor, retired, nil
}

// Tally implements [resolve.View].
func (s *Store) Tally(key uint64) *resolve.Tally { return s.memory.tallies[key] }

// Overrides implements [resolve.View].
func (s *Store) Overrides(record resolve.Digest) []resolve.Override {
	return s.memory.overrides[record]
}

// Blocklist implements [resolve.View].
func (s *Store) Blocklist() map[uint64]config.BadValue { return s.memory.blocklist }

// LastRecord implements [resolve.View].
func (s *Store) LastRecord() resolve.RecordID { return s.memory.lastRecord }

// LastProfile implements [resolve.View].
func (s *Store) LastProfile() uint64 { return s.progress.LastProfile }

// FreeNodes implements [resolve.View].
func (s *Store) FreeNodes(n int) []resolve.NodeID {
	ids := make([]resolve.NodeID, n)
	free := s.memory.free
	for i := range ids {
		if i < len(free) {
			ids[i] = free[len(free)-1-i]
		} else {
			ids[i] = resolve.NodeID(len(s.memory.profiles) + i - len(free))
		}
	}
	return ids
}

// all yields each value within bounds, decoded, and then any error.
func all[T any](db *pebble.DB, bounds *pebble.IterOptions, decode func(key, value []byte) (*T, error)) iter.Seq2[*T, error] {
	return func(yield func(*T, error) bool) {
		stopped := false
		err := scan(db, bounds, func(key, value []byte) error {
			decoded, err := decode(key, value)
			if stopped = err == nil && !yield(decoded, nil); stopped {
				return errStop
			}
			return err
		})
		if err != nil && !stopped {
			yield(nil, err)
		}
	}
}
