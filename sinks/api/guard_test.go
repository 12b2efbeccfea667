package api_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"onefold/config/configtest"
	"onefold/sinks/api/access"
)

func secretOf(role string) string { return role + "-0123456789abcdef01234567" }

func bearer(role string) string { return "Authorization: Bearer " + secretOf(role) }

// withTokens has one token for each role, named after it.
func withTokens(t *testing.T, more string) *rig {
	settings := "api:\n  " + more + "\n  tokens:\n"
	for _, role := range []string{"read", "steward", "privacy", "admin"} {
		t.Setenv("TOKEN_"+role, secretOf(role))
		settings += fmt.Sprintf("    - {name: %s, roles: %[1]s, secret: {env: TOKEN_%[1]s}}\n", role)
	}
	return newRig(t, settings)
}

func TestWithoutTokensOnlyThisMachineIsServed(t *testing.T) {
	r := newRig(t, "api: {hosts: [Desk.example.org]}")
	for header, refusal := range map[string]string{
		"Host: 127.0.0.1:8480":       "",
		"Host: [::1]:8480":           "",
		"Host: LOCALHOST":            "",
		"Host: desk.example.org:80":  "",
		"Peer: [::ffff:127.0.0.1]:1": "",
		"Sec-Fetch-Site: none":       "",

		"Peer: 192.0.2.1:1":           "only connections from the loopback address",
		"Peer: ":                      "only connections from the loopback address",
		"X-Forwarded-For: 192.0.2.1":  "no proxy",
		"Host: example.org":           "the Host header",
		"Host: localhost.example.org": "the Host header",
		"Host: ":                      "the Host header",
		"Sec-Fetch-Site: cross-site":  "other sites",
		"Sec-Fetch-Site: same-site":   "other sites",
	} {
		status := http.StatusOK
		if refusal != "" {
			status = http.StatusForbidden
		}
		for _, line := range []string{"GET /v1/stats", `POST /v1/search {"key":"1"}`, "GET /people/una"} {
			r.expect(local(line, header), status, refusal)
		}
		for _, path := range []string{"/healthz", "/readyz", "/metrics"} {
			r.expect(local("GET "+path, header), 200, "")
		}
	}
	link := []string{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: document"}
	r.expect(local("GET /people/una", link...), 200, "hello [(local)]")
	r.expect(local("POST /people/una", link...), 403, "other sites")
	r.expect(local("POST /v1/requests/q1/confirm", "Origin: https://example.org"), 403, "other sites")
}

func TestEveryRouteAsksForItsRole(t *testing.T) {
	r := withTokens(t, "")
	for name, operation := range r.contract.Operations() {
		needed, guarded := operation["x-role"].(string)
		if !guarded {
			continue
		}
		line := strings.NewReplacer("{", "", "}", "").Replace(name)
		if r.expect(local(line), 401, "token").Get("WWW-Authenticate") == "" {
			t.Errorf("%s has no challenge", name)
		}
		r.expect(local(line, bearer("read")+"0"), 401, "token")
		for _, role := range []string{"read", "steward", "privacy"} {
			if needed != "read" && needed != role {
				r.expect(local(line, bearer(role)), 403, "the "+needed+" role")
			}
		}
	}
	for _, role := range []string{"read", "steward", "privacy", "admin"} {
		r.expect(local("GET /v1/stats", bearer(role), "Peer: 192.0.2.1:1", "Host: onefold.example.org"), 200, "")
	}
	r.expect(local("GET /people/una"), 200, "hello []")
	withTokens(t, "hosts: [onefold.example.org]").expect(local("GET /v1/stats", bearer("read"), "Host: example.org"), 403, "api.hosts")
	newRig(t, "api: {local_roles: read}").expect(local("GET /v1/requests"), 403, "the privacy role")
}

func TestACookieStandsForItsTokenUntilThatChanges(t *testing.T) {
	r, w := withTokens(t, ""), httptest.NewRecorder()
	if r.guard.LogIn(w, local("POST /"), "wrong") || len(w.Header()) > 0 {
		t.Fatal("a wrong token logs in")
	}
	r.guard.LogIn(w, local("POST /", "X-Forwarded-Proto: https"), secretOf("steward"))
	cookie, err := http.ParseSetCookie(w.Header().Get("Set-Cookie"))
	must(t, err)
	if !cookie.HttpOnly || !cookie.Secure || cookie.SameSite != http.SameSiteLaxMode || strings.Contains(cookie.Value, secretOf("steward")) {
		t.Errorf("the cookie is %v", cookie)
	}
	sent := "Cookie: " + cookie.Name + "="
	r.expect(local("GET /people/una", sent+cookie.Value), 200, "hello [steward]")
	withTokens(t, "").expect(local("GET /v1/stats", sent+cookie.Value), 200, "")
	r.expect(local("GET /v1/stats", sent+"9"+cookie.Value), 401, "")

	t.Setenv("TOKEN_steward", secretOf("renewed"))
	renewed := newRig(t, "api: {tokens: {name: steward, roles: steward, secret: {env: TOKEN_steward}}}")
	renewed.expect(local("GET /v1/stats", sent+cookie.Value), 401, "")
}

func TestEachCallerHasItsOwnRate(t *testing.T) {
	r := withTokens(t, "requests_per_second: 1")
	for r.serve(local("GET /v1/stats", bearer("read"))).Code != http.StatusTooManyRequests {
		if r.log.Len() > 1<<20 {
			t.Fatal("there is no limit")
		}
	}
	r.expect(local("GET /v1/stats", bearer("admin")), 200, "")
	r.expect(local("GET /healthz", bearer("read")), 200, "")
}

func TestBadSecretsAreRefusedAtTheStart(t *testing.T) {
	t.Setenv("SHORT", "marzipan")
	t.Setenv("LONG", secretOf("marzipan"))
	for second, want := range map[string]string{"SHORT": "shorter than 24", "LONG": "the same secret", "UNSET_TOKEN": "is not set"} {
		cfg := configtest.Parse(t, "api: {tokens: [{name: a, roles: read, secret: {env: LONG}}, {name: b, roles: read, secret: {env: "+second+"}}]}")
		if _, err := access.NewGuard(cfg.API); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "marzipan") {
			t.Errorf("%s gives %v", second, err)
		}
	}
}
