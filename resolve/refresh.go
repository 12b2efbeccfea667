package resolve

import (
	"iter"
	"slices"
	"time"

	"onefold/resolve/profile"
)

// Edition tells the engine's segments from any others. A state that was made
// under another needs [Engine.Refresh] for all its profiles.
func (e *Engine) Edition() uint64 { return e.segments.Edition() }

// Instant returns a time as the state's clock would keep it.
func (e *Engine) Instant(now time.Time) int64 { return e.segments.Instant(now) }

// Refresh moves the state's clock on to now, and decides the segments of the given profiles anew.
func (e *Engine) Refresh(view View, now time.Time, profiles []profile.ID) (*Effects, error) {
	s := e.begin(view)
	s.setClock(max(e.Instant(now), view.Clock()))
	var nodes []NodeID
	for _, id := range profiles {
		cluster, err := view.Cluster(id)
		if err != nil {
			return nil, err
		}
		if cluster != nil {
			nodes = append(nodes, cluster.Vertices[0].Node)
		}
	}
	if err := s.graph.revisit(nodes); err != nil {
		return nil, err
	}
	return s.finish()
}

func (s *step) setClock(instant int64) {
	s.effects.Writes.Clock, s.clock = instant, s.segments.At(instant)
}

// Members yields those of the clusters that are in a segment at any given time,
// in one database or, with "", in the whole. It works from their rows, so the
// state need not have been made with that segment.
func (e *Engine) Members(view View, clusters iter.Seq2[*Cluster, error], name, database string, now time.Time) iter.Seq2[profile.ID, error] {
	return func(yield func(profile.ID, error) bool) {
		s := e.begin(view)
		s.setClock(now.Unix())
		s.recountAccounts = true
		at := 1 + slices.Index(e.config.DatabaseNames(), database)
		for cluster, err := range clusters {
			if err != nil {
				yield(profile.ID{}, err)
				return
			}
			groups := cluster.Shown()
			if facet := cluster.Facet(database); facet != nil {
				groups = facet.Groups
			} else if database != "" {
				continue
			}
			tallies, _, err := s.sumAccounts(s.ownAccounts(cluster.Vertices))
			if err != nil {
				yield(profile.ID{}, err)
				return
			}
			names, _ := s.clock.Members(shownValues{e, groups}, &tallies[at])
			if slices.Contains(names, name) && !yield(cluster.ID, nil) {
				return
			}
		}
	}
}
