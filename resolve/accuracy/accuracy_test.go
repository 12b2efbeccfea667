package accuracy

import (
	"math"
	"testing"
)

// labels gives record i the i-th letter as its label.
func labels(letters string) map[int]rune {
	labeling := map[int]rune{}
	for i, letter := range letters {
		labeling[i] = letter
	}
	return labeling
}

func TestScores(t *testing.T) {
	for _, c := range []struct {
		name, truth, predicted string
		pairwise, bCubed       Score
	}{
		{"right under other labels", "aabbc", "xxyyz", Score{1, 1, 1}, Score{1, 1, 1}},
		{"rightly all alone", "abc", "xyz", Score{1, 1, 1}, Score{1, 1, 1}},
		{"nothing merged", "aaab", "wxyz", Score{1, 0, 0}, Score{1, 1. / 2, 2. / 3}},
		{"everything merged", "aabb", "xxxx", Score{1. / 3, 1, 1. / 2}, Score{1. / 2, 1, 2. / 3}},
		{"every pair wrong", "aabb", "xyxy", Score{0, 0, 0}, Score{1. / 2, 1. / 2, 1. / 2}},
		// By record, precision is 1, 1, 1/3, 2/3, 2/3 and recall 2/3, 2/3, 1/3, 1, 1.
		{"one record misplaced", "aaabb", "xxyyy", Score{1. / 2, 1. / 2, 1. / 2}, Score{11. / 15, 11. / 15, 11. / 15}},
		// 21 of 31 pairs are right; precision is (5 + 2*2/7 + 5*5/7) / 12.
		{"a small group joins a large one", "aaaaabbccccc", "xxxxxyyyyyyy", Score{21. / 31, 1, 21. / 26}, Score{16. / 21, 1, 32. / 37}},
	} {
		t.Run(c.name, func(t *testing.T) {
			report, err := Compare(labels(c.truth), labels(c.predicted))
			if err != nil {
				t.Fatal(err)
			}
			if !near(report.Pairwise, c.pairwise) || !near(report.BCubed, c.bCubed) {
				t.Errorf("got %v and %v, want %v and %v", report.Pairwise, report.BCubed, c.pairwise, c.bCubed)
			}
		})
	}
}

func near(a, b Score) bool {
	return math.Abs(a.Precision-b.Precision)+math.Abs(a.Recall-b.Recall)+math.Abs(a.F1-b.F1) < 1e-12
}

func TestCounts(t *testing.T) {
	got, err := Compare(labels("aaabbc"), labels("xxyyyy"))
	got.Pairwise, got.BCubed = Score{}, Score{}
	want := Report{Records: 6, TrueGroups: 3, PredictedGroups: 2, TruePairs: 4, PredictedPairs: 7, CorrectPairs: 2}
	if err != nil || got != want {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestLabelingsMustHoldTheSameRecords(t *testing.T) {
	const differ = "the labelings hold different records: "
	for _, c := range []struct {
		truth, predicted map[int]rune
		want             string
	}{
		{labels("aab"), labels("xx"), differ + "1 only in the truth, 0 only in the prediction, 2 in both"},
		{labels("a"), labels("xxy"), differ + "0 only in the truth, 2 only in the prediction, 1 in both"},
		{labels("a"), map[int]rune{7: 'x'}, differ + "1 only in the truth, 1 only in the prediction, 0 in both"},
		{nil, nil, "there are no records to score"},
	} {
		if _, err := Compare(c.truth, c.predicted); err == nil || err.Error() != c.want {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}
