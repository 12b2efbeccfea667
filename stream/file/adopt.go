package file

import (
	"fmt"
	"slices"
	"strings"

	"onefold/config"
	"onefold/stream/decode"
)

// requireColumns refuses a header without a column that the given feed needs.
// Only a header is proof: the rows of other formats may stand in an envelope.
func (in *Input) requireColumns(header []string) error {
	if in.given == nil {
		return nil
	}
	for _, field := range in.given.Incoming() {
		if field.Required && !slices.ContainsFunc(header, func(name string) bool { return reads(field, name) || in.unnests(name, field) }) {
			return fmt.Errorf("the header has no column %q, which feed %q needs; add it, or choose another feed", field.Source, in.given.Name)
		}
	}
	return nil
}

// adopt takes a copy of the given feed, and notes the columns that the file lacks.
func (in *Input) adopt(found *survey) {
	in.Feed = new(*in.given)
	in.Feed.Fields = make([]*config.Field, len(in.given.Fields))
	for i, field := range in.given.Fields {
		in.Feed.Fields[i] = new(*field)
	}
	var absent []string
	for _, field := range in.given.Incoming() {
		if len(found.columns) > 0 && !slices.ContainsFunc(found.columns, func(c *column) bool { return reads(field, c.name) }) {
			absent = append(absent, field.Source)
		}
	}
	if len(absent) > 0 {
		in.note("feed %q has columns that the file lacks: %s", in.given.Name, strings.Join(absent, ", "))
	}
}

func (in *Input) listUntagged(found *survey) {
	for _, c := range found.columns {
		name := c.name
		if field := fieldOf(in.Feed, name); field != nil {
			name = field.Name
			if len(field.Tags) > 0 || name == in.Feed.LastUpdated || slices.Contains(in.Feed.PrimaryKey, name) {
				continue
			}
		}
		if !c.inList && (c.objects > 0 || !found.onlyHoldsOthers(c)) {
			in.Untagged = append(in.Untagged, name)
		}
	}
}

// reads reports whether field takes the named column, a part of it, or the object that it is in.
func reads(field *config.Field, name string) bool {
	list, _, _ := strings.Cut(field.Source, "[")
	_, isMember := decode.MemberOf(strings.ToLower(field.Source), strings.ToLower(name))
	return isMember || strings.EqualFold(field.Source, name) || strings.EqualFold(list, name)
}

func fieldOf(f *config.Feed, name string) *config.Field {
	for _, field := range f.Fields {
		if reads(field, name) {
			return field
		}
	}
	return nil
}
