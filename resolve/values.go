package resolve

import (
	"slices"
	"time"

	"onefold/config"
	"onefold/resolve/commerce"
	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/resolve/standardize"
)

// shownValues reads a profile's groups.
type shownValues struct {
	*Engine
	groups []profile.Group
}

// newGroupReader returns a standardizer that reads a birthdate or an address, each
// value in a column named for its tag, as the feed that they came from would.
func newGroupReader(cfg *config.Config) *standardize.Standardizer {
	asGroups := &config.Config{Matching: cfg.Matching}
	for _, feed := range cfg.Feeds {
		read := &config.Feed{Name: feed.Name, Region: feed.Region, DateOrder: feed.DateOrder, Zone: feed.Zone}
		for _, semantic := range append([]config.Semantic{config.Birthdate}, profile.AddressParts...) {
			field := &config.Field{Name: semantic.String(), Tags: []config.Tag{{Semantic: semantic}}}
			if i := slices.IndexFunc(feed.Fields, func(f *config.Field) bool { return f.Has(semantic) }); i >= 0 {
				field.DateOrder = feed.Fields[i].DateOrder
			}
			read.Fields = append(read.Fields, field)
		}
		asGroups.Feeds = append(asGroups.Feeds, read)
	}
	return standardize.New(asGroups)
}

func (v shownValues) group(kind profile.GroupKind) *profile.Group {
	for i := range v.groups {
		if v.groups[i].Kind == kind {
			return &v.groups[i]
		}
	}
	return &noGroup
}

var noGroup profile.Group

func (v shownValues) person(g *profile.Group, parts ...config.Semantic) standardize.Person {
	row := record.Row{Key: g.Origin.Key, Columns: make([]record.Column, 0, len(parts))}
	for i, text := range g.Values {
		if text != "" {
			row.Columns = append(row.Columns, record.Column{Name: parts[i].String(), Value: record.Text(text)})
		}
	}
	var facts [8]standardize.Fact
	return v.groupReader.RowInto(facts[:0], &row, nil).Person // So few columns need no sorting.
}

// Text implements segment.Values.
func (v shownValues) Text(tag config.Tag) string { return profile.Value(v.groups, tag) }

// Time implements segment.Values.
func (v shownValues) Time(tag config.Tag, zone *time.Location) (time.Time, bool) {
	if tag.Semantic == config.Birthdate {
		born := v.person(v.group(profile.Birthdate), config.Birthdate).Birthdate
		day := time.Date(int(born.Year), time.Month(born.Month), int(born.Day), 0, 0, 0, 0, time.UTC)
		return config.StartOfDay(day, zone), born.Year > 0 && born.Month > 0 && day.Day() == int(born.Day)
	}
	text := v.Text(tag)
	if len(text) == len(time.DateOnly) {
		return commerce.Time(record.Value{Kind: record.Date, Text: text}, zone)
	}
	return record.Value{Kind: record.DateTime, Text: text}.Time()
}
