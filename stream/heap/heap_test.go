package heap

import "testing"

func TestTheAllowanceIsFixedBetweenItsBounds(t *testing.T) {
	for live, want := range map[uint64]int{0: mostPercent, garbageBytes: 100, 4 * garbageBytes: 25, 100 * garbageBytes: leastPercent} {
		if got := percentFor(live); got != want {
			t.Errorf("with %d bytes live: got %d%%, want %d%%", live, got, want)
		}
	}
}
