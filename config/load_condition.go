package config

import (
	"cmp"
	"math/big"
	"regexp"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// condition is get for a key that, left blank, would let everyone into a segment.
func (s *section) condition(key string) setting {
	found := s.get(key)
	if found.written && !found.isSet() {
		found.fault("fill it in or remove it", "%s is empty", key)
	}
	return found
}

// choices reads the values of which one must fit.
func (s setting) choices() []string {
	if s.written && (!s.isSet() || s.is(yaml.SequenceNode) && len(s.node.Content) == 0) {
		s.fault("list its values, or remove it", "%s is empty", s.key)
	}
	return s.texts()
}

func loadWindow(s *section, zone *time.Location) Window {
	w := Window{From: s.condition("after").moment(), Before: s.condition("before").moment()}
	given := w != Window{}
	for _, key := range []string{"between", "not_between", "on", "not_on"} {
		found := s.condition(key)
		if !found.isSet() {
			continue
		}
		if given {
			found.fault(`keep one, or join two tests with "and"`, "%s goes with no other condition on time", key)
			continue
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
	if w.alwaysEmpty(cmp.Or(zone, time.UTC)) {
		s.fault("put the earlier one first", "the window of %s does not end after it starts", s.key)
	}
	return w
}

// alwaysEmpty tries both ends of each day of a leap year. A fixed end and a moving one meet some time.
func (w *Window) alwaysEmpty(zone *time.Location) bool {
	end := cmp.Or(w.Before, w.Through)
	if w.From == nil || end == nil || w.From.Relative() != end.Relative() {
		return false
	}
	for day := range 366 {
		midnight := time.Date(2024, time.January, 1+day, 0, 0, 0, 0, zone)
		for _, now := range []time.Time{midnight, midnight.Add(-time.Second)} {
			if w.Start(now).Before(w.End(now)) {
				return false
			}
		}
	}
	return true
}

// numberRange reads a number, which must be met exactly, or a mapping of bounds.
func (s setting) numberRange() Range {
	if !s.is(yaml.MappingNode) {
		exactly := s.decimal()
		return Range{AtLeast: exactly, AtMost: exactly}
	}
	bounds := s.section()
	if len(bounds.entries) == 0 {
		s.fault("add one of: exactly, more_than, less_than, at_least, at_most, between", "%s is empty", s.key)
	}
	return loadRange(bounds, bounds.condition("between"))
}

// loadRange takes between from the caller, since on a profile's value that is about time.
func loadRange(s *section, between setting) Range {
	bound := func(key string) string { return s.condition(key).decimal() }
	r := Range{MoreThan: bound("more_than"), LessThan: bound("less_than"), AtLeast: bound("at_least"), AtMost: bound("at_most")}
	for _, both := range []setting{s.condition("exactly"), between} {
		switch ends := both.list(); {
		case !both.isSet():
		case r != Range{}:
			both.fault("keep one", "%s goes with no other bound", both.key)
		case both.key == "exactly":
			r.AtLeast = both.decimal()
			r.AtMost = r.AtLeast
		case len(ends) != 2:
			both.fault("write it as [LEAST, MOST]", "between takes two numbers")
		default:
			r.AtLeast, r.AtMost = ends[0].decimal(), ends[1].decimal()
		}
	}
	least, hasLeast := new(big.Rat).SetString(cmp.Or(r.MoreThan, r.AtLeast))
	most, hasMost := new(big.Rat).SetString(cmp.Or(r.LessThan, r.AtMost))
	if hasLeast && hasMost && (least.Cmp(most) > 0 || least.Cmp(most) == 0 && r.MoreThan+r.LessThan != "") {
		s.fault("put the lesser one first", "no number is within the bounds of %s", s.key)
	}
	return r
}

var decimalNumber = regexp.MustCompile(`^-?\d{1,30}(\.\d{1,30})?$`)

func (s setting) decimal() string {
	return parsed(s, "", "a number, as in 3 or 99.95", func(text string) (string, bool) { return text, decimalNumber.MatchString(text) })
}
