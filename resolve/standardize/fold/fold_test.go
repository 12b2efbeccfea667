package fold_test

import (
	"testing"

	"onefold/resolve/standardize/fold"
)

func TestFolding(t *testing.T) {
	for _, c := range []struct{ raw, upper, words, compact string }{
		{" o'Quill-Nib\t jr. ", "O'QUILL-NIB JR.", "OQUILL NIB JR", "OQUILLNIBJR"},
		{"Zoe\u0308\u00a0Großé", "ZOE GROSSE", "ZOE GROSSE", "ZOEGROSSE"},
		{"ＡＢ１２", "AB12", "AB12", "AB12"},
		{"SÃO ZoÃ«", "SAO ZOA<<", "SAO ZOA", "SAOZOA"}, // only a text that is misread throughout is repaired
		{"Zo&euml; &amp; Åsa", "ZOE & ASA", "ZOE ASA", "ZOEASA"},
		{"ZoÃ«", "ZOE", "ZOE", "ZOE"},
		{"\x00\xff", "", "", ""},
	} {
		upper := fold.Upper(c.raw)
		if words, compact := fold.Words(upper), fold.Compact(upper); upper != c.upper || words != c.words || compact != c.compact {
			t.Errorf("%+v: got %q, %q, %q", c, upper, words, compact)
		}
	}
}
