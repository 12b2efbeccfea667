package derive

import (
	"slices"
	"testing"

	"onefold/resolve/record"
)

func FuzzSplitPK(f *testing.F) {
	f.Add("a", "b")
	f.Add(`a|\`, `\|`)
	f.Add("", "|")
	f.Fuzz(func(t *testing.T, a, b string) {
		for _, parts := range [][]string{{a}, {a, b}, {b, a, b}} {
			if got := splitPK(record.JoinPK(parts...), len(parts)); !slices.Equal(got, parts) {
				t.Errorf("%q came back as %q", parts, got)
			}
		}
	})
}
