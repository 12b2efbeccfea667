package stream

import (
	"strings"
	"testing"
	"time"

	"onefold/config/configtest"
	"onefold/index"
	"onefold/resolve/privacy"
	"onefold/resolve/record"
)

const (
	crm = "  - {name: crm, primary_key: [id], fields: {mail: {semantic: email}}}\n"
	web = "  - {name: web, primary_key: [id], fields: {mail: {semantic: email}}}\n"
)

// withOneRow returns a store of the feed crm.
func withOneRow(t *testing.T) *State {
	t.Helper()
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

	return state
}

func TestARequestFindsRowsStoredBeforeARename(t *testing.T) {
	state := withOneRow(t)
	if err := state.Use(configtest.Parse(t, "feeds:\n"+strings.Replace(crm, "{semantic", "{rename: Email, semantic", 1))); err != nil {
		t.Fatal(err)
	}
	if err := state.PrepareLoad(); err != nil {
		t.Fatal(err)
	}
	request := privacy.Request{ID: "q", Type: privacy.Access, Strategy: privacy.Exact, Identifiers: privacy.Identifiers{Email: "io@example.org"}}
	effects, err := state.Engine.Fulfil(state.Store, request, time.Time{})
	if err != nil {
		t.Fatal(err)
	}
	if found := effects.Events.Report.Findings; len(found) != 1 || found[0].MatchedColumns[0] != "Email" {
		t.Errorf("got %+v", found)
	}
}

func TestWhichChangesOfRulesResolveAgain(t *testing.T) {
	state := withOneRow(t)
	for text, want := range map[string]int{
		"feeds:\n" + web + crm:                                       0,
		"feeds:\n" + crm + "timezone: Europe/Berlin":                 1,
		"feeds:\n" + web + crm + "matching: {threshold: 4}":          1,
		"feeds:\n" + web + strings.Replace(crm, "email", "phone", 1): 1,
	} {
		if err := state.Use(configtest.Parse(t, text)); err != nil {
			t.Fatal(err)
		}
		commit, effects, err := state.reresolve()
		if err != nil || commit.Rules == nil {
			t.Fatalf("%s: got %+v, %v", text, commit, err)
		}
		if got := len(effects.Writes.Records); got != want || state.RulesChanged() != (want > 0) {
			t.Errorf("%s: %d rows were resolved again, want %d", text, got, want)
		}
	}
}
