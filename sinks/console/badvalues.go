package console

import (
	"cmp"
	"slices"
	"strconv"

	"onefold/config"
	"onefold/resolve"
	"onefold/sinks/console/survey"
	"onefold/sinks/query"
)

const valuesPerPage = 25

var sources = map[resolve.BadValueSource]string{
	resolve.SourceRules: "Built-in or configured", resolve.SourceCommand: "Blocked by a steward",
	resolve.SourceDetected: "Shared by many people", resolve.SourceExcluded: "Excluded from duplicates",
}

type badValuesPage struct {
	Held []heldValue
	// Unlisted counts the rarest, which no page has.
	Unlisted int
	Paging   paging
	Blocked  []blockedValue

	Steward bool
	Feeds   []*config.Feed
	Tags    []choice
	Typed   func(string) string
}

type choice struct{ Value, Name string }

// heldValue is an ignored value that records have.
type heldValue struct {
	resolve.BadValue
	Kind, Why string
	Example   label
}

// blockedValue is one that a command has listed. Entry stands for it in a form.
type blockedValue struct {
	config.BadValue
	Kind, Entry string
}

func (v *visit) badValues() error {
	s, err := v.survey()
	if err != nil {
		return err
	}
	page := badValuesPage{Unlisted: s.BadValues.Count - len(s.BadValues.Items), Steward: v.steward(), Feeds: v.matchedFeeds(), Typed: v.typed}
	page.Tags = blockableTags(page.Feeds)
	var found []survey.BadValue
	found, page.Paging = pageOf(v, s.BadValues.Items, valuesPerPage)
	err = v.read(func(r reading) error {
		for hash, bad := range r.store.Blocklist() {
			page.Blocked = append(page.Blocked, blockedValue{bad, tagName(bad.Tag), strconv.FormatUint(hash, 16)})
		}
		for _, bad := range found {
			held, err := r.heldValue(bad)
			if err != nil {
				return err
			}
			if held != nil {
				page.Held = append(page.Held, *held)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	slices.SortFunc(page.Blocked, func(a, b blockedValue) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Value, b.Value), cmp.Compare(a.Datasource, b.Datasource))
	})
	return v.show("bad-values", "Bad values", page)
}

// heldValue reads a value from one of its holders. It is nil if none has it any more.
func (r reading) heldValue(bad survey.BadValue) (*heldValue, error) {
	for _, id := range bad.Holders {
		holder, err := r.byNumber(id)
		if err != nil {
			return nil, err
		}
		if holder == nil {
			continue
		}
		for _, value := range r.engine.BadValuesOf(r.store, holder.stored) {
			if bad.Is(value) {
				value.Records = bad.Records
				return &heldValue{value, tagName(value.Tag), sources[value.Source], holder.label}, nil
			}
		}
	}
	return nil, nil
}

// blockableTags returns those whose values bear on matching, the usual ones first.
func blockableTags(feeds []*config.Feed) (choices []choice) {
	usual := []config.Semantic{config.Address, config.Phone, config.Email}
	var tags []config.Tag
	for _, feed := range feeds {
		for _, field := range feed.Fields {
			tags = append(tags, field.Tags...)
			if field.Has(config.FullName) {
				tags = append(tags, config.Tag{Semantic: config.GivenName}, config.Tag{Semantic: config.Surname})
			}
		}
	}
	slices.SortFunc(tags, func(a, b config.Tag) int {
		return cmp.Or(slices.Index(usual, b.Semantic)-slices.Index(usual, a.Semantic), cmp.Compare(a.Semantic, b.Semantic), cmp.Compare(a.Name, b.Name))
	})
	for _, tag := range slices.Compact(tags) {
		if tag.Personal() && tag.Semantic != config.CompliancePII || tag.Semantic >= config.CustomerKey && tag.Semantic <= config.BlockingKey {
			choices = append(choices, choice{tag.String(), tagName(tag)})
		}
	}
	return choices
}

func (v *visit) block() error {
	return v.list(resolve.BlockValue, config.BadValue{Datasource: v.typed("datasource"), Tag: config.ParseTag(v.typed("tag")), Value: v.typed("value")})
}

func (v *visit) unblock() error {
	hash, _ := strconv.ParseUint(v.typed("entry"), 16, 64) // what is no hash finds nothing
	var bad config.BadValue
	err := v.read(func(r reading) error {
		var listed bool
		if bad, listed = r.store.Blocklist()[hash]; !listed {
			return query.Errorf(query.Refused, "that value is no longer blocked")
		}
		return nil
	})
	if err != nil {
		return v.again(cmp.Or(v.session.Need(config.MaySteward), err), v.badValues)
	}
	return v.list(resolve.UnblockValue, bad)
}

func (v *visit) list(kind resolve.CommandType, bad config.BadValue) error {
	notice, err := v.command(kind, map[string]any{
		"datasource": bad.Datasource, "semantic": bad.Tag.String(), "value": bad.Value, "is_preprocessed": bad.Standardized,
	})
	if err != nil {
		return v.again(err, v.badValues)
	}
	return v.goTo(link("bad-values", "done", notice))
}
