package file

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"onefold/config"
	"onefold/stream/feed"
)

// ReadAs makes the rows fit for a topic or a store, where the order of dates is
// that of the target feed, whatever this file showed. Dates in the other order
// are respelled, with a note.
func (in *Input) ReadAs(target *config.Feed) (err error) {
	for _, field := range in.Feed.Fields {
		same := target.Field(field.Name)
		if same == nil || field.DateOrder == "" {
			continue
		}
		order := cmp.Or(same.DateOrder, target.DateOrder, config.MonthFirst)
		if order == field.DateOrder {
			continue
		}
		typed := field.Type == config.TypeDate || field.Type == config.TypeDateTime
		if !typed && slices.Contains(in.Feed.PrimaryKey, field.Name) {
			return fmt.Errorf(`%s: the dates in key column %q are %s, but the feed is read %s; set "date_order: %[3]s"`,
				in.name, field.Name, field.DateOrder, order)
		}
		in.note(`the dates in column %q are respelled, since the feed is read %s; set "date_order: %s" to keep them as they are`,
			field.Name, order, field.DateOrder)
		in.repairs = append(in.repairs, repair{source: field.Source, fix: respellFrom(field.DateOrder)})
		field.DateOrder = order
	}
	in.reader, err = feed.New(in.Feed)
	return err
}

// respellFrom rewrites dates that are in the given order.
func respellFrom(order config.DateOrder) func(string) (string, error) {
	return func(text string) (string, error) {
		date, ok := parseNumericDate(text)
		month, day := date.First, date.Second
		if order == config.DayFirst {
			month, day = day, month
		}
		if !ok || month > 12 {
			return text, nil
		}
		afterYear := strings.TrimLeft(date.Rest, "0123456789")
		if year := strings.TrimSuffix(date.Rest, afterYear); len(year) == 4 {
			return fmt.Sprintf("%s-%02d-%02d%s", year, month, day, afterYear), nil
		}
		// The century of a short year is for the feed to choose.
		return fmt.Sprintf("%02d%c%02d%c%s", date.Second, date.Separator, date.First, date.Separator, date.Rest), nil
	}
}
