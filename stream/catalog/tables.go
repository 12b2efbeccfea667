package catalog

import (
	"context"
	"slices"
	"strings"

	"onefold/config"
	"onefold/resolve/record"
	"onefold/sinks/table"
)

const (
	mergedCustomers = "merged_customers"
	segmentMembers  = "segment_members"
	// Index is the table that lists the others.
	Index = "tables"
)

type builtIn struct {
	name, about string
	open        func(*Catalog, context.Context) (table.Rows, error)
}

var builtIns = []builtIn{
	{"coalesced", "each matched record, with a column for each tag", (*Catalog).coalesced},
	{"preprocessed", "each distinct set of standardized values", (*Catalog).preprocessed},
	{mergedCustomers, "each profile", (*Catalog).mergedCustomers},
	{"scores", "each pair of records within a profile", (*Catalog).scores},
	{"bad_values", "each value that matching ignores", (*Catalog).badValues},
	{"itemized_transactions", "each item bought, returned or cancelled", (*Catalog).items},
	{"transactions", "each order, rolled up", (*Catalog).orders},
	{segmentMembers, "each profile in each segment", (*Catalog).segmentMembers},
	{"database_filter", "each key of the brand databases", (*Catalog).databaseFilter},
	{"cluster_changes", "each change to a profile (from Kafka)", (*Catalog).clusterChanges},
	{"key_changes", "each record that came, moved or went (from Kafka)", (*Catalog).keyChanges},
	{"compliance_overview", "each step of a privacy request (from Kafka)", (*Catalog).complianceOverview},
	{"compliance_detail", "each row that a privacy request found (from Kafka)", (*Catalog).complianceDetail},
}

// BuiltIn returns what one of our tables is called. It gives way to a feed or a core table of that name.
func BuiltIn(cfg *config.Config, name string) string {
	if slices.ContainsFunc(cfg.Feeds, func(f *config.Feed) bool { return strings.EqualFold(config.SQLName(f.Name), name) }) ||
		slices.ContainsFunc(cfg.Queries.Core, func(q *config.Query) bool { return strings.EqualFold(q.Name, name) }) {
		return "onefold_" + name
	}
	return name
}

// SegmentQuery returns the statement that selects the profiles in a segment.
func SegmentQuery(cfg *config.Config, segment string) string {
	return "FROM " + BuiltIn(cfg, mergedCustomers) + " WHERE profile_id IN (SELECT profile_id FROM " + BuiltIn(cfg, segmentMembers) +
		" WHERE segment = " + table.Literal(segment) + ") ORDER BY profile_id"
}

func (c *Catalog) tables(ctx context.Context) (tables []table.Table) {
	cfg, names := c.source.Config, table.Names{}
	var index [][]record.Value
	add := func(t table.Table, kind, about string) {
		t.Name = names.Claim(t.Name)
		tables, index = append(tables, t), append(index, []record.Value{text(t.Name), text(kind), text(about)})
	}
	for _, feed := range cfg.Feeds {
		open := func() (table.Rows, error) { return c.feed(ctx, feed) }
		add(table.Table{Name: config.SQLName(feed.Name), Open: open}, "feed", "each row of "+feed.Name)
	}
	for _, core := range cfg.Queries.Core {
		add(table.Table{Name: core.Name, SQL: core.SQL}, "core", "the result of its query")
	}
	for _, b := range builtIns {
		add(table.Table{Name: BuiltIn(cfg, b.name), Open: func() (table.Rows, error) { return b.open(c, ctx) }}, "built-in", b.about)
	}
	add(table.Table{Name: BuiltIn(cfg, Index), Open: func() (table.Rows, error) {
		return listed(columns(table.Text, "name kind holds"), index), nil
	}}, "built-in", "each table")

	for i, feed := range cfg.Feeds {
		if names.Claim(feed.Name) == feed.Name {
			tables[i].Alias = feed.Name
		}
	}
	return tables
}

func (c *Catalog) databaseFilter(context.Context) (table.Rows, error) {
	var rows [][]record.Value
	for _, database := range c.source.Config.Databases {
		for _, key := range database.Keys {
			if c.database == "" || c.database == database.Name {
				rows = append(rows, []record.Value{text(database.Name), text(key)})
			}
		}
	}
	return listed(columns(table.Text, "database database_key"), rows), nil
}

func listed(columns []table.Column, rows [][]record.Value) table.Rows {
	return table.Rows{Columns: columns, Scan: func(emit table.Emit) error {
		for _, row := range rows {
			if err := emit(row...); err != nil {
				return err
			}
		}
		return nil
	}}
}
