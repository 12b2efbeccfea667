package profile

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"onefold/config"
	"onefold/resolve/record"
)

// Cell names one value of a row: a column, and the index among its texts.
type Cell struct {
	Column string
	Item   int
}

// Source is a record offered to a merge.
type Source struct {
	Row *record.Row
	// Ignored lists the row's values that are on a blocklist.
	Ignored []Cell
}

// Merger chooses a profile's values. It is safe for concurrent use.
type Merger struct {
	feeds  map[string]*feedPlan
	custom []string
}

// NewMerger returns a merger for the rows of feeds.
func NewMerger(feeds []*config.Feed) *Merger {
	m := &Merger{feeds: map[string]*feedPlan{}, custom: customTags(feeds)}
	for _, feed := range feeds {
		m.feeds[feed.Name] = planFeed(feed, m.custom)
	}
	return m
}

const maxParts = 6

// offer is what one source has for one group.
type offer struct {
	values [maxParts]string
	parts  int // 0 if there is no offer
	origin Origin
	// serial orders rows whose last-updated value is a counter, not a time.
	serial int64
	source int
}

// beats ranks offers: most complete, not blocklisted, best priority, newest,
// then least key. Between two offers of one row, the earlier stays.
func (o *offer) beats(other *offer) bool {
	a, b := &o.origin, &other.origin
	if other.parts == 0 || a.Completion != b.Completion {
		return other.parts == 0 || a.Completion > b.Completion
	}
	if a.Blocklisted != b.Blocklisted {
		return b.Blocklisted
	}
	return cmp.Or(
		cmp.Compare(a.Priority, b.Priority),
		b.Updated.Compare(a.Updated),
		cmp.Compare(other.serial, o.serial),
		a.Key.Compare(b.Key),
	) < 0
}

// Merge returns the groups of a profile made of sources, and the ascending
// indexes of the sources that they came from.
func (m *Merger) Merge(sources []Source) (groups []Group, winners []int) {
	best := make([]offer, int(Custom)+len(m.custom))
	for i, source := range sources {
		plan := m.feeds[source.Row.Key.Datasource]
		updated, serial := age(source.Row.Get(plan.updated))
		for p := range plan.offers {
			way := &plan.offers[p]
			candidate := offer{source: i, serial: serial}
			candidate.origin = Origin{Key: source.Row.Key, Priority: way.priority, Updated: updated}
			if candidate.fill(way, source) && candidate.beats(&best[way.group]) {
				best[way.group] = candidate
			}
		}
	}
	groups = make([]Group, 0, len(best))
	values := make([]string, 0, 2*maxParts+len(best))
	for i := range best {
		won := &best[i]
		if won.parts == 0 {
			continue
		}
		values = append(values, won.values[:won.parts]...)
		group := Group{Kind: GroupKind(min(i, int(Custom))), Values: slices.Clip(values[len(values)-won.parts:]), Origin: won.origin}
		if group.Kind == Custom {
			group.Tag = m.custom[i-int(Custom)]
		}
		groups = append(groups, group)
		winners = append(winners, won.source)
	}
	slices.Sort(winners)
	return groups, slices.Compact(winners)
}

func age(updated record.Value) (time.Time, int64) {
	if t, ok := updated.Time(); ok || updated.Kind == record.Null {
		return t, 0
	}
	if serial, err := strconv.ParseInt(updated.Text, 10, 64); err == nil {
		return time.Time{}, serial
	}
	return time.Time{}, 0
}

// fill reads the offer's values from source, and reports whether there are any.
func (o *offer) fill(way *offerPlan, source Source) bool {
	for part, column := range way.columns {
		if column == "" {
			continue
		}
		text, ignored := source.pick(column, way.group >= int(Custom))
		if text != "" {
			o.values[part], o.parts = text, len(way.columns)
			o.origin.Blocklisted = o.origin.Blocklisted || ignored
		}
	}
	has := func(part int) int { return min(len(o.values[part]), 1) }
	switch way.group {
	case int(Name):
		const given, surname, full = 0, 2, 3
		o.origin.Completion = has(given)&has(surname) | has(full)
	case int(Address):
		const address, city, state, postal = 0, 2, 3, 4
		o.origin.Completion = has(address) + has(city) + has(state) + has(postal)
	default:
		o.origin.Completion = 1
	}
	return o.parts > 0
}

// pick returns the column's first text that is not ignored, else its first.
// With whole, an array or object is one text.
func (s Source) pick(column string, whole bool) (text string, ignored bool) {
	value := s.Row.Get(column)
	if whole && value.Kind == record.JSON {
		return value.Text, false
	}
	item := 0
	for candidate := range value.Texts() {
		if !slices.Contains(s.Ignored, Cell{Column: column, Item: item}) {
			return candidate, false
		}
		text = cmp.Or(text, candidate)
		item++
	}
	return text, text != ""
}
