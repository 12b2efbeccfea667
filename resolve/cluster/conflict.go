package cluster

import "onefold/resolve/match"

func (p *partitioner) subject(i int) *match.Subject {
	traits := p.Nodes[i].Traits
	subject := p.subjects[traits]
	if subject == nil {
		if p.subjects == nil {
			p.subjects = map[uint64]*match.Subject{}
		}
		subject = p.Subject(i)
		p.subjects[traits] = subject
	}
	return subject
}

// conflict reports whether groups x and y hold two people, and notes who in
// step. Contradictions count only if the union is a scored one.
func (p *partitioner) conflict(step *Step, x, y int, scored bool) bool {
	// Most unions are of two lone records that match, which rules out any conflict.
	if step.Kind == Score && p.nodes[x].size == 1 && p.nodes[y].size == 1 && ordered(x, y) == ordered(step.A, step.B) {
		return false
	}
	for _, a := range p.nodes[x].kinds {
		for _, b := range p.nodes[y].kinds {
			if p.separated(step, a, b) || scored && p.contradict(step, a, b) {
				return true
			}
		}
	}
	return false
}

func (p *partitioner) separated(step *Step, a, b int) bool {
	if p.Nodes[a].Traits == p.Nodes[b].Traits {
		return false
	}
	key := p.matcher.Separated(p.subject(a), p.subject(b))
	if key != "" {
		step.Refusal, step.Conflict, step.Cause = Separation, ordered(a, b), key
	}
	return key != ""
}

// contradict reports whether a or one of its twins contradicts b or one of its
// twins, without the two being a match all the same.
func (p *partitioner) contradict(step *Step, a, b int) bool {
	if p.Nodes[a].Traits == p.Nodes[b].Traits {
		return false
	}
	field := p.matcher.Contradict(p.subject(a), p.subject(b))
	if field == "" {
		return false
	}
	// Every pair passed over is a match, so the cost is bounded by the graph's size.
	for i := p.nodes[a].twin; ; i = p.nodes[i].twin {
		for j := p.nodes[b].twin; ; j = p.nodes[j].twin {
			if !p.isMatch(i, j) {
				step.Refusal, step.Conflict, step.Cause = Contradiction, ordered(i, j), field
				return true
			}
			if j == b {
				break
			}
		}
		if i == a {
			return false
		}
	}
}

func (p *partitioner) isMatch(a, b int) bool {
	if p.matched == nil {
		p.matched = make(map[Pair]bool, len(p.Matches))
		for _, m := range p.Matches {
			p.matched[ordered(m.A, m.B)] = true
		}
	}
	return p.matched[ordered(a, b)]
}
