package send

import (
	"fmt"
	"slices"
	"strings"

	"onefold/config"
	"onefold/resolve/record"
	"onefold/stream/decode"
	"onefold/stream/file"
)

// dayFirstFields are the fields whose dates a file showed to be day-first,
// which the daemon cannot know: on a topic, the order is a setting.
type dayFirstFields []*config.Field

func settledDates(configured, settled *config.Feed) (dayFirstFields, error) {
	var fields dayFirstFields
	for _, field := range settled.Fields {
		if field.DateOrder != config.DayFirst || configured.Field(field.Name).DateOrder != "" {
			continue
		}
		typed := field.Type == config.TypeDate || field.Type == config.TypeDateTime
		if !typed && slices.Contains(settled.PrimaryKey, field.Name) {
			return nil, fmt.Errorf(`the dates in key column %q are day-first, but the topic is read month-first; set "date_order: day-first"`, field.Name)
		}
		fields = append(fields, field)
	}
	return fields, nil
}

// respell writes the fields' dates so that they mean the same read month-first.
func (fields dayFirstFields) respell(document decode.Document) {
	for _, field := range fields {
		for i, column := range document.Columns {
			if !strings.EqualFold(column.Name, field.Source) {
				continue
			}
			if date, ok := file.ParseNumericDate(column.Text); ok && date.Second <= 12 {
				document.Columns[i].Value = record.Text(respelled(date))
			}
		}
	}
}

func respelled(date file.NumericDate) string {
	afterYear := strings.TrimLeft(date.Rest, "0123456789")
	if year := strings.TrimSuffix(date.Rest, afterYear); len(year) == 4 {
		return fmt.Sprintf("%s-%02d-%02d%s", year, date.Second, date.First, afterYear)
	}
	// The century of a short year is for the feed to choose.
	return fmt.Sprintf("%02d%c%02d%c%s", date.Second, date.Separator, date.First, date.Separator, date.Rest)
}
