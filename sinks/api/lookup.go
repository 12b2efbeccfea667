package api

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"onefold/resolve/profile"
	"onefold/resolve/record"
	"onefold/sinks/event"
)

// lookUp guards a route that serves personal data. Serve gets the rest of the
// path, still escaped, and answers unless the store fails.
func (h *handler) lookUp(what, rest string, serve func(http.ResponseWriter, Reader, string) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if reason := refusal(r); reason != "" {
			writeProblem(w, http.StatusForbidden, reason)
			return
		}
		reader := h.Reader()
		if reader == nil {
			phase, _ := h.Phase()
			writeUnavailable(w, phase)
			return
		}
		if err := serve(w, reader, rest); err != nil {
			h.Log.Error("look-up failed", "of", what, "error", err)
			writeProblem(w, http.StatusInternalServerError, "the store could not be read; the daemon's log has the cause")
		}
	}
}

// refusal says why r may not see personal data, or is empty. The Host header
// matters because a web page can point its own name at the loopback address.
func refusal(r *http.Request) string {
	if peer, err := netip.ParseAddrPort(r.RemoteAddr); err != nil || !peer.Addr().IsLoopback() {
		return "look-ups give personal data, so they answer only connections from the loopback address"
	}
	host := (&url.URL{Host: r.Host}).Hostname()
	address, _ := netip.ParseAddr(host)
	if !address.IsLoopback() && !strings.EqualFold(host, "localhost") {
		return "look-ups give personal data, so the Host header must be localhost or a loopback address"
	}
	return ""
}

func serveProfile(w http.ResponseWriter, reader Reader, text string) error {
	id, err := profile.ParseID(text)
	if err != nil {
		writeProblem(w, http.StatusBadRequest, err.Error())
		return nil
	}
	current, err := reader.Profile(id)
	if err != nil {
		return err
	}
	if current != nil {
		write(w, http.StatusOK, jsonType, event.AppendProfile(nil, current))
		return nil
	}
	switch successor, retired, err := reader.Successor(id); {
	case err != nil:
		return err
	case !retired:
		writeProblem(w, http.StatusNotFound, "no profile has or had this ID")
	case successor.IsZero():
		writeProblem(w, http.StatusGone, "this profile is retired and has no successor: its records are gone")
	default:
		w.Header().Set("Location", profilesPath+successor.String())
		writeJSON(w, http.StatusPermanentRedirect, jsonType, map[string]any{
			"profile_id": id, "retired": true, "successor_id": successor,
		})
	}
	return nil
}

func serveRecord(w http.ResponseWriter, reader Reader, escaped string) error {
	key, ok := parseKey(escaped)
	if !ok {
		writeProblem(w, http.StatusBadRequest, "expected "+recordsPath+"{datasource}/{pk}, each percent-encoded")
		return nil
	}
	switch row, id, err := reader.Record(key); {
	case err != nil:
		return err
	case row == nil:
		writeProblem(w, http.StatusNotFound, "no record has this datasource and primary key")
	default:
		write(w, http.StatusOK, jsonType, event.AppendRecord(nil, row, id))
	}
	return nil
}

// parseKey reads "datasource/pk". Any further slashes belong to the primary key.
func parseKey(escaped string) (record.Key, bool) {
	text, err := url.PathUnescape(escaped)
	datasource, pk, _ := strings.Cut(text, "/")
	return record.Key{Datasource: datasource, PK: pk}, err == nil && datasource != "" && pk != ""
}
