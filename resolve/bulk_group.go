package resolve

import (
	"slices"

	"onefold/config"
	"onefold/resolve/cluster"
	"onefold/resolve/match"
	"onefold/resolve/parallel"
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// Grouping is what a [Bulk] came to. Its profiles are numbered in the order of
// their least keys, so the same rows get the same IDs in whatever order they came.
type Grouping struct {
	// Ignored counts the values that matching ignored, and Capped lists the
	// blocks that were over the cap.
	Ignored map[config.Semantic]int
	Capped  []CappedBlock
	// Profiles, Ambiguous and Supersized count profiles.
	Profiles, Ambiguous, Supersized int

	engine *Engine
	rows   []bulkRow
	// serials gives each row's profile, from 1, or 0 if it has none.
	serials []int32
	flags   []profileFlags // by serial
}

type profileFlags struct{ ambiguous, supersized bool }

// placement says which group a node is in, by that group's least node.
type placement struct {
	group int32
	profileFlags
}

// Resolve groups the rows. The bulk cannot be used afterwards.
func (b *Bulk) Resolve() (*Grouping, error) {
	b.positions = nil
	b.rows = slices.DeleteFunc(b.rows, func(row bulkRow) bool { return row.deleted })
	b.maskBadValues()
	b.sortRows()
	g, err := newBulkGraph(b.engine, b.rows)
	if err != nil {
		return nil, err
	}
	placements := g.place(g.matches())

	result := &Grouping{
		Ignored: map[config.Semantic]int{}, Capped: g.capped,
		engine: b.engine, rows: b.rows, serials: make([]int32, len(b.rows)), flags: make([]profileFlags, 1),
	}
	for i, node := range g.first {
		for _, cell := range b.rows[i].ignored {
			result.Ignored[cell.semantic]++
		}
		if node < 0 {
			continue
		}
		placed := placements[node]
		if int(placed.group) != i {
			result.serials[i] = result.serials[placed.group]
			continue
		}
		result.Profiles++
		result.serials[i], result.flags = int32(result.Profiles), append(result.flags, placed.profileFlags)
		if placed.ambiguous {
			result.Ambiguous++
		}
		if placed.supersized {
			result.Supersized++
		}
	}
	return result, nil
}

// sortRows sorts small stand-ins, which mostly differ without a look at their keys.
func (b *Bulk) sortRows() {
	type standIn struct {
		start     uint64
		feed, row int32
	}
	feeds := b.engine.config.FeedNames()
	slices.Sort(feeds)
	order := make([]standIn, len(b.rows))
	parallel.Each(len(order), func(i int) {
		key := b.rows[i].key
		feed, _ := slices.BinarySearch(feeds, key.Datasource)
		order[i] = standIn{feed: int32(feed), row: int32(i)}
		for at := range min(len(key.PK), 8) {
			order[i].start |= uint64(key.PK[at]) << (56 - 8*at)
		}
	})
	slices.SortFunc(order, func(x, y standIn) int {
		switch {
		case x.feed != y.feed:
			return int(x.feed - y.feed)
		case x.start < y.start:
			return -1
		case x.start > y.start:
			return 1
		default:
			return b.rows[x.row].key.Compare(b.rows[y.row].key)
		}
	})
	sorted := make([]bulkRow, len(b.rows))
	parallel.Each(len(order), func(i int) { sorted[i] = b.rows[order[i].row] })
	b.rows = sorted
}

// forest is a union-find in which the root of a set is its least node.
type forest []int32

func (f forest) root(node int32) int32 {
	for f[node] != node {
		f[node] = f[f[node]]
		node = f[node]
	}
	return node
}

func (f forest) unite(a, b int32) {
	a, b = f.root(a), f.root(b)
	f[max(a, b)] = min(a, b)
}

// bulkPiece is a component that needs no further cut.
type bulkPiece struct {
	nodes   []int32
	matches []cluster.Match
}

// place partitions each component, after cutting it as often as its size calls for.
func (g *bulkGraph) place(matches []cluster.Match) []placement {
	linked := make(forest, len(g.first))
	var open []int32
	for i, node := range g.first {
		if linked[i] = int32(i); node == int32(i) {
			open = append(open, node)
		}
	}
	for _, bucket := range g.links {
		eachRun(bucket, func(holders []filed) {
			for _, holder := range holders[1:] {
				linked.unite(holders[0].node, holder.node)
			}
		})
	}

	placements := make([]placement, len(g.first))
	for cuts := 0; len(open) > 0; cuts++ {
		threshold := g.matcher.Threshold(cuts)
		matches = slices.DeleteFunc(matches, func(m cluster.Match) bool { return m.Weight < threshold })
		pieces := components(slices.Clone(linked), open, matches)
		open, matches = nil, nil
		pieces = slices.DeleteFunc(pieces, func(p bulkPiece) bool {
			cut := cuts < g.config.Matching.MaxCuts && len(p.nodes) >= g.config.Matching.SupersizedAt
			if cut {
				open, matches = append(open, p.nodes...), append(matches, p.matches...)
			}
			return cut
		})
		slices.Sort(open)
		parallel.Each(len(pieces), func(i int) { g.partition(pieces[i], cuts, placements) })
	}
	return placements
}

// components takes ascending nodes, and returns each component's in that order.
func components(sets forest, nodes []int32, matches []cluster.Match) []bulkPiece {
	for _, m := range matches {
		sets.unite(int32(m.A), int32(m.B))
	}
	var pieces []bulkPiece
	numbers := make([]int32, len(sets)) // of the piece that has this root
	for _, node := range nodes {
		root := sets.root(node)
		if root == node {
			numbers[root], pieces = int32(len(pieces)), append(pieces, bulkPiece{})
		}
		piece := &pieces[numbers[root]]
		piece.nodes = append(piece.nodes, node)
	}
	for _, m := range matches {
		piece := &pieces[numbers[sets.root(int32(m.A))]]
		piece.matches = append(piece.matches, m)
	}
	return pieces
}

func (g *bulkGraph) partition(p bulkPiece, cuts int, placements []placement) {
	if len(p.nodes) == 1 {
		placements[p.nodes[0]] = placement{p.nodes[0], profileFlags{supersized: cuts > 0}}
		return
	}
	graph := cluster.Graph{
		Nodes: make([]cluster.Node, len(p.nodes)), Matches: p.matches,
		Subject: func(position int) *match.Subject { return g.subjects[p.nodes[position]] },
	}
	for i, node := range p.nodes {
		graph.Nodes[i] = cluster.Node{Traits: g.matcher.Traits(g.subjects[node]), Links: g.matcher.Links(g.subjects[node])}
	}
	for i := range p.matches {
		m := &p.matches[i]
		m.A, _ = slices.BinarySearch(p.nodes, int32(m.A))
		m.B, _ = slices.BinarySearch(p.nodes, int32(m.B))
	}
	result := cluster.Partition(g.matcher, graph)
	for _, positions := range result.Groups {
		ambiguous := slices.ContainsFunc(positions, func(position int) bool { return result.Ambiguous[position] })
		for _, position := range positions {
			placements[p.nodes[position]] = placement{p.nodes[positions[0]], profileFlags{ambiguous, cuts > 0}}
		}
	}
}

func (g *Grouping) id(serial int32) profile.ID {
	if serial == 0 {
		return profile.ID{}
	}
	return profile.NewID(g.engine.identity.Lineage, g.engine.identity.Epoch, uint64(serial))
}

// Assignments yields each row's key and profile, sorted by key.
func (g *Grouping) Assignments(yield func(record.Key, profile.ID) bool) {
	for i, serial := range g.serials {
		if !yield(g.rows[i].key, g.id(serial)) {
			return
		}
	}
}

// Merged yields the profiles in the order of their IDs.
func (g *Grouping) Merged(yield func(*profile.Profile) bool) {
	members := make([][]int, len(g.flags))
	for i, serial := range g.serials {
		members[serial] = append(members[serial], i)
	}
	for serial := 1; serial < len(members); serial++ {
		p := &profile.Profile{ID: g.id(int32(serial)), Version: 1, Ambiguous: g.flags[serial].ambiguous, Supersized: g.flags[serial].supersized}
		sources := make([]profile.Source, len(members[serial]))
		for at, i := range members[serial] {
			row := &g.rows[i]
			p.Records, sources[at].Row = append(p.Records, row.key), new(row.unpack())
			for _, cell := range row.ignored {
				sources[at].Ignored = append(sources[at].Ignored, cell.Cell)
			}
		}
		if p.Groups = g.engine.merger.Merge(nil, sources); !yield(p) {
			return
		}
	}
}
