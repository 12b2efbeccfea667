package config

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// maxTests bounds a segment, which aliases could otherwise make endless.
const maxTests = 1000

var (
	topicWord     = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$`)
	decimalNumber = regexp.MustCompile(`^-?\d{1,30}(\.\d{1,30})?$`)
)

const topicWordRule = `use up to 64 letters, digits, "_" and "-"`

// segmentLoader reads one segment.
type segmentLoader struct {
	*Config
	tests int
}

func (c *Config) loadSegments(segments setting) {
	for _, item := range segments.list() {
		if item.key = "a segment"; !item.is(yaml.MappingNode) {
			item.fault(`start each segment with "- name:"`, "a segment is not a mapping")
			continue
		}
		s := item.section()
		name := s.require("name")
		segment := Segment{Name: name.text("")}
		s.get("description").text("")
		switch {
		case segment.Name == "":
		case !topicWord.MatchString(segment.Name):
			name.fault(topicWordRule, "%q cannot be a segment's name", segment.Name)
		case c.Segment(segment.Name) != nil:
			name.fault("give each segment its own name", "there is already a segment %q", segment.Name)
		}
		segment.Test = (&segmentLoader{Config: c}).test(s)
		c.Segments = append(c.Segments, segment)
	}
}

func (l *segmentLoader) test(s *section) (test Test) {
	if l.tests++; l.tests > maxTests {
		s.entries = nil
		if l.tests == maxTests+1 {
			s.fault("make it simpler; an alias must not lead to itself", "a segment has over %d tests", maxTests)
		}
		return test
	}
	given := false
	get := func(key string) setting {
		found := s.get(key)
		given = given || found.written
		return found
	}
	tests := func(key string) (list []Test) {
		items := get(key)
		for _, item := range items.list() {
			list = append(list, l.test(item.section()))
		}
		if items.written && len(list) == 0 {
			items.fault("list its tests, or remove it", "%s is empty", key)
		}
		return list
	}
	test.And, test.Or = tests("and"), tests("or")
	if not := get("not"); not.written {
		test.Not = new(l.test(not.section()))
	}
	for _, behaviour := range []Behaviour{FirstOrder, RepeatOrder, HasPurchased, HasNotPurchased, TotalValue} {
		if found := get(string(behaviour)); found.written {
			test.Purchases = append(test.Purchases, l.purchases(behaviour, found.section()))
		}
	}
	for _, entry := range get("profile").entries() {
		test.Fields = append(test.Fields, l.field(entry))
	}
	if !given {
		s.fault("add one of: first_order, repeat_order, has_purchased, has_not_purchased, total_value, profile, and, or, not", "%s has no test", s.key)
	}
	return test
}

func (l *segmentLoader) purchases(behaviour Behaviour, s *section) Purchases {
	p := Purchases{Behaviour: behaviour, Window: loadWindow(s)}
	if !slices.ContainsFunc(l.Feeds, func(f *Feed) bool { return f.Role == RoleItems || f.Role == RoleOrders }) {
		s.warn("tag a feed's columns with txn-item/order-id and the like", "no feed holds orders, so for %s nobody has any", behaviour)
	} else {
		defer l.checkFilters(&p, s)
	}
	for i, name := range OrderFilters {
		filter := s.get(name)
		if p.Filters[i] = filter.texts(); filter.written && len(filter.list()) == 0 {
			filter.fault("list its values, or remove it", "%s is empty", name)
		}
	}
	switch behaviour {
	case HasPurchased:
		if p.Range = s.get("orders").numberRange(); p.Range == (Range{}) {
			p.Range.AtLeast = "1"
		}
	case TotalValue:
		amount := s.get("amount")
		if p.Range = amount.numberRange(); !amount.isSet() {
			amount.fault(`add one, as in "amount: {more_than: 100}"`, "total_value has no amount")
		}
	}
	return p
}

// checkFilters refuses a filter that no row could pass.
func (l *segmentLoader) checkFilters(p *Purchases, s *section) {
	for i, name := range OrderFilters {
		attribute := strings.ReplaceAll(name, "_", "-")
		if len(p.Filters[i]) > 0 && !slices.ContainsFunc(l.Feeds, func(f *Feed) bool { return f.Commerce(attribute) != nil }) {
			s.get(name).fault("tag one with txn-item/"+attribute, "no column holds the %s", strings.ReplaceAll(name, "_", " "))
		}
	}
}

func loadWindow(s *section) Window {
	w := Window{From: s.get("after").moment(), Before: s.get("before").moment()}
	given := w != Window{}
	for _, key := range []string{"between", "not_between", "on", "not_on"} {
		found := s.get(key)
		if !found.isSet() {
			continue
		}
		if given {
			found.fault(`keep one, or join two tests with "and"`, "%s goes with no other condition on time", key)
		}
		given, w.Outside = true, strings.HasPrefix(key, "not_")
		switch ends := found.list(); {
		case strings.HasSuffix(key, "on"):
			w.On = found.moment()
		case len(ends) != 2:
			found.fault("write it as [FIRST, LAST]", "%s takes two dates", key)
		default:
			w.From, w.Through = ends[0].moment(), ends[1].moment()
		}
	}
	// Ends that move together, or not at all, are in one order whenever it is.
	for _, end := range []*Moment{w.Before, w.Through} {
		anyDay := time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)
		if w.From != nil && end != nil && w.From.Relative() == end.Relative() && end.At(anyDay).Before(Midnight(w.From.At(anyDay), 0)) {
			s.fault("put the earlier one first", "the window of %s ends before it starts", s.key)
		}
	}
	return w
}

// numberRange reads a number, which must be met exactly, or a mapping of bounds.
func (s setting) numberRange() Range {
	if !s.is(yaml.MappingNode) {
		exactly := s.decimal()
		return Range{AtLeast: exactly, AtMost: exactly}
	}
	section := s.section()
	r := loadRange(section)
	if between := section.get("between"); between.isSet() {
		if ends := between.list(); len(ends) == 2 {
			r.AtLeast, r.AtMost = ends[0].decimal(), ends[1].decimal()
		} else {
			between.fault("write it as [LEAST, MOST]", "between takes two numbers")
		}
	}
	if len(section.entries) == 0 {
		s.fault("add one of: exactly, more_than, less_than, at_least, at_most, between", "%s is empty", s.key)
	}
	return r
}

func loadRange(s *section) Range {
	r := Range{s.get("more_than").decimal(), s.get("less_than").decimal(), s.get("at_least").decimal(), s.get("at_most").decimal()}
	if exactly := s.get("exactly").decimal(); exactly != "" {
		r.AtLeast, r.AtMost = exactly, exactly
	}
	return r
}

func (s setting) decimal() string {
	return parsed(s, "", "a number, as in 3 or 99.95", func(text string) (string, bool) { return text, decimalNumber.MatchString(text) })
}

func (l *segmentLoader) field(entry setting) FieldTest {
	test := FieldTest{Tag: ParseTag(entry.key), Present: true}
	shown := l.shownTags()
	if !slices.Contains(shown, entry.key) {
		test.Tag = ParseTag(strings.ReplaceAll(entry.key, "_", "-"))
	}
	if !slices.Contains(shown, test.Tag.String()) {
		entry.fault(suggest(entry.key, shown), "profiles have no value %q", entry.key)
	}
	if !entry.is(yaml.MappingNode) {
		if test.Equals = entry.texts(); len(entry.list()) == 0 {
			entry.fault(`give a value, or write {present: false}`, "the test on %s is empty", entry.key)
		}
		return test
	}
	s := entry.section()
	test.Present = s.get("present").boolean(true)
	test.Equals, test.NotEquals, test.Contains = s.get("equals").texts(), s.get("not_equals").texts(), s.get("contains").texts()
	test.StartsWith, test.EndsWith = s.get("starts_with").texts(), s.get("ends_with").texts()
	test.Window, test.Range = loadWindow(s), loadRange(s)
	if !test.Present && len(s.entries) > 1 {
		entry.fault(`keep one, or join two tests with "or"`, "a value that is not present passes no other condition")
	}
	return test
}

// shownTags lists the tags that a profile can have a value for.
func (c *Config) shownTags() (tags []string) {
	for _, feed := range c.Feeds {
		for _, field := range feed.Fields {
			for _, tag := range field.Tags {
				switch {
				case feed.Unmatched:
				case tag.ShownAsCustom():
					tags = append(tags, tag.String())
				case tag.Personal() && tag.Semantic != NationalID && tag.Semantic != CompliancePII:
					tags = append(tags, tag.Semantic.String())
				}
			}
		}
	}
	if c.Profiles.ConcatenateNames {
		tags = append(tags, FullName.String())
	}
	slices.Sort(tags)
	return slices.Compact(tags)
}
