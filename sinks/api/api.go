// Package api serves the daemon's HTTP routes: health, metrics, the API under
// /v1, and whatever console it is given.
//
// All but health and metrics are behind one guard and one set of limits. A
// request's path and query may hold personal data, so only its route is logged.
// Errors are problem details (RFC 9457). openapi.yaml describes the routes.
package api

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"onefold/config"
	"onefold/sinks/api/access"
	"onefold/sinks/query"
)

// behindHeader says, on a standby's answers, how many seconds ago it last had all that was published.
const behindHeader = "Onefold-Behind-Seconds"

// Config connects the routes to the daemon.
type Config struct {
	Service *query.Service
	Guard   *access.Guard
	Metrics http.Handler
	// Console, if set, gets every path outside /v1, /healthz, /readyz and /metrics,
	// behind the same guard and limits. [access.From] gives it the caller, who may
	// be unknown: it then offers [access.Guard.LogIn]. If it is a ServeMux, or passes
	// the request on to one as it is, the access log has its patterns.
	Console http.Handler
	// Log may be nil.
	Log *slog.Logger
}

// New returns the handler of all routes.
func New(cfg Config) http.Handler {
	cfg.Log = cmp.Or(cfg.Log, slog.New(slog.DiscardHandler))
	settings := cfg.Service.Config.API
	return &handler{Config: cfg, settings: settings, limiter: newLimiter(settings.RequestsPerSecond)}
}

type handler struct {
	Config
	settings config.API
	limiter  *limiter
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("X-Frame-Options", "DENY")
	w.Header().Set("Referrer-Policy", "same-origin")
	if status := h.Service.State.Status(); status.Ready && !status.Writer {
		w.Header().Set(behindHeader, strconv.FormatFloat(status.Behind.Seconds(), 'f', 3, 64))
	}
	c := &call{handler: h, w: &recorder{ResponseWriter: w}, r: r, started: time.Now()}
	path := r.URL.EscapedPath()
	switch allowed := c.findRoute(path); {
	case c.route != nil && c.route.role == "":
		c.finish(c.route.serve(c))
		return
	case c.route != nil:
		c.finish(c.guarded(c.serveRoute))
	case len(allowed) > 0:
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		c.finish(query.Errorf(http.StatusMethodNotAllowed, "this route does not take that method; use %s", allowed[0]))
	case h.Console == nil || path == "/v1" || strings.HasPrefix(path, "/v1/"):
		c.finish(query.Errorf(query.NotFound, "no such route; /v1/openapi.json lists them"))
	default:
		c.finish(c.guarded(c.serveConsole))
	}
	c.log()
}

// guarded admits the caller, and serves the request within the limits.
func (c *call) guarded(serve func() error) error {
	caller, err := c.Guard.Admit(c.r)
	if err != nil {
		return query.Errorf(query.Forbidden, "%v", err)
	}
	c.session = c.Service.For(caller)
	if !c.limiter.allow(caller.Name, c.started) {
		return query.Errorf(http.StatusTooManyRequests, "this caller is over api.requests_per_second, which is %d", c.settings.RequestsPerSecond)
	}
	if c.route != nil {
		if err := cmp.Or(c.session.Need(c.route.role), c.readParameters()); err != nil {
			return err
		}
	}
	limit := c.settings.Timeout + c.wait
	ctx, cancel := context.WithTimeout(access.With(c.r.Context(), caller), limit)
	defer cancel()
	if limit > writeTimeout/2 {
		// A connection that takes no deadline has none to outlast.
		_ = http.NewResponseController(c.w).SetWriteDeadline(c.started.Add(limit + writeTimeout))
	}
	c.r = c.r.WithContext(ctx)
	c.r.Body = http.MaxBytesReader(c.w.ResponseWriter, c.r.Body, c.settings.MaxBodyBytes)
	return serve()
}

func (c *call) serveRoute() error { return c.route.serve(c) }

func (c *call) serveConsole() error {
	c.Console.ServeHTTP(c.w, c.r)
	return nil
}

// log writes nothing that the caller chose: even the method could be any text.
func (c *call) log() {
	pattern, level := cmp.Or(c.r.Pattern, "none"), slog.LevelInfo
	changes := c.r.Method != http.MethodGet && c.r.Method != http.MethodHead
	if c.route != nil {
		pattern, changes = c.route.method+" "+c.route.pattern, slices.Equal(c.route.parameters, waiting)
	}
	if !c.settings.AccessLog && !changes {
		level = slog.LevelDebug
	}
	c.Log.LogAttrs(c.r.Context(), level, "request",
		slog.String("route", pattern), slog.Int("status", cmp.Or(c.w.status, http.StatusOK)), slog.String("caller", c.session.Caller.Name),
		slog.Int("bytes", c.w.bytes), slog.Duration("took", time.Since(c.started).Round(time.Microsecond)))
}

// recorder notes what was answered.
type recorder struct {
	http.ResponseWriter
	status, bytes int
}

func (r *recorder) WriteHeader(status int) {
	r.status = status
	r.ResponseWriter.WriteHeader(status)
}

func (r *recorder) Write(body []byte) (int, error) {
	r.bytes += len(body)
	return r.ResponseWriter.Write(body)
}

// Unwrap is for [http.ResponseController].
func (r *recorder) Unwrap() http.ResponseWriter { return r.ResponseWriter }
