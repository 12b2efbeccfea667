package resolve

import (
	"cmp"
	"slices"

	"onefold/config"
	"onefold/resolve/commerce"
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// lines reads those of the records that are part of an order.
func (s *step) lines(ids []RecordID, read func(RecordID) (*Record, error)) ([]commerce.Line, error) {
	lines := make([]commerce.Line, 0, len(ids))
	for _, id := range ids {
		r, err := read(id)
		if err != nil {
			return nil, err
		}
		reader := s.readers[r.Row.Key.Datasource]
		if reader == nil {
			continue
		}
		line, ordered := reader.Line(&r.Row)
		if !ordered || line.Role == config.RoleCatalog {
			continue
		}
		if line.Database = s.Database(&r.Row); line.ProductID != "" && s.segments.AsksForProducts() {
			described, err := s.product(productIn{line.Database, line.ProductID})
			if err != nil {
				return nil, err
			}
			line.Attributes.Fill(described)
		}
		lines = append(lines, line)
	}
	return lines, nil
}

// productIn is a product as one database knows it.
type productIn struct{ database, id string }

// product returns what the catalogs say of a product: of each attribute, the first
// value in the database's own rows, then in those of no database, each in the order
// of their keys. It can run in parallel.
func (s *step) product(p productIn) (described commerce.Attributes, err error) {
	if known, ok := s.products.Load(p); ok {
		return known.(commerce.Attributes), nil
	}
	var rows []commerce.Line
	for _, holder := range s.holders.of(^s.hasher.Texts(config.Custom, "product", p.id)) {
		r, err := s.record(holder)
		if err != nil {
			return described, err
		}
		line, _ := s.readers[r.Row.Key.Datasource].Line(&r.Row)
		if line.Database = s.Database(&r.Row); line.Database == p.database || line.Database == "" {
			rows = append(rows, line)
		}
	}
	slices.SortFunc(rows, func(a, b commerce.Line) int { return cmp.Or(cmp.Compare(b.Database, a.Database), a.Key.Compare(b.Key)) })
	for _, row := range rows {
		clear(row.Attributes[config.ProductFilters:])
		described.Fill(row.Attributes)
	}
	s.products.Store(p, described)
	return described, nil
}

// Database returns the name of the database that a row is in, or "".
func (e *Engine) Database(row *record.Row) string {
	if column := e.databaseColumns[row.Key.Datasource]; column != "" {
		return e.databases[commerce.Fold(row.Get(column).Text)]
	}
	return e.feeds[row.Key.Datasource].Database
}

// Owner returns a stored row's profile or, in an unmatched feed, the one profile
// that holds its foreign key. It is zero if there is none, or several.
func (e *Engine) Owner(view View, stored *Record) (owner profile.ID) {
	if stored.Node != 0 || stored.Deleted {
		return profileOf(view, stored)
	}
	for _, link := range e.holdingsOf(nil, &stored.Row).links {
		for _, node := range view.Block(nil, link) {
			if id := view.ProfileOf(node); owner.IsZero() || id == owner {
				owner = id
			} else {
				return profile.ID{}
			}
		}
	}
	return owner
}

// Attached returns the rows of unmatched feeds that belong to a profile: its orders, above all.
func (e *Engine) Attached(view View, cluster *Cluster) (rows []*Record, err error) {
	var ids []RecordID
	for i := range cluster.Vertices {
		for _, link := range cluster.Vertices[i].Links {
			ids = view.Holders(ids, e.attachment(link))
		}
	}
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		stored, err := view.Record(id)
		if err != nil {
			return nil, err
		}
		if e.Owner(view, stored) == cluster.ID {
			rows = append(rows, stored)
		}
	}
	return rows, nil
}
