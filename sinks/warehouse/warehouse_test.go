//go:build cgo

package warehouse

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"onefold/resolve/record"
	"onefold/sinks/table"
)

// fixed returns a table of one row, and notes each time that it is opened or scanned.
func fixed(name string, log *[]string, columns []table.Column, texts ...string) table.Table {
	return table.Table{Name: name, Open: func() (table.Rows, error) {
		*log = append(*log, "open "+name)
		return table.Rows{Columns: columns, Scan: func(emit table.Emit) error {
			*log = append(*log, "scan "+name)
			row := make([]record.Value, len(columns))
			for i, text := range texts {
				row[i] = record.Value{Kind: columns[i].Type.Kind(), Text: text}
			}
			return emit(row...)
		}}, nil
	}}
}

func ask(ctx context.Context, query table.Query) (string, error) {
	var out strings.Builder
	err := Query(ctx, query, func(rows table.Rows) error { return table.WriteNDJSON(&out, rows) })
	return strings.TrimSpace(out.String()), err
}

func TestValuesPassUnchanged(t *testing.T) {
	columns := []table.Column{
		{Name: `te"xt`}, {Name: "yes", Type: table.Boolean}, {Name: "n", Type: table.Integer}, {Name: "f", Type: table.Float},
		{Name: "money", Type: table.Decimal, Scale: 2}, {Name: "day", Type: table.Date}, {Name: "at", Type: table.DateTime},
		{Name: "json", Type: table.JSON}, {Name: "list", Type: table.List}, {Name: "none"},
	}
	all := fixed("it's", new([]string), columns, "O'Neil \x00 박", "true", "-9223372036854775808", "0.1",
		"123456789012345678901234567890.10", "1561-04-09", "1969-12-31T23:59:50.25Z", `{"a":[1.50]}`, `["a, b","\"]"]`)
	zone, _ := time.LoadLocation("America/Chicago")
	got, err := ask(t.Context(), table.Query{SQL: `FROM "it's"; -- all`, Tables: []table.Table{all}, Zone: zone})
	want := `{"te\"xt":"O'Neil \u0000 박","yes":true,"n":-9223372036854775808,"f":0.1,"money":123456789012345678901234567890.10,` +
		`"day":"1561-04-09","at":"1969-12-31T23:59:50.25Z","json":{"a":[1.50]},"list":["a, b","\"]"],"none":null}`
	if got != want || err != nil {
		t.Errorf("got %s, %v\nwant %s", got, err, want)
	}
}

func TestResults(t *testing.T) {
	zone, _ := time.LoadLocation("America/Chicago")
	for statement, want := range map[string]string{
		"SELECT TIMESTAMP '2026-01-10 18:00' AS t, TIMESTAMPTZ '2026-01-11 00:00Z'::DATE AS d": `{"t":"2026-01-11T00:00:00Z","d":"2026-01-10"}`,
		"SELECT 1 AS a, 2 AS A":                                                                                 `{"a":1,"A_1":2}`,
		"SELECT 0.5::DECIMAL(1,1) AS d, sum(3) AS s":                                                            `{"d":0.5,"s":3}`,
		"SELECT 'nan'::DOUBLE AS f, ['inf'::DOUBLE] AS l":                                                       `{"f":"nan","l":"[Infinity]"}`,
		"SELECT 'ab'::BLOB AS b, INTERVAL 2 DAY AS i, {x: [1]} AS s":                                            `{"b":"YWI=","i":"2 days","s":{"x":[1]}}`,
		"SELECT range AS n FROM range(3) ORDER BY n DESC":                                                       "{\"n\":2}\n{\"n\":1}\n{\"n\":0}",
		"PIVOT (SELECT 'a' AS k, 1 AS v) ON k IN ('a') USING first(v)":                                          `{"a":1}`,
		"WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 3) SELECT max(n) AS n FROM r": `{"n":3}`,
	} {
		if got, err := ask(t.Context(), table.Query{SQL: statement, Zone: zone}); got != want || err != nil {
			t.Errorf("%s\ngot %s, %v\nwant %s", statement, got, err, want)
		}
	}
}

func TestOnlyWhatIsUsedIsRead(t *testing.T) {
	var log []string
	n := []table.Column{{Name: "n", Type: table.Integer}}
	tables := []table.Table{
		fixed("a", &log, n, "1"), fixed("b", &log, n, "2"),
		{Name: "twice", SQL: "SELECT 2 * n AS n FROM b;"}, {Name: "hen", SQL: "FROM egg"}, {Name: "egg", SQL: "FROM hen"},
	}
	tables[0].Alias = "x:a"
	for _, c := range []struct{ statement, want, read string }{
		{`SELECT count(*) AS n FROM A, "x:a"`, `{"n":1}`, "open a, scan a"},
		{"WITH a AS (SELECT 7 AS n) FROM a", `{"n":7}`, ""},
		{"WITH a AS (SELECT n + 1 AS n FROM a) FROM a", `{"n":2}`, "open a, scan a"},
		{"FROM twice", `{"n":4}`, "open b, scan b"},
		{"SELECT column_type FROM (DESCRIBE twice)", `{"column_type":"BIGINT"}`, "open b"},
		{"SELECT max FROM (SUMMARIZE b)", `{"max":"2"}`, "open b, scan b"},
		{"SELECT\n  m FROM b", "LINE 2:", "open b"},
		{"SELECT 1\nFROM FROM", "LINE 2:", ""},
		{"FROM a, c", `there is no table "c"; use one of: a, b, twice, hen, egg`, ""},
		{"FROM hen", "table hen: table egg: it is defined by way of hen again", ""},
	} {
		log = nil
		got, err := ask(t.Context(), table.Query{SQL: c.statement, Tables: tables})
		if err != nil {
			got = err.Error()
		}
		if read := strings.Join(log, ", "); !strings.Contains(got, c.want) || read != c.read {
			t.Errorf("%s gave %s after %q, want %s after %q", c.statement, got, read, c.want, c.read)
		}
	}
}

func TestAFailureQuotesNoValue(t *testing.T) {
	people := fixed("people", new([]string), []table.Column{{Name: "email"}}, "ilse@example.org")
	for _, statement := range []string{"SELECT email::INTEGER FROM people", "SELECT error(email) FROM people", "SELECT strptime(email, '%Y') FROM people"} {
		_, err := ask(t.Context(), table.Query{SQL: statement, Tables: []table.Table{people}})
		failure, ok := errors.AsType[*table.ValueError](err)
		if !ok || strings.Contains(err.Error(), "ilse") || !strings.Contains(failure.Detail, "ilse") {
			t.Errorf("%s: %#v", statement, err)
		}
	}
}

func TestACauseEndsAQuery(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	revoked := errors.New("revoked")
	endless := table.Table{Name: "endless", Open: func() (table.Rows, error) {
		return table.Rows{Columns: []table.Column{{Name: "n"}}, Scan: func(emit table.Emit) (err error) {
			for cancel(revoked); err == nil; {
				err = emit(record.Text("x"))
			}
			return err
		}}, nil
	}}
	if _, err := ask(ctx, table.Query{SQL: "FROM endless", Tables: []table.Table{endless}}); !errors.Is(err, revoked) {
		t.Errorf("got %v", err)
	}
}

// outside is a file, a folder and a server of the test's own, which no statement may reach.
type outside struct {
	dir, file, url string
	requests       atomic.Int32
}

func newOutside(t *testing.T) *outside {
	o := &outside{dir: t.TempDir()}
	o.file = filepath.Join(o.dir, "private.csv")
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { o.requests.Add(1) }))
	o.url = server.URL
	if err := os.WriteFile(o.file, []byte("word\nprivate\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		server.Close()
		if entries, _ := os.ReadDir(o.dir); len(entries) != 1 || o.requests.Load() != 0 {
			t.Errorf("the folder has %d files, and the server had %d requests", len(entries), o.requests.Load())
		}
	})
	return o
}

// reaching lists statements that DuckDB's own lock must stop, with no help from the parser.
func (o *outside) reaching() []string {
	return []string{
		fmt.Sprintf("FROM read_csv('%s')", o.file),
		fmt.Sprintf("FROM '%s'", o.file),
		fmt.Sprintf("SELECT (SELECT content FROM read_text('%s'))", o.file),
		fmt.Sprintf("FROM glob('%s/*')", o.dir),
		fmt.Sprintf("FROM query('FROM read_blob(''%s'')')", o.file),
		fmt.Sprintf("FROM read_json('%s/rows.json')", o.url),
		fmt.Sprintf("COPY (SELECT 1) TO '%s/out.csv'", o.dir),
		fmt.Sprintf("ATTACH '%s/other.db'", o.dir),
		fmt.Sprintf("EXPORT DATABASE '%s/dump'", o.dir),
		fmt.Sprintf("INSTALL httpfs FROM '%s'", o.url),
		fmt.Sprintf("LOAD '%s'", o.file),
		fmt.Sprintf("SET temp_directory = '%s'", o.dir),
		"SET enable_external_access = true",
		"RESET lock_configuration",
	}
}

func TestOnlyOneReadingStatementRuns(t *testing.T) {
	o := newOutside(t)
	for _, statement := range slices.Concat(o.reaching(), []string{
		"", "SELECT 1; SELECT 2", "SELECT 1\x00; DROP TABLE a", "DROP TABLE a", "CREATE TABLE b AS FROM a", "PRAGMA version", "EXPLAIN FROM a",
		"WITH gone AS (DELETE FROM a RETURNING *) FROM gone", "WITH added AS (INSERT INTO a VALUES ('x') RETURNING *) FROM added",
		"SELECT current_setting('temp_directory')", "SELECT 'temp_directory'.Current_Setting()", "SHOW TABLES", "SHOW temp_directory",
		"FROM duckdb_settings()", "FROM pg_settings", "FROM pg_catalog.pg_settings", "FROM enable_logging()",
		"FROM (WITH pg_settings AS (SELECT 1) FROM pg_settings), pg_settings",
		"WITH RECURSIVE pg_settings AS (FROM pg_settings UNION ALL FROM pg_settings) FROM pg_settings",
		"FROM sly",
	}) {
		var log []string
		tables := []table.Table{fixed("a", &log, []table.Column{{Name: "n"}}), {Name: "sly", SQL: "FROM duckdb_settings()"}}
		if got, err := ask(t.Context(), table.Query{SQL: statement, Tables: tables}); err == nil || log != nil {
			t.Errorf("%q gave %q, %v, after %q", statement, got, err, log)
		}
	}
}

func TestDuckDBItselfIsLocked(t *testing.T) {
	o := newOutside(t)
	db, err := sql.Open("duckdb", inMemory)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	spill := filepath.Join(t.TempDir(), "spill")
	s, err := open(t.Context(), db, table.Query{Spill: spill})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = s.conn.Close() }()
	for _, statement := range o.reaching() {
		if _, err := s.conn.ExecContext(t.Context(), statement); err == nil || strings.Contains(err.Error(), "Parser") {
			t.Errorf("%s: %v", statement, err)
		}
	}
	var folder string
	if err := s.conn.QueryRowContext(t.Context(), "SELECT current_setting('temp_directory')").Scan(&folder); err != nil || folder != spill {
		t.Errorf("it spills to %q, %v", folder, err)
	}
}

// FuzzQuery checks that no text crashes the walk of its syntax tree, and that an error says something.
func FuzzQuery(f *testing.F) {
	for _, seed := range []string{"FROM a", "WITH x AS (FROM a) DESCRIBE x", "FROM range(1), unnest([1])", "SELECT '"} {
		f.Add(seed)
	}
	db, err := sql.Open("duckdb", inMemory)
	if err != nil {
		f.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	s, err := open(f.Context(), db, table.Query{})
	if err != nil {
		f.Fatal(err)
	}
	defer func() { _ = s.conn.Close() }()
	f.Fuzz(func(t *testing.T, statement string) {
		if _, err := s.vet(t.Context(), statement); err != nil && err.Error() == "" {
			t.Error("the error is empty")
		}
	})
}
