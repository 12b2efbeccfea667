// Package console serves the pages for the people who answer for the data.
//
// They are rendered here, run no script and load nothing from elsewhere. What a
// caller may see and do is decided by package query, as for the API; a change is
// a message on its topic. Addresses name records and requests by keyed hashes,
// and what people type travels in the bodies of requests, so neither a browser's
// history nor a log learns a personal value.
package console

import (
	"context"
	"embed"
	"log/slog"
	"net/http"
	"strings"

	"onefold/config"
	"onefold/sinks/api/access"
	"onefold/sinks/console/pulse"
	"onefold/sinks/console/survey"
	"onefold/sinks/query"
)

const (
	root   = "/console/"
	policy = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

//go:embed assets
var assets embed.FS

// Config connects the console to the daemon.
type Config struct {
	Service *query.Service
	Guard   *access.Guard
	// Metrics serves the daemon's, from which the rates are taken.
	Metrics http.Handler
	Log     *slog.Logger
}

type console struct {
	Config
	surveys *survey.Keeper
	pulse   *pulse.Pulse
}

// section is an entry of the navigation, with the routes under it.
type section struct {
	Name, Path, Icon string
	role             config.APIRole
	// spansDatabases keeps out the callers who are limited to one.
	spansDatabases bool
	routes         routes
}

type routes map[string]func(*visit) error

func sections() []section {
	return []section{
		{"Overview", "", "overview", config.MayRead, false, routes{"GET {$}": (*visit).overview}},
		{"Search", "search", "search", config.MayRead, false, routes{
			"GET search": (*visit).search, "POST search": (*visit).search,
			"GET profiles/{id}": (*visit).profile, "GET records/{record}": (*visit).record,
			"GET compare": (*visit).compare, "POST compare": (*visit).choosePair, "POST overrides": (*visit).override,
		}},
		{"Review", "review", "review", config.MayRead, true, routes{"GET review": (*visit).review, "GET review/{queue}": (*visit).review}},
		{"Feeds", "feeds", "feed", config.MayRead, false, routes{"GET feeds": (*visit).feeds, "GET feeds/{name}": (*visit).feed}},
		{"Bad values", "bad-values", "block", config.MayRead, true, routes{
			"GET bad-values": (*visit).badValues, "POST bad-values/block": (*visit).block, "POST bad-values/unblock": (*visit).unblock,
		}},
		{"Segments", "segments", "segment", config.MayRead, false, routes{"GET segments": (*visit).segments, "GET segments/{name}": (*visit).segment}},
		{"Privacy", "privacy", "shield", config.MayPrivacy, true, routes{
			"GET privacy": (*visit).requests, "POST privacy": (*visit).makeRequest,
			"GET privacy/{request}": (*visit).request, "POST privacy/{request}": (*visit).decide,
			"GET privacy/{request}/{file}": (*visit).report,
		}},
	}
}

// New returns the console, whose work in the background ends with life. It must
// be served behind the guard, which puts the caller in each request's context.
func New(life context.Context, cfg Config) http.Handler {
	c := &console{Config: cfg, surveys: survey.NewKeeper(life, cfg.Service.State.Read), pulse: pulse.Take(life, cfg.Metrics)}
	mux := http.NewServeMux()
	for _, s := range sections() {
		for pattern, page := range s.routes {
			mux.Handle(strings.Replace(pattern, " ", " "+root, 1), c.handle(s.Name, func(v *visit) error {
				if err := v.enter(s); err != nil {
					return err
				}
				return page(v)
			}))
		}
	}
	mux.Handle("POST "+root+"sign-in", c.handle("", (*visit).signIn))
	mux.Handle("POST "+root+"sign-out", c.handle("", (*visit).signOut))
	mux.Handle("GET "+root+"assets/{file}", http.StripPrefix(root, http.FileServerFS(assets)))
	mux.Handle("GET /{$}", http.RedirectHandler(root, http.StatusFound))
	mux.Handle("/", c.handle("", func(*visit) error { return query.Errorf(query.NotFound, "there is no such page") }))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		mux.ServeHTTP(w, r)
	})
}

func (c *console) handle(section string, page func(*visit) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v := &visit{console: c, w: w, r: r, ctx: r.Context(), session: c.Service.For(access.From(r.Context())), section: section, status: http.StatusOK}
		if err := page(v); err != nil {
			v.fail(err)
		}
	})
}
