package profile

import (
	"slices"
	"testing"
)

func TestIDsAreUUIDsThatSortByAge(t *testing.T) {
	const lineage = 0x5c1f0a9e44d2
	byAge := []ID{NewID(lineage, 1, 42), NewID(lineage, 1, 1<<47), NewID(lineage, 2, 1), NewID(lineage, 1<<14, 1), NewID(lineage, 1<<25, 1)}
	if got, want := byAge[0].String(), "5c1f0a9e-44d2-8000-8001-00000000002a"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if !slices.IsSortedFunc(byAge, ID.Compare) || len(slices.Compact(slices.Clone(byAge))) != len(byAge) {
		t.Errorf("not ascending: %v", byAge)
	}
	for _, id := range byAge {
		if parsed, err := ParseID(id.String()); parsed != id || err != nil {
			t.Errorf("%s came back as %s, %v", id, parsed, err)
		}
	}
}

func TestParseIDRefusesOtherText(t *testing.T) {
	for _, text := range []string{"", "5c1f0a9e44d28000800100000000002a", "5c1f0a9e-44d2-8000-8001-00000000002g", "5c1f0a9e-44d2-8000-8001-00000000002a "} {
		if _, err := ParseID(text); err == nil {
			t.Errorf("%q was taken for an ID", text)
		}
	}
}
