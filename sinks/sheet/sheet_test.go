package sheet

import (
	"strings"
	"testing"
)

func TestFormulasBecomeTextAndNumbersStay(t *testing.T) {
	var out strings.Builder
	w := NewWriter(&out)
	w.Row("=1+1", " @SUM(A1)", "+cmd|x", "-2+3", "+12025550111", "-0.5", "a,b", "")
	w.Verbatim = true
	w.Row("@ann")
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	if want := `'=1+1,' @SUM(A1),'+cmd|x,'-2+3,+12025550111,-0.5,"a,b",` + "\n@ann\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}
