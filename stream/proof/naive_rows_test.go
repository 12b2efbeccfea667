package proof

import (
	"slices"

	"onefold/config"
	"onefold/resolve"
	"onefold/resolve/match"
	"onefold/resolve/privacy"
	"onefold/resolve/record"
	"onefold/resolve/standardize"
)

// naive keeps the rows and the directives, and nothing that is derived from them.
type naive struct {
	cfg          *config.Config
	standardizer *standardize.Standardizer
	matcher      *match.Matcher

	rows map[record.Key]record.Row
	// versions outlive their rows.
	versions map[record.Key]record.Version
	// overrides are true for always-match. A pair's lesser key comes first.
	overrides map[[2]record.Key]bool
	// blocklist holds each entry as it was given, under its standardized form.
	blocklist map[config.BadValue]config.BadValue
}

func newNaive() *naive {
	return &naive{
		rows:      map[record.Key]record.Row{},
		versions:  map[record.Key]record.Version{},
		overrides: map[[2]record.Key]bool{},
		blocklist: map[config.BadValue]config.BadValue{},
	}
}

func (n *naive) setRules(cfg *config.Config) (err error) {
	n.cfg, n.standardizer = cfg, standardize.New(cfg)
	refiled := map[config.BadValue]config.BadValue{}
	for _, given := range n.blocklist {
		refiled[n.standardized(given)] = given
	}
	n.blocklist = refiled
	n.matcher, err = match.New(cfg)
	return err
}

func (n *naive) standardized(bad config.BadValue) config.BadValue {
	bad.Value = n.standardizer.Value(bad.Tag, bad.Value)
	return bad
}

func (n *naive) matched(key record.Key) bool {
	feed := n.cfg.Feed(key.Datasource)
	return feed != nil && !feed.Unmatched
}

// apply takes changes in order, and returns what became of them by datasource.
func (n *naive) apply(changes []record.Change) map[string]*resolve.Outcomes {
	outcomes := map[string]*resolve.Outcomes{}
	for _, change := range changes {
		key := change.Key
		if outcomes[key.Datasource] == nil {
			outcomes[key.Datasource] = &resolve.Outcomes{}
		}
		count := outcomes[key.Datasource]

		version := change.Version
		stored, seen := n.versions[key]
		if seen && !wins(version, stored) {
			count.Stale++
			continue
		}
		if !version.HasUpdated {
			version.Updated, version.HasUpdated = stored.Updated, stored.HasUpdated
		}
		n.versions[key] = version

		before, existed := n.rows[key]
		after := completed(change.Row, before)
		switch {
		case change.Delete && existed:
			delete(n.rows, key)
			count.Deleted++
		case change.Delete, existed && slices.Equal(before.Columns, after.Columns):
			count.Unchanged++
		default:
			n.rows[key] = after
			count.Applied++
		}
	}
	return outcomes
}

// wins reports whether a change replaces one that was read before it.
func wins(change, stored record.Version) bool {
	if change.HasUpdated && stored.HasUpdated && change.Updated != stored.Updated {
		return change.Updated > stored.Updated
	}
	if change.Partition == stored.Partition {
		return true
	}
	return slices.Compare(
		[]int64{change.SentMillis, int64(change.Partition)},
		[]int64{stored.SentMillis, int64(stored.Partition)}) > 0
}

// completed fills a row's unavailable values from the stored row.
func completed(row, stored record.Row) record.Row {
	whole := record.Row{Key: row.Key}
	for _, column := range row.Columns {
		if column.Kind == record.Unavailable {
			column.Value = stored.Get(column.Name)
		}
		if column.Kind != record.Null {
			whole.Columns = append(whole.Columns, column)
		}
	}
	return whole
}

// obey carries out a well-formed command, unless it contradicts an override or
// takes back what was never given.
func (n *naive) obey(command resolve.Command) (obeyed bool) {
	switch command.Type {
	case resolve.AlwaysMatch, resolve.NeverMatch:
		pair, together := orderedKeys(command.Records[0], command.Records[1]), command.Type == resolve.AlwaysMatch
		if earlier, found := n.overrides[pair]; found {
			return earlier == together
		}
		n.overrides[pair] = together
		if n.overridesContradict() {
			delete(n.overrides, pair)
			return false
		}
	case resolve.WithdrawOverride:
		pair := orderedKeys(command.Records[0], command.Records[1])
		if _, found := n.overrides[pair]; !found {
			return false
		}
		delete(n.overrides, pair)
	case resolve.BlockValue:
		n.blocklist[n.standardized(command.Value)] = command.Value
	case resolve.UnblockValue:
		if _, found := n.blocklist[n.standardized(command.Value)]; !found {
			return false
		}
		delete(n.blocklist, n.standardized(command.Value))
	case resolve.DeleteRecords:
		for _, key := range command.Records {
			delete(n.rows, key)
		}
	}
	return true
}

func orderedKeys(a, b record.Key) [2]record.Key {
	if a.Compare(b) > 0 {
		a, b = b, a
	}
	return [2]record.Key{a, b}
}

// overridesContradict reports whether always-matches lead from one record of a
// never-match pair to the other.
func (n *naive) overridesContradict() bool {
	for apart, together := range n.overrides {
		if together {
			continue
		}
		reached := map[record.Key]bool{apart[0]: true}
		for range n.overrides {
			for pair, together := range n.overrides {
				if together && (reached[pair[0]] || reached[pair[1]]) {
					reached[pair[0]], reached[pair[1]] = true, true
				}
			}
		}
		if reached[apart[1]] {
			return true
		}
	}
	return false
}

// find returns the rows that a request by email or phone reaches, sorted.
func (n *naive) find(request privacy.Request) []record.Key {
	sought := map[config.Semantic]string{}
	for semantic, raw := range map[config.Semantic]string{config.Email: request.Email, config.Phone: request.Phone} {
		if raw != "" {
			sought[semantic] = n.standardizer.Value(config.Tag{Semantic: semantic}, raw)
		}
	}
	found := map[record.Key]bool{}
	for key, row := range n.rows {
		for _, fact := range n.standardizer.Row(&row, nil).Facts {
			if text, asked := sought[fact.Tag.Semantic]; asked && text == fact.Text {
				found[key] = true
			}
		}
	}
	if request.Strategy == privacy.Connected {
		for _, person := range n.resolve().people {
			if slices.ContainsFunc(person.Records, func(key record.Key) bool { return found[key] }) {
				for _, key := range person.Records {
					found[key] = true
				}
			}
		}
	}
	return sortedKeys(found)
}

// erase does to the rows that a request found what its type says.
func (n *naive) erase(kind privacy.Type, found []record.Key) {
	for _, key := range found {
		switch kind {
		case privacy.Delete:
			delete(n.rows, key)
		case privacy.DeletePII:
			kept := slices.DeleteFunc(slices.Clone(n.rows[key].Columns), func(column record.Column) bool {
				field := n.cfg.Feed(key.Datasource).Field(column.Name)
				return field != nil && field.Has(config.CompliancePII)
			})
			n.rows[key] = record.Row{Key: key, Columns: kept}
		}
	}
}
