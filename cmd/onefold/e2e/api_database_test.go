package e2e

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"
)

const (
	acmeToken  = "acme-0123456789abcdef01234567"
	adminToken = "admin-0123456789abcdef01234567"
)

// Whatever is not acme's has "bolt" in it, or is one of a few IDs and numbers.
// No answer to acme's token may hold any of those, and every route is asked.
func TestATokenForOneDatabaseSeesNothingOfAnother(t *testing.T) {
	t.Parallel()
	const fields = "    primary_key: [id]\n    fields: {name: {semantic: full-name}, email: {semantic: email}}\n"
	ownFeeds := "  - name: acme-app\n    topic: PREFIX.acme-app\n    database: acme\n" + fields +
		"  - name: bolt-app\n    topic: PREFIX.bolt-app\n    database: bolt\n" + fields
	s := newSite(t, strings.Replace(shopConfig, "databases:", ownFeeds+"databases:", 1)+patientAPI+`  tokens:
    - {name: acme, roles: steward, database: acme, secret: {env: ACME}}
    - {name: admin, roles: admin, secret: {env: ADMIN}}
`)
	s.env = []string{"ACME=" + acmeToken, "ADMIN=" + adminToken}
	d := s.run()
	acme, admin := d.caller().with(acmeToken), d.caller().with(adminToken)
	put := func(feed string, rows ...string) {
		admin.gets(200, "POST /v1/feeds/"+feed+"/records"+waited+" "+strings.Join(rows, "\n"))
	}
	person := func(id, unit, name, rest string) string {
		return `{"id":"` + id + `","unit":"` + unit + `","name":"` + name + `",` + rest + "}"
	}

	// One of bolt's rows bridges two of acme's, and one is a twin that comes first in key order.
	put("crm", raviAtAcme)
	put("crm", person("b", "acme", "Ravi Tessler", `"phone":"+12025550111"`), ilseAtAcme)
	retired := admin.profileOf("crm/b")
	put("crm", person("0bolt", "bolt", "Ravi Tessler", `"email":"ravi@example.org","phone":"+12025550111","loyalty":"bolt-L"`),
		person("1bolt", "bolt", "Ravi Tessler", `"email":"ravi.bolt@example.org","loyalty":"bolt-L"`),
		person("2bolt", "bolt", "Ilse Varnholt", `"email":"ilse@example.org","loyalty":"L3"`))
	put("crm", person("3bolt", "bolt", "Tomo Bolt", `"email":"tomo@example.org"`), person("4bolt", "bolt", "Una Bolt", `"email":"una@example.org"`),
		person("5bolt", "bolt", "Una Bolt", `"phone":"+12025550112"`), person("6bolt", "none", "Nell Bolt", `"email":"nell@example.org"`))
	put("bolt-app", `{"id":"7bolt","name":"Ravi Tessler","email":"ravi@example.org"}`)
	at := time.Date(2024, 3, 7, 12, 0, 0, 0, time.UTC)
	put("items", item("o1", "L1", "acme", "5", at), item("bolt-o2", "L1", "bolt", "77.77", at))
	foreign := []string{admin.profileOf("crm/3bolt"), admin.profileOf("crm/4bolt"), admin.profileOf("crm/5bolt"), admin.profileOf("crm/6bolt")}
	admin.gets(200, "DELETE /v1/records/crm/3bolt"+waited)
	admin.gets(200, "POST /v1/commands"+waited+` {"type":"always_match",`+recordsJSON("crm/4bolt", "crm/5bolt")+"}")
	ravi, ilseID := admin.profileOf("crm/a"), admin.profileOf("crm/i")
	secrets := append([]string{"bolt", "77.77", "82.77"}, foreign...)

	// The admin's answer shows that there was something to hide.
	hides := func(line string, parts ...string) string {
		t.Helper()
		whole, own := admin.gets(200, line), acme.gets(200, line, parts...)
		lacks(t, line, own, secrets...)
		if !slices.ContainsFunc(secrets, func(secret string) bool { return strings.Contains(whole, secret) }) {
			t.Errorf("%s has nothing to hide: %s", line, whole)
		}
		return own
	}
	hides("GET /v1/profiles/"+ravi, `"record_count":2`, `"revenue":"5"`)
	hides("GET /v1/profiles/"+ravi+"/history", `"pk":"a"`, `"pk":"b"`)
	hides("GET /v1/profiles/"+ravi+"/orders", `"o1"`)
	hides("GET /v1/profiles/"+ravi+"/explanation", `"pk":"a"`)
	hides("GET /v1/profiles/"+ilseID+"/explanation", `"pk":"i"`)
	hides("POST /v1/explain {"+recordsJSON("crm/a", "crm/b")+"}", `"same_profile":true`)
	hides("GET /v1/search?email=ravi@example.org&key=L1", `"pk":"a"`, `"pk":"o1"`)
	hides(`POST /v1/search {"email":"ravi.bolt@example.org","key":"bolt-L"}`, `{"profiles":[],"records":[],"truncated":false}`)
	hides(`POST /v1/match/crm {"name":"Ravi Tessler","email":"ravi.bolt@example.org"}`, `{"outcome":"new","profile_ids":[],"matches":[]}`)
	hides(`POST /v1/match/crm {"name":"Ilse Varnholt","email":"ilse@example.org"}`, `"joins"`, `"pk":"i"`)
	hides("GET /v1/segments/none/members", `["`+ilseID+`"]`)
	equal(t, "the statistics", hides("GET /v1/stats")[:57], `{"database":"acme","feeds":[{"datasource":"acme-app","rec`)
	admin.gets(200, "GET /v1/profiles/"+ravi+"/segments", `["again"]`)
	acme.gets(200, "GET /v1/profiles/"+ravi+"/segments", `[]`)
	acme.gets(200, "GET /v1/segments/again/members", `[]`)
	acme.gets(200, "GET /v1/segments")
	acme.gets(200, "POST /v1/lookup "+keyJSON("crm/a"))
	equal(t, "its own retired profile", acme.try("GET /v1/profiles/"+retired).location, "/v1/profiles/"+ravi)

	// What is another's, whether current, merged or gone, is answered as what never was.
	before := s.produced()
	same := func(line, others, nothing string) {
		t.Helper()
		got := acme.try(strings.ReplaceAll(line, "X", others))
		equal(t, line+" for "+others, got, acme.try(strings.ReplaceAll(line, "X", nothing)))
		equal(t, "whether that is a refusal", got.status >= 400, true)
	}
	for _, id := range foreign {
		for _, route := range []string{"", "/history", "/orders", "/segments", "/explanation"} {
			same("GET /v1/profiles/X"+route, id, "00000000-0000-8000-8000-000000000001")
		}
	}
	for others, nothing := range map[string]string{"crm/0bolt": "crm/z", "crm/6bolt": "crm/z", "items/bolt-o2": "items/z", "bolt-app/7bolt": "z/z"} {
		same("GET /v1/records/X", others, nothing)
		same("DELETE /v1/records/X", others, nothing)
		same("POST /v1/lookup X", keyJSON(others), keyJSON(nothing))
		same("POST /v1/explain {X}", recordsJSON("crm/a", others), recordsJSON("crm/a", nothing))
		same(`POST /v1/commands {"type":"never_match",X}`, recordsJSON("crm/a", others), recordsJSON("crm/a", nothing))
	}
	same(`POST /v1/feeds/X/records {"id":"1"}`, "bolt-app", "z")
	same(`POST /v1/feeds/crm/records {"id":"X","unit":"acme"}`, "0bolt", "z")
	same(`POST /v1/match/X {"id":"1"}`, "bolt-app", "z")
	for _, datasource := range []string{"bolt-app", "crm", "*"} {
		same(`POST /v1/commands {"type":"block_value","semantic":"email","value":"a@example.org","datasource":"X"}`, datasource, "z")
	}
	same(`POST /v1/commands {"type":"truncate","datasource":"X"}`, "bolt-app", "z")
	equal(t, "the input after refusals", s.produced(), before)

	acme.gets(200, "POST /v1/feeds/acme-app/records"+waited+` {"id":"1","name":"Tomo Okabe"}`)
	acme.gets(200, "POST /v1/commands"+waited+` {"type":"always_match",`+recordsJSON("crm/i", "acme-app/1")+"}")
	equal(t, "its overridden record's profile", acme.profileOf("acme-app/1"), ilseID)
	acme.gets(200, "DELETE /v1/records/acme-app/1"+waited, `"deleted":1`)

	// A new route must be added to this test, unless the token cannot use it or anybody can.
	operations, untried := acme.contract.Operations(), acme.contract.Untried()
	maps.DeleteFunc(operations, func(name string, operation map[string]any) bool {
		return !slices.Contains(untried, name) || operation["x-role"] == nil
	})
	for name := range operations {
		acme.gets(403, strings.NewReplacer("{", "", "}", "").Replace(name), "role")
	}
}
