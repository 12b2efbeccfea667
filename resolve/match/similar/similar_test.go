package similar

import (
	"math/rand/v2"
	"strings"
	"testing"
)

// tableDistance is the textbook algorithm.
func tableDistance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			replace := d[i-1][j-1]
			if a[i-1] != b[j-1] {
				replace++
			}
			d[i][j] = min(d[i-1][j]+1, d[i][j-1]+1, replace)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}

func TestDistanceEqualsTheTextbooks(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	word := func(longest int) string {
		letters := make([]byte, random.IntN(longest+1))
		for i := range letters {
			letters[i] = "ABCD1"[random.IntN(5)]
		}
		return string(letters)
	}
	for round := range 20_000 {
		longest := []int{3, 6, 10, 64}[round%4]
		a, b := word(longest), word(longest)
		want := tableDistance(a, b)
		if got := Distance(a, b); got != want {
			t.Fatalf("Distance(%q, %q) = %d, want %d", a, b, got, want)
		}
		if !Within(a, b, want) || Within(a, b, want-1) {
			t.Fatalf("Within(%q, %q) does not turn at %d", a, b, want)
		}
		if least := LettersOf(a).LeastDistance(LettersOf(b)); least > want {
			t.Fatalf("LeastDistance of %q and %q is %d, above their distance %d", a, b, least, want)
		}
	}
}

func TestDistanceOfLongStrings(t *testing.T) {
	long := strings.Repeat("AB", 100)
	if got := Distance(long+"X"+long, long+"Y"+long); got != 1 {
		t.Errorf("one edit in a long string counts as %d", got)
	}
	if got := Distance("X"+long+"X", "Y"+long+"Y"); got != 202 {
		t.Errorf("edits far apart count as %d, want the whole length", got)
	}
}

func TestMisread(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"VARNHOLT", "VABNH0LT"}: true,
		{"OKABE", "0KA8E"}:       true,
		{"CORVEY", "GORUEZ"}:     true,
		{"MIRA", "MINA"}:         false,
		{"OIL", "01I"}:           false,
		{"OKABE", "OKABES"}:      false,
	} {
		if Misread(pair[0], pair[1]) != want || Misread(pair[1], pair[0]) != want {
			t.Errorf("Misread(%q) is not %t both ways", pair, want)
		}
	}
}

func TestSounds(t *testing.T) {
	for _, c := range []struct {
		a, b                   string
		pronounced, consonants bool
	}{
		{"PHILLIP", "FILIP", true, true},
		{"SARAH", "SARA", true, true},
		{"CHRISTINE", "KRISTIN", true, true},
		{"LEIGH", "LEE", true, true},
		{"WRIGHT", "RITE", true, true},
		{"TIM", "TOM", false, true},
		{"SCHMIDT", "SHMID", false, true},
		{"ANNA", "NINA", false, false},
		{"MIRA", "TESSA", false, false},
	} {
		if got := Pronounce(c.a) == Pronounce(c.b); got != c.pronounced {
			t.Errorf("%s and %s are pronounced alike: %t", c.a, c.b, got)
		}
		if got := Consonants(c.a) == Consonants(c.b); got != c.consonants {
			t.Errorf("%s and %s have the same consonants: %t", c.a, c.b, got)
		}
	}
}
