package match_test

import (
	"testing"

	"onefold/resolve/match"
	"onefold/resolve/match/matchtest"
)

func TestOnlyNamesakesWithNothingInCommonAreDistant(t *testing.T) {
	m := matchtest.Matcher(t)
	const name = "given-name=Sam; surname=Weller; "
	const elsewhere = name + "address=77 Sorrel Road; city=Dayton; postal=45402; "
	sketch := func(text string) match.Sketch { return m.Sketch(matchtest.Subject(m, text)) }
	known := sketch(name + "address=4 Quill Lane; city=Salem; postal=97301; email=weller.sam41@example.org; phone=2025550111; birthdate=1984-03-07")
	for text, want := range map[string]bool{
		elsewhere + "phone=3135550177":                                true,
		elsewhere + "email=sweller@example.net; birthdate=1961-04-09": true,
		elsewhere:                                                        false, // too few details to go by
		elsewhere + "phone=2025550117":                                   false,
		elsewhere + "phone=2825550111":                                   false,
		elsewhere + "email=weler.sam41@example.org":                      false,
		elsewhere + "email=weller.sam41@exmple.org":                      false,
		elsewhere + "birthdate=1948-07-03":                               false,
		elsewhere + "phone=3135550177; phone-2=4145550188":               false, // either might agree
		name + "city=Dayton; phone=3135550177; birthdate=1961-04-09":     false, // no postcode
		name + "city=Salem; phone=3135550177; email=sweller@example.net": false,
	} {
		if got := match.Distant(known, sketch(text)); got != want || match.Distant(sketch(text), known) != want {
			t.Errorf("%s: got %t", text, got)
		}
	}
}
