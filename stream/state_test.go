package stream

import (
	"strings"
	"testing"

	"onefold/config/configtest"
	"onefold/index"
	"onefold/resolve/record"
)

func TestWhichChangesOfRulesResolveAgain(t *testing.T) {
	const crm = "  - {name: crm, primary_key: [id], fields: {mail: {semantic: email}}}\n"
	const web = "  - {name: web, primary_key: [id], fields: {mail: {semantic: email}}}\n"
	state, err := OpenState(t.TempDir(), index.Options{Config: configtest.Parse(t, "feeds:\n"+crm)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = state.Close() })
	if err := state.PrepareLoad(); err != nil {
		t.Fatal(err)
	}
	row := record.Row{Key: record.Key{Datasource: "crm", PK: "1"}, Columns: []record.Column{{Name: "mail", Value: record.Text("io@example.org")}}}
	if _, err := state.Load([]record.Change{{Row: row}}); err != nil {
		t.Fatal(err)
	}

	for text, want := range map[string]int{
		"feeds:\n" + web + crm:                                       0,
		"feeds:\n" + web + crm + "matching: {threshold: 4}":          1,
		"feeds:\n" + web + strings.Replace(crm, "email", "phone", 1): 1,
	} {
		if err := state.Use(configtest.Parse(t, text)); err != nil {
			t.Fatal(err)
		}
		commit, effects, err := state.reresolve(true)
		if err != nil || commit.Rules == nil {
			t.Fatalf("%s: got %+v, %v", text, commit, err)
		}
		if got := len(effects.Writes.Records); got != want || state.RulesChanged() != (want > 0) {
			t.Errorf("%s: %d rows were resolved again, want %d", text, got, want)
		}
	}
}
