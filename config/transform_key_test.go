package config

import (
	"slices"
	"strings"
	"testing"
)

func TestAKeysFormulaIsPartOfItsKeying(t *testing.T) {
	keying := func(fields string) []string {
		cfg, _, err := Parse("onefold.yaml", []byte("feeds: [{name: pos, primary_key: [id], matched: false, fields: {"+fields+"}}]"))
		if err != nil {
			t.Fatal(err)
		}
		return cfg.With(cfg.Rules()).Feeds[0].Keying()
	}
	const base = "id: {join: [shop, till]}, till: {expression: upper(desk)}, note: {expression: upper(memo)}"
	for from, to := range map[string]string{"shop, till": "till, shop", "join": "uuid", "upper(desk)": "lower(desk)", "till]": "till], separator: _"} {
		if got := keying(strings.Replace(base, from, to, 1)); slices.Equal(got, keying(base)) {
			t.Errorf("with %s for %s the keying is still %q", to, from, got)
		}
	}
	if got := keying(strings.Replace(base, "upper(memo)", "lower(memo)", 1)); !slices.Equal(got, keying(base)) {
		t.Errorf("a column outside the key made it %q", got)
	}
}

func TestANegationIsNotLostToYAML(t *testing.T) {
	for filter, refused := range map[string]bool{`! gone`: true, `!gone`: true, `"! gone"`: false, `not gone`: false} {
		_, _, err := Parse("onefold.yaml", []byte("feeds:\n  - name: pós\n    primary_key: [id]\n    filter: "+filter+"\n"))
		if got := err != nil && strings.Contains(err.Error(), `starts with "!"`); got != refused || !refused && err != nil {
			t.Errorf("filter: %s gives %v", filter, err)
		}
	}
}
