package cluster

import (
	"slices"

	"onefold/resolve/match"
)

// doubt is a node that was kept from one person because it also fits a rival.
type doubt struct{ node, partner, rival int }

// torn reports whether node fits someone else nearly as well as it fits partner:
// a third group that its own could join, but that is in conflict with partner's.
func (p *partitioner) torn(step *Step, node, partner int) bool {
	if len(p.Matches) < 2 {
		return false
	}
	own, theirs := p.find(node), p.find(partner)
	var buffer [8]int
	tried := append(buffer[:0], own, theirs)
	for _, m := range p.matchesOf(node) {
		if m.Weight <= step.Weight-match.Margin {
			break
		}
		rival := m.A + m.B - node
		third := p.find(rival)
		if slices.Contains(tried, third) {
			continue
		}
		tried = append(tried, third)
		between := Step{A: partner, B: rival}
		if p.tooVaried(own, third) || !p.conflict(&between, theirs, third, true) {
			continue
		}
		if _, never := p.neverPair(own, third); never || p.conflict(&Step{}, own, third, true) {
			continue
		}
		step.A, step.B, step.Rival = node, partner, rival
		step.Refusal, step.Conflict, step.Cause = Ambiguity, between.Conflict, between.Cause
		p.doubts = append(p.doubts, doubt{node, partner, rival})
		return true
	}
	return false
}

// matchesOf returns a node's matches in the order in which they are applied.
func (p *partitioner) matchesOf(node int) []Match {
	if p.neighbors == nil {
		degrees := make([]int, len(p.Nodes))
		for _, m := range p.Matches {
			degrees[m.A]++
			degrees[m.B]++
		}
		p.neighbors = make([][]Match, len(p.Nodes))
		space := make([]Match, 2*len(p.Matches))
		for i, degree := range degrees {
			p.neighbors[i], space = space[:0:degree], space[degree:]
		}
		for _, m := range p.Matches {
			p.neighbors[m.A] = append(p.neighbors[m.A], m)
			p.neighbors[m.B] = append(p.neighbors[m.B], m)
		}
	}
	return p.neighbors[node]
}

// ambiguous marks the nodes whose doubts no later union settled.
func (p *partitioner) ambiguous() []bool {
	marks := make([]bool, len(p.Nodes))
	for _, d := range p.doubts {
		if own := p.find(d.node); own != p.find(d.partner) && own != p.find(d.rival) {
			marks[d.node] = true
		}
	}
	return marks
}
