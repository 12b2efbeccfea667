package resolve

import (
	"iter"
	"maps"
	"slices"

	"onefold/config"
	"onefold/resolve/commerce"
	"onefold/resolve/privacy"
	"onefold/resolve/record"
)

// Digest returns the keyed hash that a record is filed under.
func (e *Engine) Digest(key record.Key) record.Digest { return e.hasher.digest(key) }

// Validate says what would keep [Engine.Obey] or [Engine.Sweep] from carrying out
// a command in any state. It quotes no value.
func (e *Engine) Validate(command Command) error { return e.validate(command) }

// Sought names rows by what they hold. Any one of its values finds a row.
type Sought struct {
	Email, Phone string
	// Key is a foreign key of any namespace, or a privacy request's custom key.
	Key string
}

// Sighting is a row that was looked at in a search.
type Sighting struct {
	*Record
	// By lists which of "email", "phone" and "key" it holds. It may be empty.
	By []string
}

// Seek yields each row that may hold a sought value, standardized as its feed would.
func (e *Engine) Seek(view View, sought Sought) iter.Seq2[Sighting, error] {
	return func(yield func(Sighting, error) bool) {
		query := privacy.NewQuery(e.config, e.hasher, privacy.Identifiers{Email: sought.Email, Phone: sought.Phone, CustomKey: sought.Key})
		linked, err := e.keyHolders(view, sought.Key)
		if err != nil {
			yield(Sighting{}, err)
			return
		}
		ids := slices.Clone(linked)
		for _, probe := range query.Probes {
			ids = view.Holders(ids, probe)
		}
		slices.Sort(ids)
		for _, id := range slices.Compact(ids) {
			stored, err := view.Record(id)
			if err != nil {
				yield(Sighting{}, err)
				return
			}
			kinds, _ := query.Match(e.hasher, &stored.Row, e.standardizer.Row(&stored.Row, nil).Facts)
			_, byKey := slices.BinarySearch(linked, id)
			if i := slices.Index(kinds, "custom_key"); i >= 0 {
				kinds, byKey = slices.Delete(kinds, i, i+1), true
			}
			if byKey {
				kinds = append(kinds, "key")
			}
			if !yield(Sighting{stored, kinds}, nil) {
				return
			}
		}
	}
}

// keyHolders returns the records that a key links, sorted.
func (e *Engine) keyHolders(view View, key string) (ids []RecordID, err error) {
	nodes := map[NodeID]bool{}
	for _, link := range e.linksOfKey(key) {
		ids = view.Holders(ids, e.attachment(link))
		for _, node := range view.Block(nil, link) {
			nodes[node] = true
		}
	}
	for node := range nodes {
		cluster, err := view.Cluster(view.ProfileOf(node))
		if err != nil {
			return nil, err
		}
		for _, v := range cluster.Vertices {
			if nodes[v.Node] {
				delete(nodes, v.Node) // so that each cluster is read once
				for _, m := range v.Members {
					ids = append(ids, m.Record)
				}
			}
		}
	}
	slices.Sort(ids)
	return ids, nil
}

// linksOfKey returns the links that a text would make, in any column of keys.
func (e *Engine) linksOfKey(key string) (links []uint64) {
	isKey := func(tag config.Tag) bool {
		return tag.Semantic == config.ForeignKey || tag.Semantic == config.CustomerKey
	}
	for _, feed := range e.config.Feeds {
		for _, field := range feed.Fields {
			if key != "" && slices.ContainsFunc(field.Tags, isKey) {
				row := record.Row{Key: record.Key{Datasource: feed.Name}, Columns: []record.Column{{Name: field.Name, Value: record.Text(key)}}}
				person := e.standardizer.Row(&row, nil).Person
				links = append(links, e.matcher.LinksOf(&person)...)
			}
		}
	}
	slices.Sort(links)
	return slices.Compact(links)
}

// OrderLines returns the lines of each order that rows are part of.
// As in a profile's sum, orders under different foreign keys are different orders.
func (e *Engine) OrderLines(rows []*Record) (orders [][]commerce.Line) {
	byOrder := map[uint64][]commerce.Line{}
	for _, r := range rows {
		if !e.feeds[r.Row.Key.Datasource].HoldsOrders() {
			continue
		}
		if line, ordered := e.readers[r.Row.Key.Datasource].Line(&r.Row); ordered {
			order := e.holdingsOf(nil, &r.Row).trade.order
			byOrder[order] = append(byOrder[order], line)
		}
	}
	for _, order := range slices.Sorted(maps.Keys(byOrder)) {
		orders = append(orders, byOrder[order])
	}
	return orders
}
