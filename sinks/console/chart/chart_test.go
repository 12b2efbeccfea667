package chart

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestWaterfallStepsStartWhereTheLastEnded(t *testing.T) {
	rows, err := Waterfall([]float64{48, -24}, 12)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []string{
		`class="for" x="2.00%" y="14" width="96.00%"`, `class="against" x="50.00%" y="14" width="48.00%"`, `class="total" x="2.00%" y="14" width="48.00%"`,
	} {
		if row := string(rows[i]); !strings.Contains(row, want) || !strings.Contains(row, `class="threshold" x1="26.00%"`) {
			t.Errorf("row %d lacks %s, or the threshold:\n%s", i, want, row)
		}
	}
}

func TestSparkScalesToItsPeak(t *testing.T) {
	for want, values := range map[string][]float64{"0.0,30.0 50.0,2.0 100.0,16.0": {0, 8, 4}, "0.0,30.0 100.0,30.0": nil} {
		if svg, err := Spark(values); err != nil || !strings.Contains(string(svg), `<polyline points="`+want) {
			t.Errorf("%v gives %s, %v", values, svg, err)
		}
	}
}

func TestNodesStayInTheDrawingAndApart(t *testing.T) {
	for shape, parent := range map[string]func(int) int{
		"chain": func(i int) int { return i - 1 }, "star": func(int) int { return 0 }, "tree": func(i int) int { return i / 3 }, "loose": func(i int) int { return i },
	} {
		for n := range 13 {
			var edges []Edge
			for i := 1; i < n; i++ {
				edges = append(edges, Edge{From: i, To: parent(i)})
			}
			at := fit(arrange(n, edges), 0.8)
			for i, p := range at {
				if inside := p.X > 0 && p.X < 1 && p.Y > 0 && p.Y < 1; !inside {
					t.Errorf("%s of %d: node %d is at %v", shape, n, i, p)
				}
				for j, q := range at[:i] {
					if math.Hypot(p.X-q.X, p.Y-q.Y) < 0.06 {
						t.Errorf("%s of %d: nodes %d and %d overlap", shape, n, j, i)
					}
				}
			}
		}
	}
}

func TestGraphEscapesItsText(t *testing.T) {
	const text = `"><script>`
	svg, err := Graph([]Node{{text, text, text, text}, {}}, []Edge{{To: 1, Label: text, Title: text, Class: text, Link: "javascript:1"}})
	if drawn := fmt.Sprint(svg); err != nil || strings.Contains(drawn, "<script") || strings.Contains(drawn, "javascript:") {
		t.Errorf("got %s, %v", svg, err)
	}
}
