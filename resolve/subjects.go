package resolve

import (
	"fmt"
	"sync/atomic"

	"onefold/resolve/match"
	"onefold/resolve/standardize"
)

// subjectCache keeps the stored nodes that a step has prepared, each in the slot
// that its ID picks. It lives no longer than the step: in a large store, later
// steps seldom want the same nodes, and a cache of pointers burdens the collector.
type subjectCache []atomic.Pointer[cachedSubject]

type cachedSubject struct {
	node    NodeID
	subject *match.Subject
}

func newSubjectCache(drafts int) subjectCache {
	const least, perDraft, most = 64, 2, 1 << 14
	return make(subjectCache, min(least+perDraft*drafts, most))
}

// subject returns a node's values, prepared for comparison. It can run in parallel.
func (s *step) subject(id NodeID) (*match.Subject, error) {
	if v := s.graph.vertices[id]; v != nil && v.subject != nil {
		return v.subject, nil
	}
	slot := &s.subjects[int(id)%len(s.subjects)]
	if cached := slot.Load(); cached != nil && cached.node == id {
		return cached.subject, nil
	}
	values, _ := s.view.Values(id)
	person, err := standardize.DecodePerson(values)
	if err != nil {
		return nil, fmt.Errorf("node %d: %w", id, err)
	}
	subject := s.matcher.Prepare(&person)
	slot.Store(&cachedSubject{node: id, subject: subject})
	return subject, nil
}
