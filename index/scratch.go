package index

import (
	"bytes"
	"iter"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/profile"
)

// Scratch is a state that lasts only as long as its process, for resolving
// files. It holds what a [Store] would, encoded, in a third of the memory that
// one step over all the rows would take. It keeps no retired IDs.
type Scratch struct {
	memory
	// These are indexed by record ID, node ID and serial number.
	records, nodes, clusters [][]byte
	lastProfile              uint64
}

var _ resolve.View = (*Scratch)(nil)

// NewScratch returns an empty state, for an engine with the zero identity.
func NewScratch(cfg *config.Config) *Scratch {
	return &Scratch{memory: newMemory(cfg.Matching.BlockCap)}
}

// Apply takes the writes of a step over the state as it is now.
func (s *Scratch) Apply(writes *resolve.Writes) {
	_ = together(
		func() error { s.applyToBlocks(writes); return nil },
		func() error { s.applyToRest(writes, writes.LastProfile-s.lastProfile); return nil },
		func() error { s.keep(writes); return nil },
	)
	s.lastProfile = writes.LastProfile
}

func (s *Scratch) keep(writes *resolve.Writes) {
	var e encoder
	put := func(values *[][]byte, at uint64) {
		setGrowing(values, int(at), bytes.Clone(e))
		e = e[:0]
	}
	for _, write := range writes.Records {
		e.record(write.After)
		put(&s.records, uint64(write.After.ID))
	}
	for _, node := range writes.Born {
		// Memory has the values already.
		e.node(&resolve.Node{Blocks: node.Blocks, Links: node.Links, Sketch: node.Sketch})
		put(&s.nodes, uint64(node.ID))
	}
	for _, cluster := range writes.Clusters {
		e.cluster(cluster)
		put(&s.clusters, cluster.ID.Serial())
	}
	for _, retired := range writes.Retired {
		s.clusters[retired.ID.Serial()] = nil
	}
}

// Record implements [resolve.View].
func (s *Scratch) Record(id resolve.RecordID) (*resolve.Record, error) {
	return decodeRecord(id, s.records[id])
}

// Records implements [resolve.View].
func (s *Scratch) Records() iter.Seq2[*resolve.Record, error] {
	return func(yield func(*resolve.Record, error) bool) {
		for id := 1; id < len(s.records); id++ {
			if !yield(s.Record(resolve.RecordID(id))) {
				return
			}
		}
	}
}

// Node implements [resolve.View].
func (s *Scratch) Node(id resolve.NodeID) (*resolve.Node, error) {
	node, err := decodeNode(id, s.nodes[id])
	values, solo := s.Values(id)
	node.Values, node.Solo = bytes.Clone(values), solo
	return node, err
}

// Cluster implements [resolve.View].
func (s *Scratch) Cluster(id profile.ID) (*resolve.Cluster, error) {
	if id.Serial() >= uint64(len(s.clusters)) || s.clusters[id.Serial()] == nil {
		return nil, nil
	}
	return decodeCluster(id, s.clusters[id.Serial()])
}

// Clusters yields the clusters whose IDs are greater than after, in order.
func (s *Scratch) Clusters(after profile.ID) iter.Seq2[*resolve.Cluster, error] {
	return func(yield func(*resolve.Cluster, error) bool) {
		for serial := after.Serial() + 1; serial < uint64(len(s.clusters)); serial++ {
			if s.clusters[serial] != nil && !yield(s.Cluster(profile.NewID(0, 0, serial))) {
				return
			}
		}
	}
}

// LastProfile implements [resolve.View].
func (s *Scratch) LastProfile() uint64 { return s.lastProfile }

// Stats describes the state.
func (s *Scratch) Stats() Stats { return s.stats }
