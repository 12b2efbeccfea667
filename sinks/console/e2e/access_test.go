package e2e

import (
	"net/http"
	"strings"
	"testing"
)

func TestRolesHoldOnEveryPageAndForm(t *testing.T) {
	t.Parallel()
	r := start(t).populate()
	admin := r.as("admin")
	admin.post("/console/bad-values/block", "tag", "email", "datasource", "crm", "value", "x@example.org").says(ok)
	pair, values, held := admin.compare("crm", "rec-near-1", "crm", "rec-near-2"), admin.get("/console/bad-values"), admin.get("/console/privacy").follow("/console/privacy/")

	admin.crawl(func(p *page) {
		address := p.address.RequestURI()
		r.as("").get(address).says(http.StatusUnauthorized, "Sign in").lacks(personal...)
		if strings.HasPrefix(address, "/console/privacy") {
			r.as("steward").get(address).says(http.StatusForbidden, "privacy role").lacks(personal...)
		} else {
			r.as("read").get(address).says(ok).lacks("/console/overrides", "/console/bad-values/", "/console/privacy")
		}
	}, "/console/")

	for token, status := range map[string]int{"": http.StatusUnauthorized, "read": http.StatusForbidden} {
		pair.by(token).press("Merge").says(status)
		values.by(token).press("Unblock").says(status)
		held.by(token).press("Confirm").says(status)
		r.as(token).post("/console/bad-values/block", "tag", "email", "value", "ravi@example.org").says(status)
	}
	pair.by("privacy").press("Merge").says(http.StatusForbidden)
	held.by("steward").press("Confirm").says(http.StatusForbidden)
	r.as("steward").post("/console/privacy", "step", "carry-out", "type", "delete", "email", "ravi@example.org").says(http.StatusForbidden)
	r.as("").post("/console/search", "q", "ravi@example.org").says(http.StatusUnauthorized).lacks("tessler")
	admin.do(http.MethodPost, held.address.Path, formType, "decision=confirm_request", "Sec-Fetch-Site", "cross-site").says(http.StatusForbidden)

	admin.get(pair.address.RequestURI()).says(ok, "In different profiles")
	admin.get(held.address.Path).says(ok, "Held for your decision")
}

func TestADatabaseSeesOnlyItsOwn(t *testing.T) {
	t.Parallel()
	r := start(t).populate()
	admin, acme := r.as("admin"), r.as("acme")
	acme.await("/console/", "Records 9").says(ok, "The database acme").lacks("Rejects", "/console/review")
	ravi := acme.profileOf("ravi@example.org").says(ok, "2 records", "1 order · 59.00 net")
	acme.crawl(func(p *page) { p.says(ok).lacks("boltonly") }, "/console/", ravi.address.Path)
	for _, sought := range []string{"una@example.org", "rec-boltonly-3", shopPhone} {
		acme.post("/console/search", "q", sought).says(ok, "Nobody has that")
	}
	// Nor does an address that someone passes on show more.
	admin.crawl(func(p *page) { acme.get(p.address.RequestURI()).lacks("boltonly") }, "/console/", ravi.address.Path)
	for _, address := range []string{"/console/review", "/console/bad-values", "/console/privacy"} {
		acme.get(address).says(http.StatusForbidden)
	}
	admin.compare("crm", "rec-near-1", "web", "rec-boltonly-2").by("acme").press("Merge").says(http.StatusNotFound)
	acme.compare("crm", "rec-near-1", "crm", "rec-near-2").press("Merge").says(ok, "In one profile")
}

func TestSigningInLeadsOnlyIntoTheConsole(t *testing.T) {
	t.Parallel()
	nobody := start(t).as("")
	nobody.post("/console/sign-in", "token", "guess").says(http.StatusUnauthorized, "not one of the configured tokens")
	for next, want := range map[string]string{
		"/console/feeds": "/console/feeds", "//localhost:1/console/": "/console/", "/console/../metrics": "/console/", "": "/console/",
		"/console/compare?a=1&b=2": "/console/compare?a=1&b=2", "/console/%2e%2e/metrics": "/console/",
	} {
		if got := nobody.post("/console/sign-in", "token", secretOf("read"), "next", next).address.String(); got != nobody.url+want {
			t.Errorf("with next=%q it leads to %s", next, got)
		}
	}
}
