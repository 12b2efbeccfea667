package resolve

import (
	"cmp"
	"slices"

	"github.com/zeebo/xxh3"

	"onefold/resolve/cluster"
	"onefold/resolve/match"
	"onefold/resolve/parallel"
	"onefold/resolve/standardize"
)

// bulkGraph has a node for each row that is the first with its values. Nodes are
// numbered as their rows are, in the order of the keys.
type bulkGraph struct {
	*Engine
	// first gives each row's node, or -1 if it belongs to no profile.
	first    []int32
	subjects []*match.Subject
	sketches []match.Sketch
	// blocks and links hold the keys of the nodes that can match.
	blocks, links buckets[filed]
	capped        []CappedBlock
}

// filed is a node under a key.
type filed struct {
	key  uint64
	node int32
}

// buckets splits what must be sorted into parts that fit a processor's cache,
// and can be sorted side by side.
type buckets[T any] [1 << bucketBits][]T

const bucketBits = 10

func bucketOf(key uint64) int { return int(key >> (64 - bucketBits)) }

// eachRun sorts a bucket, and visits the nodes of each key in ascending order.
func eachRun(bucket []filed, visit func(run []filed)) {
	slices.SortFunc(bucket, func(a, b filed) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return int(a.node - b.node)
	})
	for len(bucket) > 0 {
		end := 1
		for end < len(bucket) && bucket[end].key == bucket[0].key {
			end++
		}
		visit(bucket[:end])
		bucket = bucket[end:]
	}
}

// newBulkGraph takes rows that are sorted by key.
func newBulkGraph(e *Engine, rows []bulkRow) (*bulkGraph, error) {
	g := &bulkGraph{
		Engine: e, first: make([]int32, len(rows)),
		subjects: make([]*match.Subject, len(rows)), sketches: make([]match.Sketch, len(rows)),
	}
	const usualKeys = 10
	for i := range g.blocks {
		g.blocks[i] = make([]filed, 0, usualKeys*len(rows)/len(g.blocks))
	}
	firstWith := make(map[xxh3.Uint128]int32, len(rows))
	const stride = 1 << 14 // how many rows have their keys in memory at once
	type keys struct {
		matchable bool
		values    xxh3.Uint128
		blocks    []uint64
	}
	found := make([]keys, stride)
	for start := 0; start < len(rows); start += stride {
		part := rows[start:min(start+stride, len(rows))]
		rooms := make([]match.Room, len(part))
		err := parallel.Chunks(len(part), func(from, to int) error {
			var person standardize.Person
			for i := from; i < to; i++ {
				if found[i] = (keys{}); part[i].person == "" {
					continue
				}
				person = standardize.Person{Emails: person.Emails, Addresses: person.Addresses}
				if err := person.Decode(part[i].person); err != nil {
					return err
				}
				if subject := e.matcher.PrepareIn(&rooms[i], &person); e.matcher.Matchable(subject) {
					g.subjects[start+i], g.sketches[start+i] = subject, e.matcher.Sketch(subject)
					found[i] = keys{true, xxh3.HashString128(part[i].person), e.matcher.BlockKeys(subject)}
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		for i := range part {
			node := int32(start + i)
			twin, seen := firstWith[found[i].values]
			switch {
			case part[i].person == "":
				g.first[node] = -1
			case !found[i].matchable:
				g.first[node] = node
			case seen:
				g.first[node], g.subjects[node] = twin, nil
			default:
				g.first[node], firstWith[found[i].values] = node, node
				fileUnder(&g.blocks, found[i].blocks, node)
				fileUnder(&g.links, e.matcher.Links(g.subjects[node]), node)
			}
		}
	}
	return g, nil
}

func fileUnder(into *buckets[filed], keys []uint64, node int32) {
	for _, key := range keys {
		into[bucketOf(key)] = append(into[bucketOf(key)], filed{key, node})
	}
}

// candidates returns the pairs to compare, each as its two nodes in one number.
// A pair may be there several times, but only in the bucket of its lesser node.
func (g *bulkGraph) candidates() *buckets[uint64] {
	const atOnce = 128 // buckets, so that their pairs are not all held twice
	var pairs buckets[uint64]
	for start := 0; start < len(g.blocks); start += atOnce {
		var found [atOnce][]uint64
		var capped [atOnce][]CappedBlock
		parallel.Each(atOnce, func(i int) {
			eachRun(g.blocks[start+i], func(block []filed) {
				if len(block) > g.config.Matching.BlockCap {
					capped[i] = append(capped[i], CappedBlock{g.strategyOf(g.subjects[block[0].node], block[0].key), len(block)})
					return
				}
				for at, a := range block {
					for _, b := range block[at+1:] {
						if !match.Distant(g.sketches[a.node], g.sketches[b.node]) {
							found[i] = append(found[i], uint64(a.node)<<32|uint64(b.node))
						}
					}
				}
			})
			g.blocks[start+i] = nil
		})
		for i := range found {
			g.capped = append(g.capped, capped[i]...)
			for _, pair := range found[i] {
				bucket := int(pair>>32) * len(pairs) / len(g.first)
				pairs[bucket] = append(pairs[bucket], pair)
			}
		}
	}
	return &pairs
}

// matches scores the candidates.
func (g *bulkGraph) matches() []cluster.Match {
	pairs := g.candidates()
	const lookAhead = 32
	threshold := g.matcher.Threshold(0)
	var found buckets[cluster.Match]
	parallel.Each(len(pairs), func(i int) {
		slices.Sort(pairs[i])
		distinct := slices.Compact(pairs[i])
		for at, pair := range distinct {
			if at%lookAhead == 0 {
				var coming [lookAhead]*match.Subject
				next := distinct[at:min(at+lookAhead, len(distinct))]
				for k, pair := range next {
					coming[k] = g.subjects[uint32(pair)]
				}
				match.Prefetch(coming[:len(next)])
			}
			m := cluster.Match{A: int(pair >> 32), B: int(uint32(pair))}
			a, b := g.subjects[m.A], g.subjects[m.B]
			if sharesAny(g.matcher.Links(a), g.matcher.Links(b)) {
				continue
			}
			if m.Weight = g.matcher.Weigh(a, b); m.Weight >= threshold {
				found[i] = append(found[i], m)
			}
		}
		pairs[i] = nil
	})
	return slices.Concat(found[:]...)
}
