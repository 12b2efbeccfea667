package segment

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"
	_ "time/tzdata"

	"onefold/config"
)

// An edge is tried at both ends of every quarter of an hour. It is monotonic within one.
func TestPassesIsNeverLate(t *testing.T) {
	const quarter, day, days = 15 * 60, 24 * 60 * 60, 18
	moments := []string{
		"now", "now - 5 hours", "now - 1 day", "now + 3 days", "now - 2 weeks", "now - 1 month", "now + 1 month", "now - 7 months", "now - 1 year",
		"today", "today - 30 minutes", "today - 3 days", "today - 1 month", "today + 13 months", "today - 1 year",
	}
	random := rand.New(rand.NewPCG(1, 0))
	for _, place := range [][2]string{
		{"UTC", "2024-02-20"}, {"UTC", "2023-03-20"}, {"Europe/Berlin", "2024-03-20"}, {"Europe/Berlin", "2024-10-18"},
		{"America/Havana", "2024-03-01"}, {"America/Havana", "2024-10-25"}, {"Asia/Amman", "2021-10-20"}, {"Australia/Lord_Howe", "2024-03-25"},
	} {
		zone, zoneErr := time.LoadLocation(place[0])
		start, err := time.Parse(time.DateOnly, place[1])
		if zoneErr != nil || err != nil {
			t.Fatal(zoneErr, err)
		}
		var instants []int64
		for at := start.Unix(); at < start.Unix()+days*day; at += quarter {
			instants = append(instants, at, at+quarter-1)
		}
		for _, text := range moments {
			m, err := config.ParseMoment(text)
			if err != nil {
				t.Fatal(err)
			}
			set := &Set{zone: zone, windows: []config.Window{{From: &m, Through: &m}, {On: &m}}}
			for which := range 4 {
				edgeAt := func(instant int64) (*Clock, *edge) {
					c := set.At(instant)
					return c, [...]*edge{c.spans[0].from, c.spans[0].before, c.spans[1].from, c.spans[1].before}[which]
				}
				_, e := edgeAt(instants[0])
				positions := make([]time.Time, len(instants))
				for i, instant := range instants {
					positions[i] = e.moves(time.Unix(instant, 0).In(zone))
				}
				for range 30 {
					i := random.IntN(len(instants))
					c, e := edgeAt(instants[i])
					near := min(max(i+random.IntN(2000)-200, 0), len(instants)-1)
					order := positions[near].Add([]time.Duration{0, -1, 1, time.Second, 7 * time.Minute}[random.IntN(5)])
					what := fmt.Sprintf("at %s, edge %d of %q and an order of %s", c.now, which, text, order)
					checkPasses(t, what, c, e, order, instants[i:], positions[i:])
				}
			}
		}
	}
}

func checkPasses(t *testing.T, what string, c *Clock, e *edge, order time.Time, instants []int64, positions []time.Time) {
	t.Helper()
	due, behind := e.passes(c, order), order.Before(e.at)
	crossedAt := func(instant Due) bool {
		return order.Before(e.moves(time.Unix(int64(instant), 0).In(c.zone))) != behind
	}
	switch {
	case due.By(c.now.Unix()):
		t.Fatalf("%s: %d is not in the future", what, due)
	case due != 0 && crossedAt(due-1):
		t.Fatalf("%s: %d is at least a second late", what, due)
	case due != 0 && !e.wavers && !crossedAt(due):
		t.Fatalf("%s: %d is early, and the edge is steady", what, due)
	}
	for i := 0; i < len(instants) && !due.By(instants[i]); i++ {
		if order.Before(positions[i]) != behind {
			t.Fatalf("%s: it is due at %d, but crosses by %d", what, due, instants[i])
		}
	}
}
