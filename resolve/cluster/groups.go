package cluster

import (
	"slices"

	"onefold/config"
	"onefold/resolve/match"
)

// maxTraits is the most distinct traits in a group that foreign keys or scores
// may make. Nobody has that many spellings, and it bounds the cost of a union.
const maxTraits = 256

// partitioner is a union-find that knows the distinct traits in each group.
type partitioner struct {
	Graph
	matcher  *match.Matcher
	settings *config.Matching
	nodes    []node

	// These are built when first needed, which in most graphs is never.
	subjects  map[uint64]*match.Subject
	neighbors [][]Match

	// never lists by group the never-pairs that have a node in it.
	never  map[int][]Pair
	doubts []doubt
	trace  bool
	steps  []Step
}

// remembered is the most nodes in a graph for which comparisons are remembered.
const remembered = 64

type node struct {
	parent int
	// compatible has a bit for each node known not to be in conflict with this one.
	compatible uint64
	// size and kinds are kept for a group's root. kinds holds one node for each
	// of the group's traits, and stops growing once it has more than maxTraits.
	size  int
	kinds []int
}

func newPartitioner(m *match.Matcher, g Graph, trace bool) *partitioner {
	p := &partitioner{Graph: g, matcher: m, settings: m.Settings(), nodes: make([]node, len(g.Nodes)), trace: trace}
	kinds := make([]int, len(g.Nodes))
	for i := range p.nodes {
		kinds[i] = i
		p.nodes[i] = node{parent: i, size: 1, kinds: kinds[i : i+1 : i+1]}
	}
	if len(g.Never) > 0 {
		p.never = map[int][]Pair{}
		for _, pair := range sortedPairs(g.Never) {
			p.never[pair.A] = append(p.never[pair.A], pair)
			p.never[pair.B] = append(p.never[pair.B], pair)
		}
	}
	return p
}

// find returns the root that names a node's group.
func (p *partitioner) find(i int) int {
	for p.nodes[i].parent != i {
		p.nodes[i].parent = p.nodes[p.nodes[i].parent].parent
		i = p.nodes[i].parent
	}
	return i
}

func (p *partitioner) unite(x, y int) {
	if p.nodes[x].size < p.nodes[y].size {
		x, y = y, x
	}
	into, from := &p.nodes[x], &p.nodes[y]
	from.parent = x
	into.size += from.size
	for _, kind := range from.kinds {
		if len(into.kinds) <= maxTraits && !p.hasTraits(x, kind) {
			into.kinds = append(into.kinds, kind)
		}
	}
	from.kinds = nil
	if pairs := p.never[y]; pairs != nil {
		p.never[x] = append(p.never[x], pairs...)
		delete(p.never, y)
	}
}

// hasTraits reports whether a group has a node with the traits of node i.
func (p *partitioner) hasTraits(group, i int) bool {
	return slices.ContainsFunc(p.nodes[group].kinds, func(kind int) bool { return p.Nodes[kind].Traits == p.Nodes[i].Traits })
}

// tooVaried reports whether two groups have more than maxTraits between them.
func (p *partitioner) tooVaried(x, y int) bool {
	count := len(p.nodes[x].kinds)
	if count+len(p.nodes[y].kinds) <= maxTraits {
		return false
	}
	for _, kind := range p.nodes[y].kinds {
		if count <= maxTraits && !p.hasTraits(x, kind) {
			count++
		}
	}
	return count > maxTraits
}

func (p *partitioner) neverPair(x, y int) (Pair, bool) {
	pairs := p.never[x]
	if len(p.never[y]) < len(pairs) {
		pairs = p.never[y]
	}
	at := slices.IndexFunc(pairs, func(pair Pair) bool { return ordered(p.find(pair.A), p.find(pair.B)) == ordered(x, y) })
	if at < 0 {
		return Pair{}, false
	}
	return pairs[at], true
}

func (p *partitioner) groups() [][]int {
	var groups [][]int
	count := len(p.nodes)
	buffer := make([]int, 2*count)
	number, members := buffer[:count], buffer[count:] // number is by root, and starts at 1
	for i := range count {
		root := p.find(i)
		if number[root] == 0 {
			size := p.nodes[root].size
			groups, members = append(groups, members[:0:size]), members[size:]
			number[root] = len(groups)
		}
		groups[number[root]-1] = append(groups[number[root]-1], i)
	}
	return groups
}
