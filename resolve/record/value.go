package record

import (
	"encoding/json"
	"iter"
	"strings"
	"time"
)

// Kind is the type of a value. The numbers are part of the store's format.
type Kind uint8

// The kinds, each with the form of its text.
const (
	Null     Kind = 0
	String   Kind = 1 // valid UTF-8, as sent
	Boolean  Kind = 2 // "true" or "false"
	Number   Kind = 3 // a JSON number with the digits that were sent
	Date     Kind = 4 // 2006-01-02
	DateTime Kind = 5 // RFC 3339 in UTC, with no trailing zeros in the fraction
	JSON     Kind = 6 // a compact JSON array or object
	// Unavailable is a value that the sender left out because it did not
	// change. An upsert keeps what is stored under that name; it is never stored.
	Unavailable Kind = 7
)

// Value is one typed value. The zero Value is null.
type Value struct {
	Kind Kind
	Text string
}

// Text returns s as a string value.
func Text(s string) Value { return Value{Kind: String, Text: s} }

// Time returns the instant of a date or datetime.
func (v Value) Time() (time.Time, bool) {
	layout := time.RFC3339Nano
	if v.Kind == Date {
		layout = time.DateOnly
	} else if v.Kind != DateTime {
		return time.Time{}, false
	}
	t, err := time.Parse(layout, v.Text)
	return t, err == nil
}

// Texts yields what a tagged column holds: the value's text or, for an array,
// that of each string or number in it. Blank texts are left out.
func (v Value) Texts() iter.Seq[string] {
	return func(yield func(string) bool) {
		if v.Kind != JSON {
			if strings.TrimSpace(v.Text) != "" {
				yield(v.Text)
			}
			return
		}
		for _, text := range arrayTexts(v.Text) {
			if strings.TrimSpace(text) != "" && !yield(text) {
				return
			}
		}
	}
}

func arrayTexts(array string) []string {
	decoder := json.NewDecoder(strings.NewReader(array))
	decoder.UseNumber()
	var items []any
	if decoder.Decode(&items) != nil {
		return nil // an object has no texts of its own
	}
	texts := make([]string, 0, len(items))
	for _, item := range items {
		switch item := item.(type) {
		case string:
			texts = append(texts, item)
		case json.Number:
			texts = append(texts, item.String())
		}
	}
	return texts
}
