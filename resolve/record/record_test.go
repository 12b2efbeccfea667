package record

import (
	"slices"
	"testing"
)

func TestDifferentKeyPartsGiveDifferentKeys(t *testing.T) {
	seen := map[string][]string{}
	for _, parts := range [][]string{{"a|b", "c"}, {"a", "b|c"}, {`a\`, "b|c"}, {`a\|b`, "c"}, {"a", "b", "c"}} {
		key := JoinPK(parts...)
		if other, taken := seen[key]; taken {
			t.Errorf("%q and %q both give %q", parts, other, key)
		}
		seen[key] = parts
	}
	if got := JoinPK("a|b"); got != "a|b" {
		t.Errorf("a single part became %q", got)
	}
}

func TestSupersedes(t *testing.T) {
	updated := func(at int64) Version { return Version{Updated: at, HasUpdated: true} }
	for name, c := range map[string]struct {
		next, stored Version
		want         bool
	}{
		"newer last-updated":                  {updated(2), updated(1), true},
		"older last-updated":                  {updated(1), updated(2), false},
		"a tie, read later":                   {updated(1), updated(1), true},
		"no last-updated, read later":         {Version{}, updated(1), true},
		"one partition, an earlier timestamp": {Version{SentMillis: 1}, Version{SentMillis: 2}, true},
		"two partitions, an earlier one":      {Version{SentMillis: 1, Partition: 1}, Version{SentMillis: 2}, false},
		"two partitions, a later one":         {Version{SentMillis: 2}, Version{SentMillis: 1, Partition: 1}, true},
		"equal timestamps, a lesser one":      {Version{}, Version{Partition: 1}, false},
	} {
		if got := c.next.Supersedes(c.stored); got != c.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func TestTexts(t *testing.T) {
	for _, c := range []struct {
		value Value
		want  []string
	}{
		{Value{}, nil},
		{Text(" "), nil},
		{Text("a"), []string{"a"}},
		{Value{JSON, `["a",null," ",12345678901234567890,{"b":1}]`}, []string{"a", "12345678901234567890"}},
		{Value{JSON, `{"a":"b"}`}, nil},
	} {
		if got := slices.Collect(c.value.Texts()); !slices.Equal(got, c.want) {
			t.Errorf("%v: got %q, want %q", c.value, got, c.want)
		}
	}
}
