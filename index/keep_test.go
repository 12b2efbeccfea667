package index

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"onefold/config"
	"onefold/config/configtest"
	"onefold/resolve"
	"onefold/resolve/privacy"
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// keepStore writes a store with a thing of every kind, some in a table and some in the log.
func keepStore(t *testing.T, folder string) {
	dir, cfg, at := t.TempDir(), configtest.Parse(t, keptConfig), time.Date(2026, 3, 7, 12, 0, 0, 0, time.UTC)
	w := work(t, dir, Options{Config: cfg})
	with := func(change record.Change, namesAndTexts ...string) record.Change {
		for pair := range slices.Chunk(namesAndTexts, 2) {
			kind := cmp.Or(map[string]record.Kind{"at": record.DateTime, "visits": record.Number}[pair[0]], record.String)
			change.Columns = append(change.Columns, record.Column{Name: pair[0], Value: record.Value{Kind: kind, Text: pair[1]}})
		}
		record.SortColumns(change.Columns)
		change.Version = record.Version{Updated: 7, HasUpdated: true, SentMillis: at.UnixMilli(), Partition: 1, AsOfMillis: at.UnixMilli() - 1}
		return change
	}
	order := record.Change{Row: record.Row{Key: record.Key{Datasource: "orders", PK: "1"}}}
	rows := []record.Change{
		person("erased@example.org", "Una Pellworth"), person("blanked@example.org", "Tomo Okabe"),
		with(person("ravi@example.org", "Ravi Tessler"), "phone", "+12025550111", "visits", "3"),
		with(person("tessler@example.org", "Ravi Tessler"), "phone", "+12025550111"),
		with(person("ilse@example.org", "Ilse Varnholt"), "loyalty", "L1", "brand", "north", "address", "4 Quill Lane", "postal", "45402"),
		person("gone@example.org", "Mira Aune"),
		with(order, "id", "1", "loyalty", "L1", "brand", "north", "at", "2026-03-01T09:00:00Z"),
	}
	for i := range 25 { // enough to make their phone a bad value
		name := fmt.Sprintf("%c%cldo Corvey", 'A'+i, "aeiou"[i%5])
		rows = append(rows, with(person(fmt.Sprintf("s%d@example.org", i), name), "phone", "+12025550199"))
	}
	must(t, w.Commit(Commit{
		Writes: &resolve.Writes{Clock: w.engine.Instant(at)},
		Rules:  &Rules{Fingerprint: w.engine.Fingerprint(), Edition: w.engine.Edition(), Settings: cfg.Rules()},
	}))
	w.keep(w.engine.Step(w, rows))
	effects, _, err := w.engine.Obey(w, []resolve.Command{
		{Type: resolve.AlwaysMatch, Records: []record.Key{rows[2].Key, rows[4].Key}},
		{Type: resolve.NeverMatch, Records: []record.Key{rows[1].Key, rows[2].Key}},
		{Type: resolve.BlockValue, Value: config.BadValue{Datasource: config.AnyDatasource, Tag: config.ParseTag("email"), Value: "s1@example.org"}},
		{Type: resolve.DeleteRecords, Records: []record.Key{rows[5].Key}},
	})
	w.keep(effects, err)
	must(t, w.db.Flush())
	for _, request := range []privacy.Request{
		{ID: "deleted", Type: privacy.Delete, Identifiers: privacy.Identifiers{Email: "erased@example.org"}},
		{ID: "blanked", Type: privacy.DeletePII, Identifiers: privacy.Identifiers{Email: "blanked@example.org"}},
		{ID: "held", Type: privacy.Delete, Identifiers: privacy.Identifiers{Email: "s1@example.org"}},
	} {
		request.Strategy = privacy.Exact
		w.keep(w.engine.Fulfil(w, request, at))
	}
	w.keep(w.engine.Conclude(w, []record.Digest{w.engine.RequestDigest("deleted")}, at))
	must(t, w.Commit(Commit{
		Batch: &Batch{
			Number: 1, OldestInput: at, Positions: map[Partition]Position{{"crm", 1}: {Offset: 32, Skip: 2, TopicID: [16]byte{1}}},
			Messages: []Message{{config.TopicProfiles, []byte("p"), []byte("{}")}, {config.TopicAssignments, []byte("crm/1"), nil}},
		},
		Backlog:  &Backlog{Pending: true, After: profile.NewID(1, 1, 1), Again: true, Ledger: true},
		Recovery: &Recovery{Diverged: true, Promoted: true, Gap: "a gap", Directed: 4},
		History:  &resolve.Receipt{ID: "load", Type: resolve.CloseLoad, Sent: at, Datasource: "crm", Load: resolve.Load{AsOf: at, Rows: 31}, Deleted: 1},
	}))

	spaces := map[space]bool{}
	for s := space('a'); s <= 'z'; s++ {
		must(t, scan(w.db, s.bounds(), func(_, _ []byte) error { spaces[s] = true; return errStop }))
	}
	keys, err := os.ReadFile("keys.go")
	if must(t, err); len(spaces) != strings.Count(string(keys), " space = '") {
		t.Errorf("only the spaces %c have a key; store a thing of every kind", slices.Sorted(maps.Keys(spaces)))
	}
	must(t, w.Close())

	w = work(t, dir, Options{Config: cfg, ReadOnly: true})
	content := w.describe()
	must(t, errors.Join(w.Close(), os.Remove(filepath.Join(dir, lockFile)), os.RemoveAll(folder)))
	must(t, os.CopyFS(filepath.Join(folder, "store"), os.DirFS(dir)))
	must(t, os.WriteFile(filepath.Join(folder, "content.txt"), []byte(content), 0o644))
}
