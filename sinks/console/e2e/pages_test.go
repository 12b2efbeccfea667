package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"
)

const ok = http.StatusOK

func TestAnEmptyStoreSaysWhatToDo(t *testing.T) {
	t.Parallel()
	admin := start(t).as("admin")
	for address, text := range map[string]string{
		"/": "No records yet", "/console/review": "Nothing to review", "/console/review/decided": "Nobody has merged", "/console/feeds": "No recent rejects",
		"/console/feeds/crm": "No rows yet", "/console/bad-values": "No bad values", "/console/segments/buyers": "No members", "/console/privacy": "No requests yet",
	} {
		admin.await(address, text).says(ok)
	}
	admin.post("/console/search", "q", "nobody@example.org").says(ok, "Nobody has that")
	for _, address := range []string{
		"/console/nothing", "/console/review/nothing", "/console/feeds/nothing", "/console/segments/nothing", "/console/profiles/nothing",
		"/console/profiles/00000000-0000-8000-8000-000000000001", "/console/records/nothing", "/console/compare", "/console/privacy/" + strings.Repeat("0", 32),
	} {
		admin.get(address).says(http.StatusNotFound, "Nothing is here")
	}
}

func TestPagesShowWhatIsThere(t *testing.T) {
	t.Parallel()
	admin := start(t).populate().as("admin")
	admin.get("/console/").says(ok, "Profiles 31", "Duplication 35.4%", "Rejects", "1 in the last hour", "Ambiguous 1", "Supersized 1",
		"desk 4 records 50.0%", "The largest has 14 records", "More than 5 postal codes Examples: 1 3.2% 1 of 31")
	admin.profileOf("(202) 555-0111").says(ok, "Ravi Tessler", "4 records", "buyers", "Address 7 Boltonly Street, 10001 from 4 web/ rec-boltonly-1",
		"2 orders · 71.50 net", "Weakest link", "A match takes", "joined")
	large := admin.profileOf("nell@example.org").says(ok, "1 to 12 of 14")
	large.follow("page=2").says(ok, "13 to 14 of 14")
	admin.get("/console/review/supersized").says(ok, "Nell Boltonly 14 records", "Split")
	admin.get("/console/feeds/crm").says(ok, "Rows 6", "email as sent email 16.7%", "rec-near-2", "offset 6")
	admin.get("/console/feeds/desk").says(ok, "1,234", "No recent rejects")
	admin.get("/console/bad-values").says(ok, "+12025550199 Phone Shared by many people", "22")
	admin.get("/console/segments").says(ok, "Has purchased since 2020-01-01 6.5% 2").follow("segments/buyers").says(ok, "Ravi Tessler", "71.50")

	id := strings.TrimPrefix(large.address.Path, "/console/profiles/")
	admin.post("/console/search", "q", id).says(ok, "Nell Boltonly")
	for _, sought := range []string{"RAVI@example.org", "M1", "rec-ravi", "crm/rec-ravi"} {
		admin.post("/console/search", "q", sought).says(ok, "1 profile", "Ravi Tessler")
	}
	admin.post("/console/search", "q", "items/rec-item").follow("/console/records/").says(ok, "Its key ties it to one profile", "order-1")
	admin.compare("crm", "rec-senior", "crm", "rec-junior").says(ok, "In different profiles", "rules out a match")
	admin.compare("crm", "rec-senior", "crm", "nobody").says(http.StatusBadRequest, "has no record with that primary key")
	admin.compare("crm", "rec-senior", "crm", "rec-senior").says(http.StatusBadRequest, "two different records")
}

func TestEveryPageIsInertAndKeepsPersonalValuesOutOfAddressesAndLogs(t *testing.T) {
	t.Parallel()
	r := start(t).populate()
	admin := r.as("admin")
	admin.post("/console/bad-values/block", "tag", "address", "datasource", "*", "value", hostile).says(ok, "Blocked.")
	leaks := func(text string) bool {
		return slices.ContainsFunc(personal, func(value string) bool { return strings.Contains(strings.ToLower(text), value) })
	}
	kinds := map[string]bool{}
	check := func(p *page) {
		if p.says(ok); leaks(p.address.RequestURI()) {
			t.Errorf("%s has a personal value", p.address)
		}
		if !strings.HasPrefix(p.header.Get("Content-Security-Policy"), "default-src 'none'") || p.header.Get("Cache-Control") != "no-store" {
			t.Errorf("%s has the headers %v", p.address, p.header)
		}
		if p.header.Get("Content-Disposition") != "" {
			return
		}
		kinds[strings.Split(p.address.Path, "/")[2]] = true
		for _, element := range p.elements {
			active := element.Data == "script" || element.Data == "style" || attribute(element, "id") == "hacked" || element.Data == "title" && element.Namespace == "" && leaks(textOf(element))
			for _, a := range element.Attr {
				active = active || a.Key == "style" || strings.HasPrefix(a.Key, "on") || a.Key == "src" && !strings.HasPrefix(a.Val, "/console/")
			}
			if active {
				t.Errorf("%s has <%s %v>", p.address, element.Data, element.Attr)
			}
		}
	}
	found := admin.post("/console/search", "q", hostile).says(ok, "<script>window.hacked=1</script>")
	check(found)
	check(admin.post("/console/privacy", "id", hostile+"2", "type", "dsar", "custom_key", hostile, "address", hostile, "city", hostile))
	admin.crawl(check, found.links()...)
	if want := 10; len(kinds) != want {
		t.Errorf("met %d kinds of page, not %d: %v", len(kinds), want, kinds)
	}
	if log := r.log.String(); leaks(log) || !strings.Contains(log, "/console/profiles/{id}") {
		t.Errorf("the log is:\n%s", log)
	}
}
