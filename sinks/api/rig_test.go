package api_test

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"onefold/config/configtest"
	"onefold/index"
	"onefold/resolve"
	"onefold/resolve/record"
	"onefold/sinks/api"
	"onefold/sinks/api/access"
	"onefold/sinks/api/apitest"
	"onefold/sinks/metrics"
	"onefold/sinks/query"
)

// rig is the handler over a real store, with no Kafka. Its requests are recorded
// ones: their addresses are only text, and nothing is dialled.
type rig struct {
	t        *testing.T
	handler  http.Handler
	contract *apitest.Contract
	guard    *access.Guard
	log      bytes.Buffer

	store  *index.Store
	engine *resolve.Engine
	status metrics.Status
	// fault, if set, stands in for each read.
	fault func(context.Context) error
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newRig(t *testing.T, settings string) *rig {
	t.Helper()
	cfg := configtest.Parse(t, `
feeds:
  - {name: "crm:eu", topic: crm, primary_key: [id], fields: {name: {semantic: full-name}, email: {semantic: email}}}
`+settings)
	r := &rig{t: t, status: metrics.Status{Phase: "running", Ready: true, Writer: true}}
	var err error
	r.store, err = index.Open("store", index.Options{Config: cfg, FS: vfs.NewMem()})
	must(t, err)
	t.Cleanup(func() { must(t, r.store.Close()) })
	r.engine, err = resolve.New(cfg, r.store.EngineIdentity())
	must(t, err)
	r.guard, err = access.NewGuard(cfg.API)
	must(t, err)

	console := http.NewServeMux()
	console.HandleFunc("/people/{name}", func(w http.ResponseWriter, request *http.Request) {
		_, _ = io.WriteString(w, "hello ["+access.From(request.Context()).Name+"]")
	})
	r.handler = api.New(api.Config{
		Service: &query.Service{Config: cfg, State: r}, Guard: r.guard, Console: console, Log: slog.New(slog.NewTextHandler(&r.log, nil)),
		Metrics: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "some metrics") }),
	})
	r.contract = apitest.New(t, r.serve(local("GET /v1/openapi.json")).Body.Bytes())
	return r
}

func (r *rig) Read(ctx context.Context, look func(*index.Store, *resolve.Engine) error) error {
	if r.fault != nil {
		return r.fault(ctx)
	}
	return look(r.store, r.engine)
}

func (r *rig) Glance(context.Context, func(*index.Glance, *resolve.Engine) error) error {
	return index.ErrUnsettled
}

func (r *rig) Stats() (index.Stats, error)    { return r.store.Stats(), nil }
func (r *rig) Status() metrics.Status         { return r.status }
func (r *rig) Lag() map[index.Partition]int64 { return nil }

// put stores a row with an email, and returns its profile's ID.
func (r *rig) put(pk, email string) string {
	r.t.Helper()
	row := record.Row{Key: record.Key{Datasource: "crm:eu", PK: pk}, Columns: []record.Column{{Name: "email", Value: record.Text(email)}}}
	effects, err := r.engine.Step(r.store, []record.Change{{Row: row}})
	must(r.t, err)
	must(r.t, r.store.Commit(index.Commit{Writes: &effects.Writes}))
	return effects.Events.Assignments[0].Profile.String()
}

// local makes a request from this machine. The line is "METHOD TARGET [JSON]", and each header "NAME: VALUE".
func local(line string, headers ...string) *http.Request {
	method, rest, _ := strings.Cut(line, " ")
	target, body, _ := strings.Cut(rest, " ")
	request := httptest.NewRequest(method, target, strings.NewReader(body))
	request.RemoteAddr, request.Host = "127.0.0.1:50000", "localhost:8480"
	request.Header.Set("Content-Type", "application/json")
	for _, header := range headers {
		switch name, value, _ := strings.Cut(header, ": "); name {
		case "Host":
			request.Host = value
		case "Peer":
			request.RemoteAddr = value
		default:
			request.Header.Set(name, value)
		}
	}
	return request
}

func (r *rig) serve(request *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	r.handler.ServeHTTP(w, request)
	return w
}

// expect also holds the answer to the document, unless it is from no route of the API.
func (r *rig) expect(request *http.Request, status int, inBody string) http.Header {
	r.t.Helper()
	w := r.serve(request)
	header := w.Header()
	if w.Code != status || !strings.Contains(w.Body.String(), inBody) {
		r.t.Errorf("%s %s with %v: got %d %s, want %d with %s", request.Method, request.URL, request.Header, w.Code, w.Body, status, inBody)
	}
	if header.Get("Cache-Control") != "no-store" || header.Get("X-Content-Type-Options") != "nosniff" ||
		(header.Get("Content-Type") == "application/problem+json") != (status >= 400) {
		r.t.Errorf("%s: headers are %v", request.URL, header)
	}
	if status != http.StatusMethodNotAllowed && inBody != "no such route" && !strings.HasPrefix(request.URL.Path, "/people") {
		contentType := cmp.Or(header.Get("Content-Type"), "text/plain")
		if err := r.contract.Check(request.Method, request.URL.EscapedPath(), w.Code, contentType, w.Body.Bytes()); err != nil {
			r.t.Errorf("%s: %v", request.URL, err)
		}
	}
	return header
}
