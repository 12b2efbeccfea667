package cluster

import (
	"slices"

	"onefold/resolve/match"
)

// doubt is a node that was kept from one person because it also fits a rival.
type doubt struct{ node, partner, rival int }

// doubtAbout reports whether either node of a match is torn between two people.
func (p *partitioner) doubtAbout(step Step) (doubt, conflict) {
	if len(p.Matches) < 2 {
		return doubt{}, conflict{}
	}
	if d, c := p.torn(step.A, step.B, step.Weight); c.found() {
		return d, c
	}
	return p.torn(step.B, step.A, step.Weight)
}

// torn looks for someone whom node fits nearly as well as it fits partner: a
// third group that its own could join, but that is not partner's person.
func (p *partitioner) torn(node, partner int, weight match.Weight) (doubt, conflict) {
	own, theirs := p.find(node), p.find(partner)
	var buffer [8]int
	cleared := append(buffer[:0], own, theirs)
	for _, m := range p.matchesOf(node) {
		if m.Weight <= weight-match.Margin {
			break
		}
		rival := m.A + m.B - node
		third := p.find(rival)
		if slices.Contains(cleared, third) {
			continue
		}
		c := p.twoPeople(theirs, third)
		if !c.found() {
			cleared = append(cleared, third)
		} else if !p.objection(Step{A: node, B: rival, Kind: Score}, own, third).found() {
			c.refusal = Ambiguity
			return doubt{node, partner, rival}, c
		}
	}
	return doubt{}, conflict{}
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
