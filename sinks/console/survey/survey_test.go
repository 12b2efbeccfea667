package survey

import (
	"context"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"onefold/config"
	"onefold/config/configtest"
	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/record"
	"onefold/stream/retail"
)

const settings = `
databases: [acme]
x-person: &person
  name: {semantic: full-name}
  born: {semantic: birthdate}
  email: {semantic: email}
  member: {semantic: fk-member}
  customer: {semantic: ck}
feeds:
  - {name: crm, primary_key: id, database: acme, fields: {<<: *person}}
  - {name: web, primary_key: id, fields: {<<: *person}}
`

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// stored returns a way to read a store of the changes.
func stored(t testing.TB, cfg *config.Config, changes []record.Change) Read {
	store, err := index.Open("store", index.Options{Config: cfg, FS: vfs.NewMem()})
	must(t, err)
	t.Cleanup(func() { must(t, store.Close()) })
	engine, err := resolve.New(cfg, store.EngineIdentity())
	must(t, err)
	effects, err := engine.Step(store, changes)
	must(t, err)
	must(t, store.Commit(index.Commit{Writes: &effects.Writes}))
	return func(_ context.Context, look func(*index.Store, *resolve.Engine) error) error {
		return look(store, engine)
	}
}

// rows reads lines such as "crm; name=Una Pellworth; email=una@example.org".
func rows(lines ...string) (changes []record.Change) {
	for i, line := range lines {
		parts := strings.Split(line, "; ")
		row := record.Row{Key: record.Key{Datasource: parts[0], PK: fmt.Sprint(i)}}
		for _, part := range parts[1:] {
			name, text, _ := strings.Cut(part, "=")
			row.Columns = append(row.Columns, record.Column{Name: name, Value: record.Text(text)})
		}
		record.SortColumns(row.Columns)
		changes = append(changes, record.Change{Row: row})
	}
	return changes
}

func TestFiguresFollowTheirDefinitions(t *testing.T) {
	read := stored(t, configtest.Parse(t, settings), rows(
		// Two of these are one customer to their feed already.
		"crm; name=Una Pellworth; email=una@example.org; customer=7",
		"crm; name=Una Pellworth; email=una@example.org; customer=7",
		"web; name=Una Pellworth; email=una@example.org",
		// One name and email, in two profiles.
		"crm; name=Alden Corvey Sr; email=corvey@example.org; born=1951-02-03",
		"web; name=Alden Corvey Jr; email=corvey@example.org; born=1983-08-19",
		// Four surnames under one key.
		"web; name=Greta Aune; member=1", "web; name=Greta Lindmark; member=1", "web; name=Greta Okabe; member=1",
		"web; name=Greta Vale; member=1; email=none",
	))
	whole, err := take(t.Context(), read, "")
	must(t, err)
	acme, err := take(t.Context(), read, "acme")
	must(t, err)
	for name, pair := range map[string][2]any{
		"total":        {whole.Total, Duplication{Records: 9, Customers: 8, Profiles: 4}},
		"rate":         {whole.Total.Rate(), 0.5},
		"crm":          {whole.Feeds["crm"].Duplication, Duplication{Records: 3, Customers: 2, Profiles: 2}},
		"filled":       {whole.Feeds["web"].Filled["member"], 4},
		"sizes":        {whole.Sizes[:5], []int{2, 0, 1, 1, 0}},
		"contactless":  {whole.Contactless, 4},
		"surnames":     {whole.Surnames.Share(), 0.25},
		"given names":  {whole.GivenNames.Count, 0},
		"name, email":  {[]int{whole.NameEmail.Count, whole.NameEmail.Of}, []int{1, 1}},
		"bad values":   {whole.BadValues.Count, 1},
		"acme's total": {acme.Total, Duplication{Records: 3, Customers: 2, Profiles: 2}},
		"acme's rest":  {acme.NameEmail.Count + acme.Surnames.Count + acme.BadValues.Count + acme.Feeds["web"].Rows, 0},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Errorf("%s: got %v, want %v", name, pair[0], pair[1])
		}
	}
}

func retailer(t testing.TB, records int) Read {
	var changes []record.Change
	for event := range retail.Generate(retail.Options{Seed: 1, Records: records, NoChanges: true}) {
		changes = append(changes, event.Change())
	}
	return stored(t, configtest.Parse(t, retail.ConfigYAML), changes)
}

func TestPagesMissNothingAndNoValueIsKept(t *testing.T) {
	const records = 1500
	s, err := take(t.Context(), retailer(t, records), "")
	must(t, err)
	counted := 0
	for _, feed := range s.Feeds {
		counted += feed.Rows
	}
	if s.Total.Records != records || counted != records || len(s.NearMisses) == 0 {
		t.Errorf("counted %d records in profiles, %d in feeds, and %d near misses", s.Total.Records, counted, len(s.NearMisses))
	}
	for _, miss := range s.NearMisses {
		if miss.Score < 2.5 {
			t.Errorf("%+v is not near", miss)
		}
	}
	// Only the keys of its maps are texts, and those are the configuration's.
	var holdsText func(reflect.Type) bool
	holdsText = func(kind reflect.Type) (holds bool) {
		switch kind.Kind() {
		case reflect.Struct:
			for field := range kind.Fields() {
				holds = holds || field.Name != "Finished" && holdsText(field.Type)
			}
			return holds
		case reflect.Map, reflect.Slice, reflect.Array, reflect.Pointer:
			return holdsText(kind.Elem())
		default:
			return kind.Kind() == reflect.String
		}
	}
	if holdsText(reflect.TypeFor[Survey]()) {
		t.Error("a survey has room for a personal value")
	}
}

func TestAnUnchangedStoreIsSurveyedOnce(t *testing.T) {
	keeper := NewKeeper(t.Context(), stored(t, configtest.Parse(t, settings), nil))
	after := func(earlier *Survey) (latest *Survey) {
		for latest = earlier; latest == earlier; {
			var err error
			latest, err = keeper.Latest(t.Context(), "")
			must(t, err)
		}
		return latest
	}
	first := after(nil)
	if again, _ := keeper.Latest(t.Context(), ""); again != first {
		t.Error("it was surveyed again")
	}
	keeper.Outdate()
	if second := after(first); second.Finished.Before(first.Finished) {
		t.Error("the survey after a correction is the older")
	}
}

func BenchmarkSurvey(b *testing.B) {
	const records = 100_000
	read := retailer(b, records)
	for b.Loop() {
		_, err := take(b.Context(), read, "")
		must(b, err)
	}
	b.ReportMetric(float64(records*b.N)/b.Elapsed().Seconds(), "records/s")
}
