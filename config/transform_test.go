package config_test

import (
	"fmt"
	"strings"
	"testing"

	"onefold/config"
	"onefold/config/configtest"
)

// transformHead takes lines 1 to 5.
const transformHead = `feeds:
  - name: crm
    primary_key: [key]
    fields:
      email: {semantic: [email, compliance/pii]}
`

func TestTransformFindings(t *testing.T) {
	for settings, want := range map[string]string{
		"      a: {expression: lowr(b)}":                                       `f:6: expression, at character 1: unknown function lowr; use one of: abs, `,
		"      a:\n        expression: |\n          b ??\n          (c + 'x')": `f:9: expression, at character 6: arithmetic needs numbers; join text`,
		"    filter: tier = 1":                                                 `f:6: filter, at character 6: unexpected token Operator("="); compare with ==`,
		"    filter: lower(tier)":                                              `f:6: filter, at character 1: this is not a condition; compare it`,
		"    filter: !closed and open":                                         `f:6: filter starts with "!"`,
		"    filter: !closed":                                                  `f:6: filter starts with "!"`,
		"      a: {join: [b], uuid: [b]}":                                      `f:6: column "a" has both join and uuid; keep one`,
		"      a: {uuid: true}":                                                `f:6: uuid names no columns; write "uuid: [a, b]"`,
		"      a: {separator: x}":                                              `f:6: column "a" has a separator, but joins nothing`,
		"      a: {join: [b]}\n      b: {join: [a]}":                           `f:6: column "a" is made of a column that is made of it`,
		"    filter: emial != nil":                                             `f:6: warning: "emial" is not a listed column; did you mean "email"?`,
		"      a: {uuid: [b], semantic: surname}":                              `f:6: warning: column "a" is a UUID, but is matched and shown as surname`,
		"      a: {join: [b]}\n      b: {expression: lower(email), semantic: compliance/pii}": `f:6: warning: column "a" is made of "b", which is tagged compliance/pii, but delete_pii would keep it; tag it`,
	} {
		_, warnings, err := config.Parse("f", []byte(transformHead+settings))
		if got := fmt.Sprint(err, warnings); !strings.Contains(got, want) {
			t.Errorf("%s\n got %s\nwant %s", settings, got, want)
		}
	}
}

func TestKeyMadeOfPersonalColumnsIsPersonal(t *testing.T) {
	for fields, want := range map[string]bool{
		"      key: {uuid: [shop, number]}":                                                false,
		"      key: {uuid: [shop, Email]}":                                                 true,
		"      key: {join: [a]}\n      a: {join: [last]}\n      last: {semantic: surname}": true,
	} {
		cfg := configtest.Parse(t, transformHead+fields)
		// A store knows only the rules.
		if got := cfg.Rules().Feeds[0].PersonalKey(); got != want {
			t.Errorf("%s\nthe key is personal: %t", fields, got)
		}
	}
}

func TestIncomingColumns(t *testing.T) {
	feed := configtest.Parse(t, transformHead+"      key: {uuid: [Shop, a]}\n      a: {join: [number, shop]}\n    filter: open").Feeds[0]
	var got []string
	for _, field := range feed.Incoming() {
		got = append(got, fmt.Sprint(field.Source, " ", field.Required))
	}
	if want := "email false, Shop true, number true, open false"; strings.Join(got, ", ") != want {
		t.Errorf("got %q, want %s", got, want)
	}
}
