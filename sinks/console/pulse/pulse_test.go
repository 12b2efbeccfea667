package pulse

import (
	"io"
	"net/http"
	"slices"
	"testing"
	"time"
)

func TestReadingsSumACountersSeries(t *testing.T) {
	p := Take(t.Context(), http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "# TYPE onefold_records_total counter\nonefold_records_total{feed=\"a\"} 3\nonefold_records_total{feed=\"b\"} 4\n")
	}))
	if r := p.Readings(); r.Total(Records, Memory) != 7 || r.Total(Rejects, Memory) != 0 {
		t.Errorf("got %v", r)
	}
}

func TestEachFigureLooksBackOverItsOwnSpan(t *testing.T) {
	p, start := &Pulse{}, time.Unix(0, 0)
	for _, r := range []struct {
		at    time.Duration
		count float64
	}{{-time.Hour, 0}, {0, 50}, {23 * time.Hour, 100}, {Memory - 10*time.Minute, 400}, {Memory - time.Minute, 940}, {Memory, 1060}} {
		p.keep(Readings{{start.Add(r.at), [len(names)]float64{Records: r.count}}})
	}
	r := p.readings
	if len(r) != 5 || r.Total(Records, Memory) != 1010 || r.Total(Records, time.Hour) != 960 || r.Rate(Records) != 2 || !slices.Equal(r.Trend(Records), []float64{1, 2}) {
		t.Errorf("of %d readings: %d, %d, %v, %v", len(r), r.Total(Records, Memory), r.Total(Records, time.Hour), r.Rate(Records), r.Trend(Records))
	}
}
