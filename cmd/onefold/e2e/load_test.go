package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"onefold/stream/broker/brokertest"
)

// load starts "onefold send" on a file of the given lines.
func (s *site) load(flags string, lines ...string) *process {
	s.t.Helper()
	return s.onefold("send", append(strings.Fields(flags), "--brokers", s.brokers, s.write("load.txt", lines...))...)
}

func TestTruncateThenLoad(t *testing.T) {
	t.Parallel()
	s := newSiteWithoutBroker(t, crmConfig)
	s.connect(brokertest.Addr(t))
	s.createFeedTopics(3)
	monday := []string{raviByEmail, raviByPhone, ilse, tomo}
	// The first load waits for a daemon that is not running yet.
	first := s.load("--truncate --wait", monday...)
	first.await("waiting for the daemon")
	d := s.run()
	contains(t, first.succeeds(), "is applied: 4 rows, 0 removed")
	before := d.settle()

	contains(t, s.load("--truncate --wait", ilse, raviByEmail, strings.Replace(raviByPhone, "0111", "0122", 1)).succeeds(), "3 rows, 1 removed")
	after := d.settle()
	after.hasGroups("a", "b", "i")
	for pk, id := range after.assigned {
		equal(t, "the profile of "+pk, id, before.assigned[pk])
	}
	equal(t, "deleted profiles", after.countChanges("deleted"), 1)

	again := s.load("--truncate --wait", monday...)
	again.succeeds()
	contains(t, again.output(), "was sent before")
	equal(t, "events after the old file came again", d.settle().messages, after.messages)

	s.load("--truncate --wait --as-of now", monday...).succeeds()
	d.settle().hasGroups("a", "b", "i", "t")

	s.load("--truncate", "id,name").fails("no rows", "--allow-empty")
	contains(t, s.load("--truncate --allow-empty --wait", "id,name").succeeds(), "0 rows, 4 removed")
	d.settle().hasRejects()
	d.stop()
	s.verify()
}

func TestLoadsWithBadRows(t *testing.T) {
	t.Parallel()
	s := newSite(t, crmConfig+"      age: {type: integer}\n")
	d := s.run()
	s.load("--wait", ilse, tomo).succeeds()

	report := filepath.Join(t.TempDir(), "bad.csv")
	rows := strangers(99)
	for i := range 25 {
		rows = append(rows, fmt.Sprintf(`{"id":"x%d","age":"ancient"}`, i))
	}
	refused := s.load("--truncate --report "+report, rows...)
	refused.fails("25 of 124 rows", "nothing was sent")
	contains(t, refused.output(), `load.txt:100: integer column "age"`, "5 more bad rows not shown")
	listed, err := os.ReadFile(report)
	must(t, err)
	equal(t, "the report's last row", parseTable(t, string(listed))[25][1:3], []string{"124", "age"})
	equal(t, "values in the report", strings.Contains(string(listed), "ancient"), false)
	equal(t, "rows after a refused load", len(d.settle().assigned), 2)

	rows = append(strangers(99), `{"id":"i","age":"ancient"}`)
	s.load("--truncate --wait", rows...).fails("was not truncated", "--sweep-bad")
	equal(t, "the name of the bad row", d.row("crm/i").Columns["name"], "Ilse Varnholt")
	s.load("--wait", rows...).fails("1 bad row not sent")
	contains(t, s.load("--truncate --sweep-bad --error-threshold 1% --wait", rows...).succeeds(), "2 removed")
}

func TestPartialLoads(t *testing.T) {
	t.Parallel()
	s := newSite(t, crmConfig)
	d := s.run()
	s.load("", raviBridge).succeeds()
	s.load("--partial", "id,email,postal", "c,,LS1 4AB").succeeds()
	s.load("--columns phone --wait", "id;name;phone", "c;Someone Else;+12025550199").succeeds()
	equal(t, "the row", d.row("crm/c").Columns, map[string]string{"id": "c", "name": "Ravi Tessler", "phone": "+12025550199", "postal": "LS1 4AB"})
}

func TestALoadRemovesARowThatNoLongerPassesTheFilter(t *testing.T) {
	t.Parallel()
	s := newSite(t, crmConfig+"    filter: member != \"left\"\n")
	d := s.run()
	s.load("", "id,email,member", "i,ilse@example.org,gold", "t,tomo@example.org,gold").succeeds()
	second := s.load("--wait", "id,email,member", "t,tomo@example.org,left", ",,left")
	second.succeeds()
	contains(t, second.output(), "sent 1 row", "filter left out 2 rows")
	d.settle().hasGroups("i")
}
