package resolve

import (
	"cmp"
	"slices"

	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/resolve/segment"
)

// ownAccounts returns the links of a group that have rows attached, and no holder outside it.
func (s *step) ownAccounts(vertices []Vertex) (links []uint64) {
	if len(s.readers) == 0 {
		return nil
	}
	var all []uint64
	for i := range vertices {
		all = append(all, vertices[i].Links...)
	}
	slices.Sort(all)
	for from, to := 0, 0; from < len(all); from = to {
		link := all[from]
		for to < len(all) && all[to] == link {
			to++
		}
		var size [1]int
		if s.holders.count(s.attachment(link)) > 0 && s.graph.sizeAfter(link, s.view.BlockSizes(size[:0], link)[0]) == to-from {
			links = append(links, link)
		}
	}
	return links
}

// sumAccounts returns a profile's tallies, as an account has them, and those of
// its accounts that had to be counted again. It can run in parallel.
func (s *step) sumAccounts(links []uint64) (sum []segment.Tally, recounted map[uint64]*Account, err error) {
	sum = make([]segment.Tally, 1+len(s.config.Databases))
	for _, link := range links {
		account, holds := s.effects.Writes.Accounts[s.attachment(link)]
		if !holds {
			account, holds, err = s.storedAccount(link)
		}
		if !holds && err == nil {
			if recounted == nil {
				recounted = map[uint64]*Account{}
			}
			account, err = s.countAccount(link)
			recounted[link] = account
		}
		if err != nil {
			return nil, nil, err
		}
		for i := 0; account != nil && i < len(sum); i++ {
			sum[i].Add(&account.Tallies[i])
		}
	}
	return sum, recounted, nil
}

// enrich works out all of a cluster that follows from its values and its orders.
// Before is the cluster that it continues, or nil.
func (s *step) enrich(g *group, o *outcome, before *Cluster) (err error) {
	c := o.cluster
	if before == nil {
		before = &Cluster{}
	}
	if c.Details, c.Due, err = s.details(g, c.Shown(), &o.tallies[0], before.Groups, before.Household); err != nil || len(s.config.Databases) == 0 {
		return err
	}
	sources, err := s.sourcesByDatabase(g, o)
	if err != nil {
		return err
	}
	for i, database := range s.config.Databases {
		was := before.Facet(database.Name)
		if was == nil {
			was = &Facet{}
		}
		f := Facet{Database: database.Name, Version: was.Version, Records: was.Records, Groups: was.Groups}
		if sources != nil {
			f.Records, f.Groups = nil, s.merger.Merge(nil, sources[database.Name])
			for _, source := range sources[database.Name] {
				f.Records = append(f.Records, source.Row.Key)
			}
			slices.SortFunc(f.Records, record.Key.Compare)
		}
		orders := &o.tallies[i+1]
		if len(f.Records) == 0 && orders.IsZero() {
			continue
		}
		var due segment.Due
		if f.Details, due, err = s.details(g, f.Groups, orders, was.Groups, was.Household); err != nil {
			return err
		}
		if was.Version == 0 || !f.sameProfile(was) {
			f.Version++
		}
		c.Facets, c.Due = append(c.Facets, f), c.Due.Sooner(due)
	}
	return nil
}

// details takes a profile's earlier values and household too, since most changes leave that as it is.
func (s *step) details(g *group, groups []profile.Group, orders *segment.Tally, earlier []profile.Group, household profile.ID) (d Details, due segment.Due, err error) {
	values := shownValues{s.Engine, groups}
	if s.segments.Edition() != 0 {
		d.Segments, due = s.clock.Members(values, orders)
	}
	d.Orders = orders.Summary
	d.Household, err = s.household(g, values, shownValues{s.Engine, earlier}, household)
	return d, due, err
}

// sourcesByDatabase reads a group's rows, unless they are as they were: it then returns nil.
func (s *step) sourcesByDatabase(g *group, o *outcome) (map[string][]profile.Source, error) {
	redrafted := func(m Member) bool { return s.byID[m.Record] != nil && s.byID[m.Record].rederive }
	if o.sameRecords && !slices.ContainsFunc(g.vertices, func(v *vertex) bool { return slices.ContainsFunc(v.Members, redrafted) }) {
		return nil, nil
	}
	sources := map[string][]profile.Source{}
	for _, v := range g.vertices {
		for _, m := range v.Members {
			r, err := s.record(m.Record)
			if err != nil {
				return nil, err
			}
			database := s.Database(&r.Row)
			sources[database] = append(sources[database], profile.Source{Row: &r.Row, Ignored: r.Ignored})
		}
	}
	return sources, nil
}

// announceDetails adds the events that take the segments and the databases from
// one state of a profile to the next. Either may be nil.
func (e *Engine) announceDetails(events *Events, id profile.ID, before, after *Cluster) {
	if before == nil {
		before = &Cluster{}
	}
	if after == nil {
		after = &Cluster{}
	}
	events.move("", id, before.Segments, after.Segments)
	for _, database := range e.config.Databases {
		name, none := database.Name, &Facet{}
		was, now := cmp.Or(before.Facet(name), none), cmp.Or(after.Facet(name), none)
		switch {
		case now.Version == was.Version:
		case now == none:
			events.Facets = append(events.Facets, FacetChange{Database: name, Profile: profile.Profile{ID: id}})
		default:
			events.Facets = append(events.Facets, FacetChange{Database: name, Profile: *now.Profile(id)})
		}
		events.move(name, id, was.Segments, now.Segments)
	}
}

func (e *Events) move(database string, id profile.ID, from, to []string) {
	for _, name := range from {
		if !slices.Contains(to, name) {
			e.Memberships = append(e.Memberships, Membership{Database: database, Segment: name, Profile: id, Left: true})
		}
	}
	for _, name := range to {
		if !slices.Contains(from, name) {
			e.Memberships = append(e.Memberships, Membership{Database: database, Segment: name, Profile: id})
		}
	}
}
