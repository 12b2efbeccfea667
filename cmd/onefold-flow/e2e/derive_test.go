//go:build cgo

package e2e

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"onefold/index/indextest"
	"onefold/resolve/record"
	"onefold/sinks/table"
	"onefold/stream/broker/brokertest"
	"onefold/stream/catalog"
	"onefold/stream/derive"
)

// A member is an account with its contact details, and a letter is made of a member.
const members = `
output: {prefix: PREFIX, partitions: 2}
feeds:
  - {name: accounts, topic: PREFIX.accounts, matched: false, primary_key: id, fields: {name: {semantic: compliance/pii}}}
  - {name: contacts, topic: PREFIX.contacts, matched: false, primary_key: id, fields: {account: {}, email: {semantic: [email, compliance/pii]}}}
  - name: members
    topic: PREFIX.members
    primary_key: [account, kind]
    fields:
      name: {semantic: [full-name, compliance/pii], required: true}
      mail: {semantic: [email, compliance/pii]}
      sources: {semantic: compliance/source}
  - {name: letters, topic: PREFIX.letters, matched: false, primary_key: id, fields: {source: {semantic: compliance/source}}}
custom_tables:
  - feed: members
    sql: |
      SELECT a.id AS account, 'a|b' AS kind, a.name, c.email AS mail, [a._source, c._source] AS sources
      FROM accounts a LEFT JOIN contacts c ON c.account = a.id
  - feed: letters
    sql: SELECT account AS id, 'Dear ' || name AS greeting, _source AS source FROM members
workflows:
  - {name: derive, steps: [{custom_table: members}, {custom_table: letters}]}
`

func newMembers(t *testing.T, configuration string) *site {
	s := newSite(t, configuration)
	s.start(daemonLine).address()
	s.load("accounts", "accounts.csv", "id,name\n1,Ilse Varnholt\n2,Tomo Okabe\n3,Una Pellworth\n")
	s.load("contacts", "contacts.csv", "id,account,email\nx,1,ilse@example.org\ny,2,tomo@example.org\n")
	return s
}

// refreshes checks what a refresh of both tables says.
func (s *site) refreshes(members, letters string) {
	s.Helper()
	s.prints("members: "+members+" withheld as erased\nletters: "+letters+" withheld as erased", "refresh")
}

func (s *site) erase(kind, mailbox string, flags ...string) {
	s.Helper()
	s.succeeds("onefold", append([]string{"request", "--type", kind, "--id", "request-" + mailbox[:1], "--email", mailbox + "@example.org"}, flags...)...)
}

func TestCustomTablesSendOnlyTheDifference(t *testing.T) {
	t.Parallel()
	s := newMembers(t, members)
	s.start("onefold-flow trigger derive").exits(0, `feed=members rows=3 sent=3`, `feed=letters rows=3 sent=3`)
	s.answers("SELECT name, email FROM (SELECT full_name AS name, email FROM merged_customers) ORDER BY 1",
		"name,email\nIlse Varnholt,ilse@example.org\nTomo Okabe,tomo@example.org\nUna Pellworth,")
	s.refreshes("3 rows, 0 sent, 0 deleted, 0", "3 rows, 0 sent, 0 deleted, 0")

	s.load("contacts", "contacts.csv", "id,account,email\ny,2,okabe@example.org\n")
	s.refreshes("3 rows, 1 sent, 0 deleted, 0", "3 rows, 0 sent, 0 deleted, 0")
	s.load("accounts", "gone.ndjson", `{"id": "3", "__deleted": true}`)
	s.refreshes("2 rows, 0 sent, 1 deleted, 0", "2 rows, 0 sent, 1 deleted, 0")
	s.answers("SELECT mail, greeting FROM members FULL JOIN letters ON source = members._source ORDER BY 1",
		"mail,greeting\nilse@example.org,Dear Ilse Varnholt\nokabe@example.org,Dear Tomo Okabe")

	s.load("contacts", "contacts.csv", "id,account,email\nz,2,second@example.org\n")
	s.refuses(`custom table members: row \d of the result: it has the primary key of row \d`, "refresh")
	s.write("onefold.yaml", strings.Replace(s.read("onefold.yaml"), "_source AS source", "_pk AS source", 1))
	s.refuses(`column "source" names a row that is not there`, "refresh", "letters")
}

func TestErasureReachesDerivedRowsAndTheirSources(t *testing.T) {
	t.Parallel()
	s := newMembers(t, members)
	s.refreshes("3 rows, 3 sent, 0 deleted, 0", "3 rows, 3 sent, 0 deleted, 0")
	const left = "SELECT string_agg(_source, ' ' ORDER BY _source) AS left FROM (FROM accounts UNION ALL BY NAME FROM contacts UNION ALL BY NAME FROM letters)"

	s.succeeds("onefold", "request", "--type", "dsar", "--id", "look", "--email", "ilse@example.org")
	const told = `SELECT (SELECT count(*) FROM key_changes WHERE pk LIKE '1|%') > 0 AS keys,
		(SELECT count(*) FROM compliance_detail WHERE content::TEXT LIKE '%Ilse%') > 0 AS content`
	s.answers(told, "keys,content\ntrue,true")

	// Neither her account nor her letter has the address.
	s.erase("delete", "ilse", "--wait-erased")
	s.answers(told, "keys,content\nfalse,false")
	s.answers(left, "left\naccounts/2 accounts/3 contacts/y letters/2 letters/3")
	s.refreshes("2 rows, 0 sent, 0 deleted, 0", "2 rows, 0 sent, 0 deleted, 0")
	s.answers("SELECT name FROM members ORDER BY 1", "name\nTomo Okabe\nUna Pellworth")

	// Now the member is found only as derived from the contact, so the account
	// stays, and the query still makes a row of it.
	s.load("contacts", "contacts.csv", "id,account,email\ny,2,okabe@example.org\n")
	s.erase("delete", "okabe", "--wait-erased")
	s.refreshes("2 rows, 0 sent, 0 deleted, 1", "1 rows, 0 sent, 0 deleted, 0")
	s.answers(left, "left\naccounts/2 accounts/3 letters/3")

	s.load("contacts", "contacts.csv", "id,account,email\nw,2,back@example.org\n")
	s.refreshes("2 rows, 1 sent, 0 deleted, 0", "2 rows, 1 sent, 0 deleted, 0")
	s.answers("SELECT mail FROM members WHERE account = '2'", "mail\nback@example.org")
}

func TestBlankedValuesStayOutOfDerivedRows(t *testing.T) {
	t.Parallel()
	// Only the derived row says that the name is personal, so the account keeps it.
	s := newMembers(t, strings.Replace(members, "{name: {semantic: compliance/pii}}", "{name: {}}", 1))
	s.prints("members: 3 rows, 3 sent, 0 deleted, 0 withheld as erased", "refresh", "members")
	s.erase("delete_pii", "ilse", "--wait-erased")
	s.prints("members: 3 rows, 0 sent, 0 deleted, 1 withheld as erased", "refresh", "members")
	s.answers("SELECT account, name, mail FROM members WHERE account = '1'", "account,name,mail\n1,,")
}

func TestAnErasureOvertakesARefresh(t *testing.T) {
	t.Parallel()
	s := newMembers(t, members)
	cfg := s.config()
	cfg.Kafka.Brokers = []string{s.brokers}
	// This engine makes a letter of each contact, and lets the erasure in once it has first read them.
	erase := sync.OnceFunc(func() { s.erase("delete", "ilse") })
	engine := func(_ context.Context, query table.Query, use func(table.Rows) error) error {
		contacts, err := query.Tables[slices.IndexFunc(query.Tables, func(t table.Table) bool { return t.Name == "contacts" })].Open()
		if err != nil {
			return err
		}
		email := slices.IndexFunc(contacts.Columns, func(c table.Column) bool { return c.Name == "email" })
		return use(table.Rows{Columns: []table.Column{{Name: "id"}, {Name: "source"}, {Name: "copied"}}, Scan: func(emit table.Emit) error {
			defer erase()
			return contacts.Scan(func(row ...record.Value) error { return emit(row[1], row[2], row[email]) })
		}})
	}
	_, err := derive.Refresh(t.Context(), catalog.Source{Config: cfg, Data: filepath.Join(s.dir, "data"), Engine: engine}, cfg.Queries.Custom[1])
	s.must(err)
	s.erase("delete", "ilse", "--wait-erased") // It is the same request, so this only waits.
	s.answers("SELECT source, copied FROM letters", "source,copied\ncontacts/y,tomo@example.org")
	brokertest.Eventually(t, "no file of the store has her address", func() bool {
		return len(indextest.Holding(t, vfs.Default, filepath.Join(s.dir, "data"), "ilse@example.org")) == 0
	})
}

func TestAnIngestQueryReshapesACouriersFiles(t *testing.T) {
	t.Parallel()
	s := newSite(t, `
output: {prefix: PREFIX, partitions: 2}
feeds:
  - {name: crm, topic: PREFIX.crm, primary_key: id, fields: {name: {semantic: full-name}, email: {semantic: email}}}
ingest_queries:
  - name: latest
    sql: SELECT _c0::INTEGER AS id, max(_c1) AS name, arg_max(_c2, _row) AS email FROM input WHERE _c0 <> 'END' GROUP BY ALL ORDER BY id
couriers:
  - {name: crm, folder: drop, files: [{pattern: "'crm.txt'", feed: crm, query: latest, file: {header: no, separator: "|"}}]}
workflows:
  - {name: nightly, couriers: [crm]}`)
	s.start(daemonLine).address()
	s.write("drop/crm.txt", "01|Ilse Varnholt|old@example.org\n02|Tomo Okabe|\n01||ilse@example.org\nEND|3|\n")
	const want = "id,name,email\n1,Ilse Varnholt,ilse@example.org\n2,Tomo Okabe,"
	s.prints(want, "ingest", "latest", "drop/crm.txt", "--no-header")
	s.refuses("reads its input twice", "ingest", "latest", "-")
	s.start("onefold-flow trigger nightly").exits(0, "rows=2")
	s.answers("SELECT id, name, email FROM crm ORDER BY 1", want)

	s.write("drop/crm.txt", "END|0|\n")
	s.start("onefold-flow trigger nightly").exits(0, "rows=0")
	s.write("drop/crm.txt", "Una Pellworth|03|una@example.org\n")
	s.refuses(`^[^U]*ingest query latest: the query failed while it ran[^U]*$`, "courier", "run", "crm")
	if kept, _ := os.ReadDir(filepath.Join(s.dir, "data/flow/couriers/crm/fetched")); len(kept) > 0 {
		t.Errorf("the courier keeps %v", kept)
	}
}
