// Package api serves the daemon's HTTP routes: health, metrics and look-ups.
//
// Look-ups give personal data and have no authentication, so they answer only
// this machine. A request's path may hold a personal key, and is never logged.
// Errors are problem details (RFC 9457).
package api

import (
	"cmp"
	"encoding/json"
	"log/slog"
	"net/http"
	"strings"

	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// Reader looks up committed state. It must be safe for concurrent use, and its
// errors, which are logged, must hold no personal data.
type Reader interface {
	// Profile returns nil if id is not that of a current profile.
	Profile(id profile.ID) (*profile.Profile, error)
	// Successor follows a retired ID to the end of its chain, which is zero if
	// the profile is gone.
	Successor(id profile.ID) (successor profile.ID, retired bool, err error)
	// Record returns a row and its profile, or nil if there is no such row.
	Record(key record.Key) (*record.Row, profile.ID, error)
}

// Config connects the routes to the daemon.
type Config struct {
	Metrics http.Handler
	// Phase names what the daemon is doing.
	Phase func() (phase string, ready bool)
	// Reader returns nil while the store is not open.
	Reader func() Reader
	// Log may be nil.
	Log *slog.Logger
}

// New returns the handler of all routes.
func New(cfg Config) http.Handler {
	cfg.Log = cmp.Or(cfg.Log, slog.New(slog.DiscardHandler))
	return &handler{cfg}
}

type handler struct{ Config }

const (
	profilesPath = "/v1/profiles/"
	recordsPath  = "/v1/records/"
)

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	serve := h.route(r.URL.EscapedPath())
	switch {
	case serve == nil:
		writeProblem(w, http.StatusNotFound,
			"no such route; use /healthz, /readyz, /metrics, /v1/profiles/{id} or /v1/records/{datasource}/{pk}")
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		w.Header().Set("Allow", "GET, HEAD")
		writeProblem(w, http.StatusMethodNotAllowed, "this route only reads; use GET")
	default:
		serve(w, r)
	}
}

// route does not use [http.ServeMux], which would redirect a primary key with
// "//" or ".." in it to that of another record.
func (h *handler) route(path string) http.HandlerFunc {
	if id, ok := strings.CutPrefix(path, profilesPath); ok {
		return h.lookUp("profile", id, serveProfile)
	}
	if key, ok := strings.CutPrefix(path, recordsPath); ok {
		return h.lookUp("record", key, serveRecord)
	}
	switch path {
	case "/healthz":
		return serveHealth
	case "/readyz":
		return h.serveReadiness
	case "/metrics":
		return h.Metrics.ServeHTTP
	default:
		return nil
	}
}

func serveHealth(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, jsonType, map[string]bool{"alive": true})
}

func (h *handler) serveReadiness(w http.ResponseWriter, _ *http.Request) {
	phase, ready := h.Phase()
	if !ready {
		writeUnavailable(w, phase)
		return
	}
	writeJSON(w, http.StatusOK, jsonType, map[string]any{"ready": true, "phase": phase})
}

const (
	jsonType    = "application/json"
	problemType = "application/problem+json"
)

// problem has no type of its own, so its title is that of its status.
type problem struct {
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail"`
	Phase  string `json:"phase,omitempty"`
}

func writeProblem(w http.ResponseWriter, status int, detail string) {
	writeJSON(w, status, problemType, problem{Title: http.StatusText(status), Status: status, Detail: detail})
}

func writeUnavailable(w http.ResponseWriter, phase string) {
	const status = http.StatusServiceUnavailable
	w.Header().Set("Retry-After", "1")
	writeJSON(w, status, problemType, problem{
		Title: http.StatusText(status), Status: status, Detail: "onefold is not ready: " + phase, Phase: phase,
	})
}

func writeJSON(w http.ResponseWriter, status int, contentType string, body any) {
	text, _ := json.Marshal(body) // our own bodies always encode
	write(w, status, contentType, text)
}

func write(w http.ResponseWriter, status int, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.WriteHeader(status)
	_, _ = w.Write(append(body, '\n')) // a client that has left needs no answer
}
