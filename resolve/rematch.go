package resolve

import (
	"math"
	"slices"
	"sync/atomic"

	"onefold/resolve/match"
	"onefold/resolve/parallel"
)

// forced is the weight of the edge that an always-match override makes.
const forced match.Weight = math.MaxInt32

// rematch finds the edges of the new nodes, and finds anew those of every node
// in a block that crossed the cap.
func (s *step) rematch() error {
	vertices, err := s.verticesToRematch()
	if err != nil {
		return err
	}
	found := make([][]Edge, len(vertices))
	var comparisons atomic.Int64
	err = parallel.Chunks(len(vertices), func(from, to int) (err error) {
		var candidates []NodeID
		for i := from; i < to && err == nil; i++ {
			candidates = s.candidates(candidates[:0], vertices[i])
			comparisons.Add(int64(len(candidates)))
			found[i], err = s.matches(vertices[i], candidates)
		}
		return err
	})
	if err != nil {
		return err
	}
	s.effects.Counts.Comparisons = int(comparisons.Load())

	var targets []NodeID
	for _, edges := range found {
		for _, edge := range edges {
			targets = append(targets, edge.To)
		}
	}
	if err := s.graph.load(targets); err != nil {
		return err
	}
	for i, v := range vertices {
		v.Edges = append(v.Edges, found[i]...)
		for _, edge := range found[i] {
			other := s.graph.vertices[edge.To]
			other.Edges = append(other.Edges, Edge{To: v.Node, Weight: edge.Weight})
			s.graph.touch(other)
		}
	}
	return nil
}

// verticesToRematch returns them without edges, and with their nodes read.
func (s *step) verticesToRematch() ([]*vertex, error) {
	var ids []NodeID
	for _, node := range s.effects.Writes.Born {
		ids = append(ids, node.ID)
	}
	for _, key := range s.crossedBlocks() {
		ids = s.graph.block(ids, key)
	}
	if err := s.graph.load(ids); err != nil {
		return nil, err
	}
	vertices := make([]*vertex, 0, len(ids))
	for _, id := range ids {
		v := s.graph.vertices[id]
		if v.rematching {
			continue
		}
		v.rematching = true
		vertices = append(vertices, v)
		if err := s.graph.detach(v); err != nil {
			return nil, err
		}
	}
	return vertices, parallel.For(len(vertices), func(i int) (err error) {
		if v := vertices[i]; v.node == nil {
			v.node, err = s.view.Node(v.Node)
		}
		return err
	})
}

// crossedBlocks returns the keys of the blocks that outgrew the cap or shrank
// back within it, and reports the former.
func (s *step) crossedBlocks() []uint64 {
	nodes := slices.Concat(s.effects.Writes.Born, s.effects.Writes.Dead)
	limit := s.config.Matching.BlockCap
	crossings := make([][]uint64, len(nodes))
	parallel.Each(len(nodes), func(i int) {
		for _, key := range nodes[i].Blocks {
			if before, after := s.graph.blockSizes(key); before > limit != (after > limit) {
				crossings[i] = append(crossings[i], key)
			}
		}
	})
	var keys []uint64
	seen := map[uint64]bool{}
	for i, crossed := range crossings {
		for _, key := range crossed {
			if seen[key] {
				continue
			}
			seen[key], keys = true, append(keys, key)
			// A block grows through a born node, and those come first.
			if _, size := s.graph.blockSizes(key); size > limit {
				capped := CappedBlock{Strategy: s.strategyOf(nodes[i].subject.Load(), key), Size: size}
				s.effects.Counts.Capped = append(s.effects.Counts.Capped, capped)
			}
		}
	}
	return keys
}

// identicalStrategy names the block of nodes that have the same values.
const identicalStrategy = "identical"

func (s *step) strategyOf(subject *match.Subject, key uint64) string {
	for _, block := range s.matcher.SharedBlocks(subject, subject) {
		if block.Key == key {
			return block.Strategy
		}
	}
	return identicalStrategy
}

// candidates appends the nodes that v is to be scored against. A pair of which
// both are being rematched is left to the one with the greater ID.
func (s *step) candidates(dst []NodeID, v *vertex) []NodeID {
	for _, key := range v.node.Blocks {
		if _, size := s.graph.blockSizes(key); size > 1 && size <= s.config.Matching.BlockCap {
			dst = s.graph.block(dst, key)
		}
	}
	slices.Sort(dst)
	return slices.DeleteFunc(slices.Compact(dst), func(id NodeID) bool { return s.leftTo(id, v) })
}

func (s *step) leftTo(id NodeID, v *vertex) bool {
	if id < v.Node {
		return false
	}
	other := s.graph.vertices[id]
	return other != nil && other.rematching
}

// matches returns v's edges to its candidates, and those that overrides force.
func (s *step) matches(v *vertex, candidates []NodeID) ([]Edge, error) {
	edges, err := s.forcedEdges(v)
	if err != nil {
		return nil, err
	}
	subject, err := s.subjectOf(v.node)
	if err != nil {
		return nil, err
	}
	overridden := edges
	threshold := s.matcher.Threshold(0)
	for _, id := range candidates {
		node, err := s.graph.node(id)
		if err != nil {
			return nil, err
		}
		if sharesAny(v.Links, node.Links) || slices.Contains(overridden, Edge{To: id, Weight: forced}) {
			continue
		}
		other, err := s.subjectOf(node)
		if err != nil {
			return nil, err
		}
		if weight := s.matcher.Weigh(subject, other); weight >= threshold {
			edges = append(edges, Edge{To: id, Weight: weight})
		}
	}
	return edges, nil
}

func (s *step) forcedEdges(v *vertex) ([]Edge, error) {
	if !v.Pinned {
		return nil, nil
	}
	partners, err := s.overridden(v, true)
	var edges []Edge
	for _, id := range partners {
		if !s.leftTo(id, v) {
			edges = append(edges, Edge{To: id, Weight: forced})
		}
	}
	return edges, err
}

func sharesAny(a, b []uint64) bool {
	return slices.ContainsFunc(a, func(key uint64) bool { return slices.Contains(b, key) })
}
