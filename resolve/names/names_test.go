package names

import (
	"slices"
	"strings"
	"testing"

	"onefold/config"
)

func TestNicknames(t *testing.T) {
	table := New(config.Matching{})
	pairs := map[bool][]string{
		true: {
			"ROBERT/BOB", "BOB/ROB", "MARY/POLLY", "MARGARET/PEGGY", "WILLIAM/WM", "THOMAS/THOS",
			"STEPHEN/STEVEN", "KATHRYN/CATHY", "FRANCISCO/PACO", "GIUSEPPE/BEPPE", "CORNELIS/KEES",
			"DMITRI/DIMA", "MOHAMED/MUHAMMAD", "LAKSHMI/LAXMI", "MARY-ANN/MARIANNE",
		},
		false: {
			"DANIEL/DANIELA", "PAUL/PAULA", "MARIA/MARIO", "FRANCIS/FRANCES", "JUAN/JUANA",
			"CHRISTOPHER/CHRISTINE", "ALBERT/ALFRED", "EDWARD/EDWIN", "BOB/BERT", "PEGGY/DAISY",
			"MIRA/TESSA", "ROBERT/ROBERT", "ROBERT/", "/", "ROBERT/QUORL",
		},
	}
	for want, list := range pairs {
		for _, pair := range list {
			a, b, _ := strings.Cut(pair, "/")
			if table.Nicknames(a, b) != want || table.Nicknames(b, a) != want {
				t.Errorf("Nicknames(%q, %q) is not %t both ways", a, b, want)
			}
		}
	}
}

func TestRoots(t *testing.T) {
	table := New(config.Matching{})
	for name, want := range map[string][]string{
		"ROBERT": {"ROBERT"},
		"PEGGY":  {"MARGARET"},
		"STEVEN": {"STEPHEN"},
		"JON":    {"JOHN", "JONATHAN"},
		"ELIZA":  {"ELIZA", "ELIZABETH"},
		"SAM":    {"SAMUEL", "SAMANTHA", "SAMSON", "SAMIR"},
		"QUORL":  nil,
	} {
		if got := table.Roots(name); !slices.Equal(got, want) {
			t.Errorf("Roots(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestGender(t *testing.T) {
	table := New(config.Matching{})
	for name, want := range map[string]string{
		"DANIEL": "M", "DANIELA": "F", "KATHERYN": "F", "CHRIS": "", "JORDAN": "", "QUORL": "",
	} {
		if got := table.Gender(name); got != want {
			t.Errorf("Gender(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestFrequencies(t *testing.T) {
	table := New(config.Matching{})
	descending := func(perMillion func(string) int, names ...string) {
		for i := 1; i < len(names); i++ {
			if perMillion(names[i-1]) <= perMillion(names[i]) {
				t.Errorf("%s is not more common than %s", names[i-1], names[i])
			}
		}
	}
	descending(table.GivenPerMillion, "JAMES", "KEVIN", "HORACE", "EBENEZER", "SMITH")
	descending(table.SurnamePerMillion, "SMITH", "PATEL", "O'BRIEN", "DE LA CRUZ", "OKAFOR", strings.Repeat("Q", 500))
}

func TestUserEntries(t *testing.T) {
	table := New(config.Matching{
		Nicknames: []config.Nickname{
			{Name: "Robert", Nickname: "Bobo", Remove: true},
			{Name: "Robert", Nickname: "Bobo"},
			{Name: "jack", Nickname: "john", Remove: true},
			{Name: "Zdeněk", Nickname: " Zdenda "},
			{Name: "Peggy", Nickname: "Pegs"},
			{Name: "Robert", Nickname: " "},
		},
		CommonNames: []config.CommonName{
			{Semantic: config.Surname, Name: "Dvořák", PerMillion: 4000},
			{Semantic: config.GivenName, Name: "James", PerMillion: 5},
		},
	})
	builtIn := New(config.Matching{})
	for claim, holds := range map[string]bool{
		"an added pair is transliterated":  table.Nicknames("ZDENDA", "ZDENEK"),
		"an added pair shares a root":      slices.Equal(table.Roots("ZDENDA"), table.Roots("ZDENEK")) && table.Roots("ZDENEK") != nil,
		"a short form passes on its root":  slices.Equal(table.Roots("PEGS"), []string{"MARGARET"}),
		"removing wins over adding":        !table.Nicknames("ROBERT", "BOBO") && table.Roots("BOBO") == nil,
		"a pair is removed in both orders": !table.Nicknames("JOHN", "JACK") && !slices.Contains(table.Roots("JACK"), "JOHN"),
		"other pairs stay":                 table.Nicknames("JOHN", "JOHNNY"),
		"a blank is nobody's nickname":     !table.Nicknames("ROBERT", "QUORL"),
		"a surname is added":               table.SurnamePerMillion("DVORAK") == 4000,
		"a frequency is replaced":          table.GivenPerMillion("JAMES") == 5 && table.Gender("JAMES") == "M",
		"built-in pairs are untouched":     builtIn.Nicknames("JOHN", "JACK") && !builtIn.Nicknames("PEGGY", "PEGS"),
		"built-in frequencies too":         builtIn.GivenPerMillion("JAMES") > 5 && builtIn.SurnamePerMillion("DVORAK") == 0,
	} {
		if !holds {
			t.Errorf("not true: %s", claim)
		}
	}
}

func lookUpAll(table *Table) {
	table.Nicknames("ELIZABETH", "BETSY")
	table.Roots("BETSY")
	table.GivenPerMillion("MARY ANN")
	table.SurnamePerMillion("O'BRIEN")
	table.Gender("QUORL")
}

func TestLookUpsDoNotAllocate(t *testing.T) {
	table := New(config.Matching{})
	if allocations := testing.AllocsPerRun(10, func() { lookUpAll(table) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func BenchmarkLookUps(b *testing.B) {
	table := New(config.Matching{})
	for b.Loop() {
		lookUpAll(table)
	}
}
