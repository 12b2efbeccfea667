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

// conflict is two nodes that are different people, and what says so.
type conflict struct {
	refusal Refusal
	pair    Pair
	cause   string
}

func (c conflict) found() bool { return c.refusal != "" }

// findPair returns the first pair of unlike nodes, one of each group, for which
// test gives a cause.
func (p *partitioner) findPair(xs, ys []int, refusal Refusal, test func(a, b *match.Subject) string) conflict {
	for _, a := range xs {
		for _, b := range ys {
			if p.Nodes[a].Traits == p.Nodes[b].Traits {
				continue
			}
			if cause := test(p.subject(a), p.subject(b)); cause != "" {
				return conflict{refusal, ordered(a, b), cause}
			}
		}
	}
	return conflict{}
}

func (p *partitioner) separation(xs, ys []int) conflict {
	return p.findPair(xs, ys, Separation, p.matcher.Separated)
}

// contradiction finds a pair that contradicts, unless another pair confirms: then
// the first is put down to a bad value.
func (p *partitioner) contradiction(xs, ys []int) conflict {
	c := p.findPair(xs, ys, Contradiction, p.matcher.Contradict)
	if !c.found() {
		return c
	}
	for _, a := range xs {
		for _, b := range ys {
			if p.matcher.Confirm(p.subject(a), p.subject(b)) {
				return conflict{}
			}
		}
	}
	return c
}

// twoPeople returns what shows the groups x and y to be different people.
func (p *partitioner) twoPeople(x, y int) conflict {
	xs, ys := p.nodes[x].kinds, p.nodes[y].kinds
	if len(p.nodes) <= remembered && p.allCompatible(xs, ys) {
		return conflict{}
	}
	if c := p.separation(xs, ys); c.found() {
		return c
	}
	return p.contradiction(xs, ys)
}

// allCompatible reports whether no pair across two groups is separated or
// contradicts. That is the usual case, and asked often, so it is remembered.
func (p *partitioner) allCompatible(xs, ys []int) bool {
	for _, a := range xs {
		for _, b := range ys {
			if p.nodes[a].compatible&(1<<b) != 0 || p.Nodes[a].Traits == p.Nodes[b].Traits {
				continue
			}
			if !p.matcher.Compatible(p.subject(a), p.subject(b)) {
				return false
			}
			p.nodes[a].compatible |= 1 << b
			p.nodes[b].compatible |= 1 << a
		}
	}
	return true
}

// againstMatch returns what keeps the groups of two matching nodes apart.
func (p *partitioner) againstMatch(a, b int) conflict {
	x, y := p.find(a), p.find(b)
	if len(p.nodes[x].kinds) == 1 && len(p.nodes[y].kinds) == 1 {
		return conflict{} // the match has weighed all that there is
	}
	if p.tooVaried(x, y) {
		return conflict{refusal: TooVaried}
	}
	c := p.twoPeople(x, y)
	if c.refusal == Contradiction && p.matcher.Contradict(p.subject(a), p.subject(b)) != "" {
		return conflict{} // the match holds in spite of a contradiction
	}
	return c
}
