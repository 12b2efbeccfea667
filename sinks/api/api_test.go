package api_test

import (
	"context"
	"errors"
	"net/url"
	"strings"
	"testing"
	"time"

	"onefold/resolve/profile"
	"onefold/sinks/metrics"
	"onefold/sinks/query"
)

func TestRoutes(t *testing.T) {
	r := newRig(t, "api: {max_body_bytes: 1MiB}\nsegments: [{name: all, has_not_purchased: {}}]")
	id := r.put("1", "una@example.org")
	for line, want := range map[string]struct {
		status int
		inBody string
	}{
		"GET /healthz": {200, `{"alive":true}`},
		"GET /readyz":  {200, `{"phase":"running","ready":true,"role":"writer"}`},
		"GET /metrics": {200, "some metrics"},
		"GET /v1/what": {404, "no such route"},

		"GET /v1/profiles/" + id + "?cache=1":                 {200, `"version":1,"records":[{"datasource":"crm:eu","pk":"1"}],"record_count":1`},
		"GET /v1/profiles/" + profile.NewID(1, 1, 4).String(): {404, "no profile has or had this ID"},
		"GET /v1/profiles/7":                                  {400, "not a profile ID"},

		"GET /v1/records/crm%3Aeu/1": {200, `{"datasource":"crm:eu","pk":"1","profile_id":"` + id + `","columns":{"email":"una@example.org"}}`},
		"GET /v1/records/other/1":    {404, "no record"},
		"GET /v1/records/crm":        {400, "{datasource}/{pk}"},
		"GET /v1/records//1":         {400, "{datasource}/{pk}"},

		"GET /v1/search":                    {400, `give \"email\"`},
		"GET /v1/search?mail=a":             {400, "use only: email, phone, key"},
		"GET /v1/search?key=a&key=b":        {400, "repeated"},
		"GET /v1/search?key=%zz":            {400, "percent-encoded"},
		`POST /v1/search {"mail":"a"}`:      {400, "the body must be"},
		`POST /v1/search?key=a {"key":"a"}`: {400, "no parameters"},

		`POST /v1/lookup {"pk":"1"}`:                      {400, "the body must be"},
		`POST /v1/explain {"records":[{"pk":"1"}]}`:       {400, "[A, B]"},
		"GET /v1/segments/all/members?limit=0":            {400, "from 1 to 1000"},
		"GET /v1/segments/all/members?after=" + id:        {400, "earlier page"},
		"GET /v1/segments/some/members":                   {404, "no segment"},
		"GET /v1/profiles/" + id + "/history?after=-1":    {400, "earlier page"},
		"DELETE /v1/records/crm:eu/1?wait=2m":             {400, "at most 1m0s"},
		"DELETE /v1/records/crm:eu/1?wiat=1s":             {400, "use only: wait"},
		`POST /v1/feeds/other/records {"id":"1"}`:         {404, "no feed"},
		`POST /v1/match/other {"email":"io@example.org"}`: {404, "no feed"},
	} {
		r.expect(local(line), want.status, want.inBody)
	}
	r.expect(local("POST /v1/search {}", "Content-Type: text/plain"), 415, "application/json")
	r.expect(local("POST /v1/search "+strings.Repeat(" ", 1<<20+1)), 413, "api.max_body_bytes")
	for _, pk := range []string{"a/b", "/", "..", "100%", "%2F", "a b+c?d#e", "zoë@example.org"} {
		r.put(pk, "")
		r.expect(local("GET /v1/records/crm:eu/"+url.PathEscape(pk)), 200, `"pk":"`+pk+`"`)
	}
	r.put("a//..", "")
	r.expect(local("GET /v1/records/crm:eu/a//.."), 200, `"pk":"a//.."`)
	if allow := r.expect(local("PUT /v1/records/crm:eu/1"), 405, "use GET").Get("Allow"); allow != "GET, HEAD, DELETE" {
		t.Errorf("Allow is %q", allow)
	}
}

func TestTheContractNoticesADifference(t *testing.T) {
	contract := newRig(t, "").contract
	for body, status := range map[string]int{`{"alive":1}`: 200, `{}`: 200, `{"alive":true,"more":1}`: 200, `{"alive":true}`: 201} {
		if contract.Check("GET", "/healthz", status, "application/json", []byte(body)) == nil {
			t.Errorf("%d %s passes", status, body)
		}
	}
}

func TestBeforeTheStoreIsOpen(t *testing.T) {
	r := newRig(t, "")
	r.status, r.fault = metrics.Status{Phase: "opening the store"}, func(context.Context) error { return query.ErrNotReady }
	r.expect(local("GET /healthz"), 200, "alive")
	for _, path := range []string{"/readyz", "/v1/records/crm:eu/1", "/v1/search?key=1"} {
		r.expect(local("GET "+path), 503, `"detail":"onefold is not ready: opening the store","phase":"opening the store"`)
	}
}

func TestAStandbySaysHowFarBehindItIs(t *testing.T) {
	r := newRig(t, "")
	behind := func() string { return r.expect(local("GET /v1/stats"), 200, "").Get("Onefold-Behind-Seconds") }
	ofWriter := behind()
	r.status = metrics.Status{Phase: "standing by", Ready: true, Behind: 1500 * time.Millisecond}
	if ofStandby := behind(); ofWriter != "" || ofStandby != "1.500" {
		t.Errorf("the writer says %q, and the standby %q", ofWriter, ofStandby)
	}
	r.expect(local("GET /readyz"), 200, `{"behind_seconds":1.5,"phase":"standing by","ready":true,"role":"standby"}`)
}

func TestARequestHasATimeLimit(t *testing.T) {
	r := newRig(t, "api: {timeout: 1s}")
	r.fault = func(ctx context.Context) error {
		<-ctx.Done()
		return ctx.Err()
	}
	r.expect(local("GET /v1/records/crm:eu/1"), 504, "api.timeout")
}

func TestSubmissionsAreLoggedWithoutAnAccessLog(t *testing.T) {
	r := newRig(t, "api: {access_log: false}")
	r.expect(local(`POST /v1/search {"key":"1"}`), 200, "")
	r.expect(local("POST /v1/commands", "Content-Type: text/plain"), 415, "")
	if log := r.log.String(); strings.Count(log, "\n") != 1 || !strings.Contains(log, "/v1/commands") {
		t.Errorf("the log is:\n%s", log)
	}
}

func TestTheLogHasRoutesAndNothingThatWasSent(t *testing.T) {
	r := newRig(t, "")
	r.expect(local("GET /v1/search?email=una@example.org"), 200, "")
	r.expect(local("GET /people/una"), 200, "")
	r.expect(local("UNA /v1/una"), 404, "no such route")
	r.fault = func(context.Context) error { return errors.New("checksum mismatch") }
	r.expect(local("GET /v1/records/crm:eu/una@example.org"), 500, "the daemon's log has the cause")
	log := r.log.String()
	for _, want := range []string{
		`route="GET /v1/search" status=200 caller=(local)`, "route=/people/{name} status=200", "route=none status=404",
		`route="GET /v1/records/{datasource}/{pk}" status=500`, "checksum mismatch",
	} {
		if !strings.Contains(log, want) || strings.Contains(strings.ToLower(log), "una") {
			t.Fatalf("the log lacks %s, or has too much:\n%s", want, log)
		}
	}
}
