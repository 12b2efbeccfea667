package match_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"onefold/config"
	"onefold/resolve/match"
	"onefold/resolve/match/matchtest"
)

const home = "; address=4 Quill Lane; postal=20500"

func explain(m *match.Matcher, a, b string) match.Explanation {
	return m.Explain(matchtest.Subject(m, a), matchtest.Subject(m, b))
}

func TestScale(t *testing.T) {
	const contacts = "; email=ia@example.org; phone=202-555-0112"
	m := matchtest.Matcher(t)
	for want, pair := range [][2]string{
		0: {"Frank Varnholt; postal=98115; email=fv@example.org", "Frank Varnholt; postal=33101; phone=202-555-0112"},
		1: {"Justin Okabe; email=jokabe@example.org; postal=20500", "J Okabe; email=jokabe@mail.example; phone=202-555-0112"},
		2: {"Rob Tessler; postal=20500; email=robt@example.org", "Robert Tesler; postal=20500; email=rtessler@mail.example"},
		3: {"Samuel Aune; postal=20500; email=tallsam@example.org", "Sam Aune; postal=20500; email=tallsam@mail.example"},
		4: {"I Ashgrove" + contacts, "Ilse Ashgrove; postal=20500" + contacts},
		5: {"Ilse Ashgrove" + contacts, "Ilse Ashgrove" + contacts},
	} {
		if got := explain(m, pair[0], pair[1]); int(got.Score) != want {
			t.Errorf("%q scores %+v, want %d", pair, got, want)
		}
	}
}

func TestThresholdsFollowTheScale(t *testing.T) {
	for _, setting := range []float64{1, 2, 2.5, 3, 4, 5} {
		m := matchtest.Matcher(t, func(s *config.Matching) { s.Threshold = setting })
		if least := m.Threshold(0); m.Score(least) != setting || m.Score(least-1) >= setting {
			t.Errorf("threshold %g is weight %d, which scores %g", setting, least, m.Score(least))
		}
	}
	m := matchtest.Matcher(t)
	if cut, least := m.Score(m.Threshold(2)), m.Score(match.Least); cut != 3.5 || least != 0 {
		t.Errorf("two cuts score %g and a separated pair %g", cut, least)
	}
}

func TestPairs(t *testing.T) {
	m := matchtest.Matcher(t)
	for name, c := range map[string]struct {
		a, b string
		want bool
	}{
		"M3 name and email":    {"Una Pellworth; email=una@example.org", "Una Pellworth; email=una@example.org; phone=+12025550112", true},
		"M3 initial and phone": {"U. Pellworth; phone=+12025550112", "Una Pellworth; phone=+12025550112", true},
		"M4 name alone":        {"Ravi Tessler; email=ravi@example.org", "Ravi Tessler; phone=+12025550111", false},
		"M9":                   {"Alden Corvey Jr; birthdate=1983-08-19" + home, "Alden Corvey; birthdate=1983-08-19" + home, true},
		"M10 twins":            {"Mira Holloran; birthdate=2004-05-06" + home, "Tessa Holloran; birthdate=2004-05-06" + home, false},
		"M10 look-alikes":      {"Daniel Holloran; birthdate=2004-05-06" + home, "Daniela Holloran; birthdate=2004-05-06" + home, false},
		"M10 national ID":      {"Mira Holloran; national-id=512448071" + home, "Tessa Holloran; national-id=512448071" + home, true},
		"M11 changed surname":  {"Greta Lindmark; email=l@example.org; birthdate=1979-11-23", "Greta Aune; email=l@example.org; birthdate=1979-11-23", true},
		"M12":                  {"Sam Weller; birthdate=2000-01-01", "Sam Weller; birthdate=2000-01-01", false},
		"M13 spacing":          {"박서윤; phone=+12025550113", "박 서윤; phone=+12025550113", true},
		"M13 someone else":     {"박서윤; phone=+12025550113", "Ольга Ветрова; phone=+12025550113", false},
		"M16":                  {"Una Aune; birthdate=1984" + home, "Una Aune; birthdate=1984-03-07" + home, true},

		"common name and birthdate": {"John Smith; birthdate=1984-03-07", "John Smith; birthdate=1984-03-07", true},
		"common name and postcode":  {"John Smith; postal=20500", "John Smith; postal=20500", false},
		"rare name and postcode":    {"Ilse Varnholt; postal=20500", "Ilse Varnholt; postal=20500", true},
		"rare name and city":        {"Ilse Varnholt; city=Leeds", "Ilse Varnholt; city=Leeds", false},
		"whole name alone":          {"Ilse Una Varnholt Jr", "Ilse Una Varnholt Jr", false},
		"email alone":               {"email=io@example.org", "Ilse Varnholt; email=io@example.org", true},
		"phone alone":               {"phone=202-555-0112", "Ilse Varnholt; phone=202-555-0112", false},
		"household":                 {"surname=Corvey; phone=202-555-0112" + home, "Alden Corvey; phone=202-555-0112" + home, false},
		"parent and child":          {"Alden Corvey; birthdate=1951-02-03; phone=202-555-0112" + home, "Alden Corvey; birthdate=1983-08-19; phone=202-555-0112" + home, false},
	} {
		a, b := matchtest.Subject(m, c.a), matchtest.Subject(m, c.b)
		if got := m.Explain(a, b); got.Match != c.want {
			t.Errorf("%s: %+v", name, got)
		}
		if c.want && len(m.SharedBlocks(a, b)) == 0 {
			t.Errorf("%s: the records match but share no block", name)
		}
	}
}

func TestDecidingRule(t *testing.T) {
	const mira, tessa = "Mira Holloran; fk-card=7a; ck=c1", "Tessa Holloran; fk-card=7A; ck=c1"
	for _, c := range []struct {
		a, b       string
		change     func(*config.Matching)
		rule       match.Rule
		score      float64
		separation string
	}{
		{mira, "fk-card=7a", func(*config.Matching) {}, match.ByForeignKey, 5, ""},
		{mira, "fk-other=7a", func(*config.Matching) {}, match.ByScore, 0, ""},
		{mira, tessa, func(*config.Matching) {}, match.BySeparationKey, 0, "sk-given-name"},
		{mira, tessa, func(s *config.Matching) { s.ForeignKeysFirst = true }, match.ByForeignKey, 5, "sk-given-name"},
		{mira, tessa, func(s *config.Matching) { s.SeparateGivenNames = false }, match.ByForeignKey, 5, ""},
		{mira, tessa, func(s *config.Matching) { s.Model = "{format: 1, weigh_given_names: true}" }, match.ByForeignKey, 5, ""},
		{mira, tessa, func(s *config.Matching) { s.OneToOne = true }, match.ByCustomerKey, 5, "sk-given-name"},
		{"Al Aune Jr", "Al Aune Sr", func(*config.Matching) {}, match.BySeparationKey, 0, "sk-generational-suffix"},
		{"Al Aune Jr; fk-card=7a", "Al Aune Sr; fk-card=7a", func(s *config.Matching) { s.SeparateSuffixes = false }, match.ByForeignKey, 5, ""},
		{mira + "; sk-brand=n", mira + "; sk-brand=s", func(*config.Matching) {}, match.BySeparationKey, 0, "sk-brand"},
		{mira + "; sk-brand=n; sk-brand=s", mira + "; sk-brand=s; sk-other=x", func(*config.Matching) {}, match.ByForeignKey, 5, ""},
	} {
		got := explain(matchtest.Matcher(t, c.change), c.a, c.b)
		if got.Rule != c.rule || got.Score != c.score || got.Separation != c.separation {
			t.Errorf("%q and %q: %+v", c.a, c.b, got)
		}
	}
}

func TestContradictAndConfirm(t *testing.T) {
	m := matchtest.Matcher(t)
	for _, c := range []struct {
		a, b, field string
		confirm     bool
	}{
		{"Alden Corvey; birthdate=1951-02-03", "Alden Corvey; birthdate=1983-08-19", "birthdate", false},
		{"birthdate=1951-02-03; national-id=512448071", "birthdate=1983-08-19; national-id=512448071", "", true},
		{"national-id=377206654", "national-id=512448071", "national-id", false},
		{"T. Corvey", "Alden Corvey", "given-name", false},
		{"gender=F", "gender=M", "", false},
		{"birthdate=1983-08-18", "birthdate=1983-08-19", "", true},
		{"Alden Corvey", "Alden Corvey", "", false},
	} {
		a, b := matchtest.Subject(m, c.a), matchtest.Subject(m, c.b)
		if field, confirm := m.Contradict(a, b), m.Confirm(a, b); field != c.field || confirm != c.confirm {
			t.Errorf("%q and %q: contradiction %q, confirmed %t", c.a, c.b, field, confirm)
		}
	}
}

func TestMatchable(t *testing.T) {
	m := matchtest.Matcher(t)
	for text, want := range map[string]bool{
		"": false, "city=Leeds": false, "Ravi Tessler": false, "ck=c1": false,
		"fk-card=7a": true, "Ravi Tessler; phone=202-555-0111": true,
	} {
		if got := m.Matchable(matchtest.Subject(m, text)); got != want {
			t.Errorf("Matchable(%q) = %t", text, got)
		}
	}
	m = matchtest.Matcher(t, func(s *config.Matching) { s.OneToOne = true })
	keyed, rich := matchtest.Subject(m, "ck=c1"), matchtest.Subject(m, "Ravi Tessler; email=r@example.org; fk-card=7a")
	if !m.Matchable(keyed) || m.Matchable(rich) || len(m.BlockKeys(rich)) > 0 {
		t.Error("in one-to-one mode, something other than the customer key counts")
	}
}

func TestCustomTags(t *testing.T) {
	m := matchtest.Matcher(t, func(s *config.Matching) {
		s.Compare = []string{"store", "age", "noise"}
		s.Model = `{format: 1, custom: {age: {same: [5, 0], follows: [birthdate]}, noise: {same: [0, 0], different: [0, 0]}}}`
	})
	for _, c := range []struct {
		a, b, field string
		want        float64
	}{
		{"store=s1; store=s2", "age=40; store=s2", "store", 4},
		{"age=40; store=s1", "store=s2", "store", -1},
		{"age=40", "age=40", "age", 5},
		{"age=40; birthdate=1984-03-07", "age=40; birthdate=1984-03-07", "age", 0},
		{"noise=1; other=x", "noise=1; other=x", "start", 0},
	} {
		fields := explain(m, c.a, c.b).Fields
		if last := fields[len(fields)-1]; last.Field != c.field || last.AgainstStrangers != c.want {
			t.Errorf("%q and %q: %+v", c.a, c.b, fields)
		}
	}
}

func TestFingerprintAndFaults(t *testing.T) {
	with := func(text string) string {
		return matchtest.Matcher(t, func(s *config.Matching) { s.Model = text }).Fingerprint()
	}
	if with("") != with("# a comment\nformat: 1") || with("") == with("{format: 1, threshold: 21}") {
		t.Error("the fingerprint does not follow the model's content")
	}
	country := config.BlockingStrategy{Name: "c", Parts: []config.BlockingPart{{Tag: config.ParseTag("country")}}}
	for want, settings := range map[string]config.Matching{
		"matching.model: line 1:":                      {Model: "format: 9"},
		`matching.blocking: unknown strategy "dnf"`:    {Blocking: []string{"dnf"}},
		`strategy "c" uses country, which is never ma`: {CustomBlocking: []config.BlockingStrategy{country}},
	} {
		if _, err := match.New(&config.Config{Matching: settings}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnswersAreSymmetricAndConsistent(t *testing.T) {
	m := matchtest.Matcher(t, func(s *config.Matching) { s.Compare = []string{"store", "club"} })
	random := rand.New(rand.NewPCG(7, 7))
	texts, subjects := make([]string, 200), make([]*match.Subject, 200)
	for i := range texts {
		texts[i] = matchtest.Tangled(random)
		subjects[i] = matchtest.Subject(m, texts[i])
	}
	for i, a := range subjects {
		for j, b := range subjects[:i+1] {
			e, weight := m.Explain(a, b), m.Weigh(a, b)
			var strangers, relatives float64
			for _, field := range e.Fields {
				strangers, relatives = strangers+field.AgainstStrangers, relatives+field.AgainstRelatives
			}
			faults := []bool{
				weight != m.Weigh(b, a),
				!reflect.DeepEqual(e, m.Explain(b, a)),
				m.Confirm(a, b) != m.Confirm(b, a),
				(weight == match.Least) != (e.Separation != ""),
				weight != match.Least && weight.Bits() != e.Weight,
				math.Abs(strangers-e.AgainstStrangers)+math.Abs(relatives-e.AgainstRelatives) > 1e-9,
				m.Compatible(a, b) != (e.Separation+e.Contradiction == ""),
				m.Traits(a) == m.Traits(b) && e.Separation+e.Contradiction != "",
			}
			if at := slices.Index(faults, true); at >= 0 {
				t.Fatalf("check %d fails for %q and %q:\n%+v\n%+v", at, texts[i], texts[j], e, m.Explain(b, a))
			}
		}
	}
	if allocations := testing.AllocsPerRun(3, func() {
		for _, b := range subjects {
			m.Weigh(subjects[0], b)
			m.Weigh(b, b)
		}
	}); allocations > 0 {
		t.Errorf("Weigh allocates %g times", allocations)
	}
}
