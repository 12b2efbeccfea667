package console

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"path"
	"strconv"
	"strings"
	"time"

	"onefold/config"
	"onefold/index"
	"onefold/resolve"
	"onefold/sinks/console/survey"
	"onefold/sinks/query"
)

// visit is one request.
type visit struct {
	*console
	w       http.ResponseWriter
	r       *http.Request
	ctx     context.Context
	session query.Session
	engine  *resolve.Engine

	// These are for the page's frame.
	section string
	status  int
	problem string
	// counting says that the page lacks what a survey is about to find.
	counting bool
}

func (v *visit) config() *config.Config { return v.Service.Config }

func (v *visit) limited() bool { return v.session.Caller.Database != "" }

// wait is how long a page waits for the daemon or for Kafka, which leaves it the time to say so.
func (v *visit) wait() time.Duration { return v.config().API.Timeout / 2 }

// briefly returns the context for a part that a page can do without.
func (v *visit) briefly() (context.Context, context.CancelFunc) {
	return context.WithTimeout(v.ctx, v.wait())
}

func (v *visit) mayEnter(s section) error {
	if err := v.session.Need(s.role); err != nil || !s.spansDatabases || !v.limited() {
		return err
	}
	return query.Errorf(query.Forbidden, "this page spans all databases, and your token is limited to one")
}

func (v *visit) enter(s section) error {
	if err := v.mayEnter(s); err != nil {
		return err
	}
	if v.r.ParseForm() != nil {
		return query.Errorf(query.Invalid, "the form is too large, or is not well formed")
	}
	return v.Service.State.Read(v.ctx, func(_ *index.Store, engine *resolve.Engine) error {
		v.engine = engine
		return nil
	})
}

// typed returns a field of the request's body, never of its address.
func (v *visit) typed(name string) string { return strings.TrimSpace(v.r.PostFormValue(name)) }

// survey returns that of what the caller sees, which is empty until the first is done.
func (v *visit) survey() (*survey.Survey, error) {
	latest, err := v.surveys.Latest(v.ctx, v.session.Caller.Database)
	if latest == nil {
		latest, v.counting = &survey.Survey{}, true
	}
	return latest, err
}

// command sends one, and returns the notice that tells of it.
func (v *visit) command(kind resolve.CommandType, members map[string]any) (notice string, err error) {
	members["type"], members["comment"] = kind, "from the console, by "+v.session.Caller.Name
	text, _ := json.Marshal(members) // plain data always encodes
	outcome, err := v.session.Command(v.ctx, text, v.wait())
	if err != nil {
		return "", err
	}
	if v.surveys.Outdate(); outcome.Status == query.Accepted {
		return query.Accepted, nil
	}
	return string(kind), nil
}

// link returns the address of a page. Its parameters come as names and values.
func link(page string, parameters ...string) string {
	values := url.Values{}
	for i := 0; i < len(parameters); i += 2 {
		values.Set(parameters[i], parameters[i+1])
	}
	return strings.TrimSuffix(root+page+"?"+values.Encode(), "?")
}

func (v *visit) goTo(address string) error {
	http.Redirect(v.w, v.r, address, http.StatusSeeOther)
	return nil
}

// paging places a page in a list.
type paging struct {
	From, To, Of   int
	Previous, Next string
}

// pageOf returns the part of a list that the address asks for.
func pageOf[T any](v *visit, items []T, size int) ([]T, paging) {
	asked, _ := strconv.Atoi(v.r.URL.Query().Get("page")) // what is no number is the first
	last := max((len(items)+size-1)/size, 1)
	number := min(max(asked, 1), last)
	from, to := (number-1)*size, min(number*size, len(items))
	p := paging{From: from + 1, To: to, Of: len(items)}
	if number > 1 {
		p.Previous = "?page=" + strconv.Itoa(number-1)
	}
	if number < last {
		p.Next = "?page=" + strconv.Itoa(number+1)
	}
	return items[from:to], p
}

// again shows a form anew if err is for the one who filled it in to mend.
func (v *visit) again(err error, form func() error) error {
	known := query.Describe(err)
	if known.Kind != query.Invalid && known.Kind != query.Refused {
		return err
	}
	v.status, v.problem = int(known.Kind), known.Detail
	return form()
}

// describe returns an error as the caller may see it, and logs one that is ours.
func (v *visit) describe(err error) *query.Error {
	known := query.Describe(err)
	if known.Kind == query.Failed {
		v.Log.Error("request failed", "route", v.r.Pattern, "error", err)
	}
	return known
}

var failures = map[query.Kind]string{
	query.Invalid: "That cannot be done", query.Refused: "That cannot be done", query.Forbidden: "Your token does not allow this",
	query.NotFound: "Nothing is here", query.Gone: "This is gone", query.Unavailable: "Not ready yet",
	query.TimedOut: "No answer in time", query.Failed: "Something went wrong",
}

func (v *visit) fail(err error) {
	known := v.describe(err)
	title, detail := failures[known.Kind], known.Detail
	switch v.status, v.counting = int(known.Kind), false; known.Kind {
	case query.Moved:
		err = v.goTo(link("profiles/"+known.Successor.String(), "done", "moved"))
	case query.Unauthorized:
		err = v.offerSignIn(v.r.URL.RequestURI())
	case query.Unavailable:
		detail = "The daemon is " + v.session.Status().Phase
		if v.r.Method == http.MethodGet {
			v.w.Header().Set("Refresh", "5")
		}
		fallthrough
	default:
		err = v.show("failure", title, detail)
	}
	if err != nil {
		http.Error(v.w, v.describe(err).Detail, http.StatusInternalServerError)
	}
}

func (v *visit) offerSignIn(next string) error {
	v.status = http.StatusUnauthorized
	v.w.Header().Set("WWW-Authenticate", `Bearer realm="onefold"`)
	if v.r.Method != http.MethodGet && v.problem == "" {
		next = root
	}
	return v.show("sign-in", "Sign in", next)
}

func (v *visit) signIn() error {
	next := root
	if asked, err := url.Parse(v.typed("next")); err == nil && asked.Host == "" && strings.HasPrefix(path.Clean(asked.Path), root) {
		next = (&url.URL{Path: path.Clean(asked.Path), RawQuery: asked.Query().Encode()}).String()
	}
	if v.Guard.LogIn(v.w, v.r, v.typed("token")) {
		return v.goTo(next)
	}
	v.problem = "that is not one of the configured tokens"
	return v.offerSignIn(next)
}

func (v *visit) signOut() error {
	v.Guard.LogOut(v.w, v.r)
	return v.goTo(root)
}
