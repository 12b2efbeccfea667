package tidy_test

import (
	"strings"
	"testing"

	"onefold/stream/tidy"
)

var badMappings = map[string]string{
	"":                     `map.yaml: the mapping is empty; start with "primary_key: id"`,
	"email: e":             `map.yaml:1: primary_key is missing; add "primary_key: COLUMN"`,
	"- a":                  `map.yaml:1: expected lines of the form "field: column"`,
	key + "fone: p":        `map.yaml:2: unknown field "fone"; use one of: primary_key, full_name,`,
	key + "phone: [a, b]":  "map.yaml:2: expected the name of one column; several go under phones, emails or addresses",
	key + "phones: a":      `map.yaml:2: expected a list; start each item with "- "`,
	key + "emails: [a, a]": `map.yaml:2: column "a" is listed twice; remove one`,
	key + "zip: a\nzip: b": "map.yaml:3: zip is mapped on line 2 already; remove one",

	key + "full_name: a\nmiddle_name: b":            "map.yaml:3: middle_name conflicts with full_name; map only one, and the other is derived",
	key + "full_address: a\naddress_2: b":           "map.yaml:3: address_2 conflicts with full_address",
	key + "full_address: a\nunit: b":                "map.yaml:3: unit conflicts with full_address",
	key + "address_2: a\nstreet: b":                 "map.yaml:3: street conflicts with address_2",
	key + "state: a\nstate_code: b":                 "map.yaml:3: state_code conflicts with state",
	key + "birth_date: a\nbirth_day: b":             "map.yaml:3: birth_day conflicts with birth_date",
	key + "addresses:\n- {address_1: a, street: b}": "map.yaml:3: street conflicts with address_1",
	key + "addresses:\n- {phone: a}":                `map.yaml:3: unknown field "phone"; use one of: full_address,`,
}

const key = "primary_key: id\n"

func TestBadMappings(t *testing.T) {
	for text, want := range badMappings {
		if _, err := tidy.ParseMapping("map.yaml", []byte(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q gives\n%v\nwant\n%s", text, err, want)
		}
	}
}

func FuzzParseMapping(f *testing.F) {
	for text := range badMappings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := tidy.ParseMapping("map.yaml", []byte(text)); err != nil && !strings.HasPrefix(err.Error(), "map.yaml:") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}
