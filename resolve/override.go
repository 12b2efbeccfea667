package resolve

import (
	"errors"
	"slices"

	"onefold/resolve/record"
)

var (
	errKeptApart    = errors.New("the override would join records that a never_match keeps apart; withdraw that first")
	errKeptTogether = errors.New("always_match overrides already join these records; withdraw one of them first")
	errNoOverride   = errors.New("no override names these two records")
)

// Other returns the record that the override pairs with one.
func (o Override) Other(one record.Digest) record.Digest {
	if o.A == one {
		return o.B
	}
	return o.A
}

// overrides returns those that name a record, as the step has them now.
func (s *step) overrides(digest record.Digest) []Override {
	if amended, ok := s.amendedOverrides[digest]; ok {
		return amended
	}
	return s.view.Overrides(digest)
}

// override carries out a command about two records, or says why it cannot.
func (s *step) override(command Command) error {
	a, b := s.hasher.digest(command.Records[0]), s.hasher.digest(command.Records[1])
	if a.Compare(b) > 0 {
		a, b = b, a
	}
	switch command.Type {
	case AlwaysMatch:
		withB := s.forcedTogether(b)
		for one := range s.forcedTogether(a) {
			if slices.ContainsFunc(s.overrides(one), func(o Override) bool { return !o.Match && withB[o.Other(one)] }) {
				return errKeptApart
			}
		}
		s.amendOverride(Override{A: a, B: b, Match: true}, true)
	case NeverMatch:
		if s.forcedTogether(a)[b] {
			return errKeptTogether
		}
		s.amendOverride(Override{A: a, B: b}, true)
	default:
		i := slices.IndexFunc(s.overrides(a), func(o Override) bool { return o.A == a && o.B == b })
		if i < 0 {
			return errNoOverride
		}
		s.amendOverride(s.overrides(a)[i], false)
	}
	return nil
}

// forcedTogether returns the records that a chain of always-match overrides
// joins to one, whether or not they exist now.
func (s *step) forcedTogether(one record.Digest) map[record.Digest]bool {
	together := map[record.Digest]bool{one: true}
	for queue := []record.Digest{one}; len(queue) > 0; queue = queue[1:] {
		for _, o := range s.overrides(queue[0]) {
			if other := o.Other(queue[0]); o.Match && !together[other] {
				together[other], queue = true, append(queue, other)
			}
		}
	}
	return together
}

func (s *step) amendOverride(o Override, holds bool) {
	if s.amendedOverrides == nil {
		s.amendedOverrides, s.effects.Writes.Overrides = map[record.Digest][]Override{}, map[Override]bool{}
	}
	s.effects.Writes.Overrides[o] = holds
	for _, digest := range []record.Digest{o.A, o.B} {
		amended := slices.DeleteFunc(slices.Clone(s.overrides(digest)), func(other Override) bool { return other == o })
		if holds {
			amended = append(amended, o)
		}
		s.amendedOverrides[digest] = amended
	}
}

// overridden returns the nodes that a pinned vertex must match, or must not.
func (s *step) overridden(v *vertex, match bool) ([]NodeID, error) {
	var nodes []NodeID
	digest := s.hasher.digest(v.Members[0].Key)
	for _, o := range s.overrides(digest) {
		if o.Match != match {
			continue
		}
		other, err := s.current(o.Other(digest))
		if err != nil {
			return nil, err
		}
		if other != nil && other.Node != 0 {
			nodes = append(nodes, other.Node)
		}
	}
	return nodes, nil
}

// current returns the record with the given digest as the step has it now, or nil.
func (s *step) current(digest record.Digest) (*Record, error) {
	if d := s.byDigest[digest]; d != nil {
		return &d.after, nil
	}
	return recordOf(s.view, digest)
}
