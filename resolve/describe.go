package resolve

import (
	"slices"

	"onefold/resolve/parallel"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/resolve/segment"
)

// outcome is what becomes of one group.
type outcome struct {
	joined []Move
	// cluster is nil if the stored one is still right.
	cluster     *Cluster
	sameRecords bool
	// tallies are those of its orders. Recounted holds the accounts that were due, by link.
	tallies   []segment.Tally
	recounted map[uint64]*Account
	// profile is nil if consumers have it already.
	profile *profile.Profile
}

// describe turns the groups into clusters to store and events to publish.
func (s *step) describe(groups []*group) error {
	outcomes := make([]outcome, len(groups))
	s.effects.Events.Assignments = make([]Assignment, 0, len(s.drafts))
	for i, g := range groups {
		outcomes[i].joined = s.assign(g)
	}
	s.unassign()
	err := parallel.For(len(groups), func(i int) error { return s.conclude(groups[i], &outcomes[i]) })
	if err != nil {
		return err
	}
	if s.config.Profiles.BestEmail {
		assignEmails(outcomes)
	}
	if err := parallel.For(len(groups), func(i int) error { return s.present(groups[i], &outcomes[i]) }); err != nil {
		return err
	}

	writes, events := &s.effects.Writes, &s.effects.Events
	events.Profiles = make([]profile.Profile, 0, len(groups))
	events.Changes = make([]Change, 0, len(groups)+len(events.Retired))
	for i, g := range groups {
		o := &outcomes[i]
		if o.cluster != nil {
			writes.Clusters = append(writes.Clusters, o.cluster)
			s.announceDetails(events, g.id, g.before(), o.cluster)
		}
		for link, account := range o.recounted {
			s.writeAccount(link, account)
		}
		if o.profile != nil {
			events.Profiles = append(events.Profiles, *o.profile)
			events.Changes = append(events.Changes, s.change(g, o))
		}
	}
	for _, retired := range events.Retired {
		h := s.graph.homes[retired.ID]
		if s.announceDetails(events, h.ID, h.Cluster, nil); retired.Successor.IsZero() {
			events.Changes = append(events.Changes, Change{Type: Deleted, Profile: h.ID, Version: h.Version + 1, Left: sortMoves(h.left)})
		}
	}
	return nil
}

// assign announces the records that are new to a group, and returns them.
func (s *step) assign(g *group) []Move {
	var joined []Move
	for _, v := range g.vertices {
		if !v.touched && v.home == g.inherits {
			continue
		}
		for _, m := range v.Members {
			from, d := s.homeOf(v, m)
			if from != nil && from == g.inherits {
				continue
			}
			move := Move{Key: m.Key}
			if from != nil {
				move.Other = from.ID
				from.left = append(from.left, Move{Key: m.Key, Other: g.id})
				s.effects.Counts.Moved++
			}
			joined = append(joined, move)
			var digest record.Digest
			if d != nil {
				digest = d.after.Digest
			} else {
				digest = s.hasher.digest(m.Key)
			}
			s.effects.Events.Assignments = append(s.effects.Events.Assignments, s.assignment(m.Key, digest, g.id))
		}
	}
	return joined
}

func (e *Engine) assignment(key record.Key, digest record.Digest, id profile.ID) Assignment {
	return Assignment{Key: key, Digest: digest, Personal: e.personal[key.Datasource], Profile: id}
}

// unassign announces the records that had a profile and now have none.
func (s *step) unassign() {
	for _, d := range s.drafts {
		if d.from.IsZero() || d.after.Node != 0 {
			continue
		}
		key := d.before.Row.Key
		from := s.graph.homes[d.from]
		from.left = append(from.left, Move{Key: key})
		s.effects.Events.Assignments = append(s.effects.Events.Assignments, s.assignment(key, d.after.Digest, profile.ID{}))
	}
}

// before returns the cluster whose ID a group keeps, or nil.
func (g *group) before() *Cluster {
	if g.inherits == nil {
		return nil
	}
	return g.inherits.Cluster
}

// conclude works out a group's cluster, with its values and orders, if they may differ from before.
func (s *step) conclude(g *group, o *outcome) (err error) {
	before := g.inherits
	o.sameRecords = before != nil && len(o.joined) == 0 && len(before.left) == 0
	untouched := !slices.ContainsFunc(g.vertices, func(v *vertex) bool { return v.touched })
	// What others in its component do can give a profile an account or an email, or take it.
	selfContained := len(s.readers) == 0 && !s.config.Profiles.BestEmail
	if o.sameRecords && untouched && selfContained && before.Cuts == g.cuts && before.Ambiguous == g.ambiguous {
		return nil
	}

	o.cluster = &Cluster{ID: g.id, Cuts: g.cuts, Ambiguous: g.ambiguous, Vertices: make([]Vertex, len(g.vertices))}
	for i, v := range g.vertices {
		sortEdges(v.Edges)
		o.cluster.Vertices[i] = v.Vertex
	}
	if o.tallies, o.recounted, err = s.sumAccounts(s.ownAccounts(o.cluster.Vertices)); err != nil {
		return err
	}
	return s.merge(g, o.cluster)
}

// present completes a group's cluster, and makes its profile if that differs from before.
func (s *step) present(g *group, o *outcome) error {
	if o.cluster == nil {
		return nil
	}
	before := g.before()
	if err := s.enrich(g, o, before); err != nil {
		return err
	}
	if before != nil {
		o.cluster.Version = before.Version
	}
	if !o.sameRecords || !before.sameValues(o.cluster) {
		o.cluster.Version++
		o.profile = o.cluster.Profile()
	}
	return nil
}

// merge chooses a group's values. Where all of an old profile's sources are here
// unchanged, its values stand for all its records, so that adding to a profile
// reads no row, however large it is.
func (s *step) merge(g *group, into *Cluster) error {
	var represented []*home
	var earlier [][]profile.Group
	for _, sh := range g.shares {
		// The list is searched for each member, so it must stay short.
		if sh.sources == len(sh.from.Sources) && len(represented) < 8 {
			represented, earlier = append(represented, sh.from), append(earlier, sh.from.Groups)
		}
	}
	var sources []profile.Source
	for _, v := range g.vertices {
		for _, m := range v.Members {
			if from, d := s.homeOf(v, m); d == nil && slices.Contains(represented, from) {
				continue
			}
			r, err := s.record(m.Record)
			if err != nil {
				return err
			}
			sources = append(sources, profile.Source{Row: &r.Row, Ignored: r.Ignored})
		}
	}
	into.Groups = s.merger.Merge(earlier, sources)
	for _, v := range g.vertices {
		for _, m := range v.Members {
			for i := range into.Groups {
				if into.Groups[i].Origin.Key == m.Key {
					into.Sources = append(into.Sources, m.Record)
					break
				}
			}
		}
	}
	return nil
}

func (s *step) change(g *group, o *outcome) Change {
	change := Change{Profile: g.id, Version: o.cluster.Version, Joined: sortMoves(o.joined), Absorbed: g.absorbed}
	switch {
	case g.inherits == nil && len(g.shares) == 0:
		change.Type = Created
	case g.inherits == nil:
		change.Type = Split
	case len(g.absorbed) > 0:
		change.Type = Merged
	default:
		change.Type = Updated
	}
	if g.inherits != nil {
		change.Left = g.inherits.left
	}
	for _, id := range g.absorbed {
		// A retired profile has no event of its own to say where its other records went.
		for _, move := range s.graph.homes[id].left {
			if move.Other != g.id {
				change.Left = append(change.Left, move)
			}
		}
	}
	sortMoves(change.Left)
	return change
}

func sortMoves(moves []Move) []Move {
	slices.SortFunc(moves, func(a, b Move) int { return a.Key.Compare(b.Key) })
	return moves
}
