package api_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/api"
)

var current, merged, gone, unknown = profile.NewID(1, 1, 1), profile.NewID(1, 1, 2), profile.NewID(1, 1, 3), profile.NewID(1, 1, 4)

// store has one profile, and any record of crm or of the unmatched feed orders.
type store struct{ err error }

func (s store) Profile(id profile.ID) (*profile.Profile, error) {
	if id != current {
		return nil, nil
	}
	return &profile.Profile{ID: id, Version: 2, Records: []record.Key{{Datasource: "crm:eu", PK: "1"}}}, s.err
}

func (s store) Successor(id profile.ID) (profile.ID, bool, error) {
	successor, retired := map[profile.ID]profile.ID{merged: current, gone: {}}[id]
	return successor, retired, s.err
}

func (s store) Record(key record.Key) (*record.Row, profile.ID, error) {
	id, found := map[string]profile.ID{"crm:eu": current, "orders": {}}[key.Datasource]
	if !found {
		return nil, id, s.err
	}
	return &record.Row{Key: key, Columns: []record.Column{{Name: "total", Value: record.Value{Kind: record.Number, Text: "1.50"}}}}, id, s.err
}

// daemon is ready if it has a reader.
func daemon(reader api.Reader, log io.Writer) http.Handler {
	return api.New(api.Config{
		Metrics: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "some metrics") }),
		Reader:  func() api.Reader { return reader },
		Log:     slog.New(slog.NewTextHandler(log, nil)),
		Phase: func() (string, bool) {
			if reader == nil {
				return "opening the store", false
			}
			return "running", true
		},
	})
}

func local(method, path string) *http.Request {
	r := httptest.NewRequest(method, path, nil)
	r.RemoteAddr, r.Host = "127.0.0.1:50000", "localhost:8480"
	return r
}

func expect(t *testing.T, handler http.Handler, r *http.Request, status int, inBody string) http.Header {
	t.Helper()
	w := httptest.NewRecorder()
	handler.ServeHTTP(w, r)
	if w.Code != status || !strings.Contains(w.Body.String(), inBody) {
		t.Errorf("%s from %s to %s: got %d %s, want %d with %s", r.URL, r.RemoteAddr, r.Host, w.Code, w.Body, status, inBody)
	}
	header := w.Header()
	if header.Get("Cache-Control") != "no-store" || header.Get("X-Content-Type-Options") != "nosniff" ||
		(header.Get("Content-Type") == "application/problem+json") != (status >= 400) {
		t.Errorf("%s: headers are %v", r.URL, header)
	}
	return header
}

func TestRoutes(t *testing.T) {
	handler := daemon(store{}, io.Discard)
	for path, want := range map[string]struct {
		status int
		inBody string
	}{
		"/healthz": {200, `{"alive":true}`},
		"/readyz":  {200, `{"phase":"running","ready":true}`},
		"/metrics": {200, "some metrics"},
		"/":        {404, "no such route"},

		"/v1/profiles/" + current.String(): {200, `"version":2,"records":[{"datasource":"crm:eu","pk":"1"}],"record_count":1}`},
		"/v1/profiles/" + merged.String():  {308, `"retired":true,"successor_id":"` + current.String()},
		"/v1/profiles/" + gone.String():    {410, `{"title":"Gone","status":410,"detail":"this profile is retired`},
		"/v1/profiles/" + unknown.String(): {404, "no profile has or had this ID"},
		"/v1/profiles/7":                   {400, "not a profile ID"},

		"/v1/records/crm%3Aeu/1":   {200, `{"datasource":"crm:eu","pk":"1","profile_id":"` + current.String() + `","columns":{"total":1.50}}`},
		"/v1/records/orders/a//..": {200, `{"datasource":"orders","pk":"a//..","columns"`},
		"/v1/records/other/1":      {404, "no record"},
		"/v1/records/orders":       {400, "{datasource}/{pk}"},
		"/v1/records//1":           {400, "{datasource}/{pk}"},
	} {
		expect(t, handler, local("GET", path), want.status, want.inBody)
	}
	for _, pk := range []string{"a/b", "/", "..", "100%", "%2F", "a b+c?d#e", "zoë@example.org"} {
		expect(t, handler, local("GET", "/v1/records/orders/"+url.PathEscape(pk)), 200, `"pk":"`+pk+`"`)
	}
	if to := expect(t, handler, local("GET", "/v1/profiles/"+merged.String()), 308, "").Get("Location"); to != "/v1/profiles/"+current.String() {
		t.Errorf("redirected to %q", to)
	}
	if allow := expect(t, handler, local("DELETE", "/v1/records/orders/1"), 405, "use GET").Get("Allow"); allow != "GET, HEAD" {
		t.Errorf("Allow is %q", allow)
	}
}

func TestBeforeTheStoreIsOpen(t *testing.T) {
	handler := daemon(nil, io.Discard)
	expect(t, handler, local("GET", "/healthz"), 200, "alive")
	for _, path := range []string{"/readyz", "/v1/records/orders/1", "/v1/profiles/" + current.String()} {
		expect(t, handler, local("GET", path), 503, `"phase":"opening the store"`)
	}
}

// The addresses are only text in recorded requests; nothing is dialled.
func TestOnlyLookUpsAreKeptToLoopback(t *testing.T) {
	handler := daemon(store{}, io.Discard)
	for _, c := range []struct {
		peer, host string
		status     int
		reason     string
	}{
		{"127.0.0.1:1", "127.0.0.1:8480", 200, ""},
		{"[::1]:1", "[::1]:8480", 200, ""},
		{"[::ffff:127.0.0.1]:1", "LOCALHOST", 200, ""},
		{"192.0.2.1:1", "localhost", 403, "only connections from the loopback address"},
		{"", "localhost", 403, "only connections from the loopback address"},
		{"127.0.0.1:1", "example.org", 403, "the Host header"},
		{"127.0.0.1:1", "localhost.example.org", 403, "the Host header"},
		{"127.0.0.1:1", "", 403, "the Host header"},
	} {
		request := func(path string) *http.Request {
			r := local("GET", path)
			r.RemoteAddr, r.Host = c.peer, c.host
			return r
		}
		expect(t, handler, request("/v1/records/orders/1"), c.status, c.reason)
		expect(t, handler, request("/v1/profiles/"+current.String()), c.status, c.reason)
		for _, path := range []string{"/healthz", "/readyz", "/metrics"} {
			expect(t, handler, request(path), 200, "")
		}
	}
}

func TestStoreFailureIsLoggedWithoutThePath(t *testing.T) {
	var log bytes.Buffer
	handler := daemon(store{errors.New("checksum mismatch")}, &log)
	for _, path := range []string{"/v1/records/orders/una@example.org", "/v1/profiles/" + current.String(), "/v1/profiles/" + gone.String()} {
		expect(t, handler, local("GET", path), 500, "the daemon's log has the cause")
	}
	if strings.Count(log.String(), "checksum mismatch") != 3 || strings.Contains(log.String(), "example.org") {
		t.Errorf("the log is:\n%s", &log)
	}
}

// watchedListener tells when it is closed.
type watchedListener struct {
	net.Listener
	closed func()
}

func (l *watchedListener) Close() error {
	defer l.closed()
	return l.Listener.Close()
}

func TestServeFinishesRequestsUnderWay(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	running, stop := context.WithCancel(t.Context())
	listening, closed := context.WithCancel(t.Context())
	served := make(chan error)
	go func() {
		served <- api.Serve(running, &watchedListener{listener, closed}, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			stop()
			<-listening.Done()
			w.WriteHeader(http.StatusAccepted)
		}))
	}()
	response, err := http.Get("http://" + listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(response.Body.Close(), <-served); err != nil || response.StatusCode != http.StatusAccepted {
		t.Errorf("got %s, %v", response.Status, err)
	}
	if err := api.Serve(t.Context(), listener, http.NotFoundHandler()); !errors.Is(err, net.ErrClosed) {
		t.Errorf("a closed listener gives %v", err)
	}
}
