package workflow

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"onefold/config"
	"onefold/config/configtest"
)

// rig is a scheduler whose couriers, daemon, commands and clock are made up.
// It lives in a synctest bubble, so its sleeps take no time.
type rig struct {
	*testing.T
	dir    string
	engine *Engine
	stop   func()

	mu sync.Mutex
	// skew is what the wall clock has been set forward by.
	skew time.Duration
	// files says of each day that has one whether it has been loaded.
	files  map[string]bool
	loads  []Load
	orders []string
	// answer is the daemon's to every load.
	answer error
	// events are the commands that have run and the notices that were sent, with their times.
	events []string
	// broken makes the command "flaky" fail.
	broken bool
}

var errDaemonDown = errors.New("down")

const courierConfig = `
feeds: [{name: crm, topic: crm, primary_key: id, fields: {email: {semantic: email}}}]
couriers: [{name: crm, folder: /drop, files: [{pattern: a.csv, feed: crm}]}]
workflows:
`

func simulate(t *testing.T, start, workflows string, test func(*rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := &rig{T: t, dir: t.TempDir(), files: map[string]bool{}}
		r.setClock(start)
		r.configure(workflows)
		r.start()
		defer func() { r.stop() }()
		test(r)
	})
}

func (r *rig) configure(workflows string) {
	var err error
	r.engine, err = New(Options{
		Config: configtest.Parse(r.T, courierConfig+workflows), Dir: r.dir, Couriers: r, Now: r.now,
		Kinds: map[string]Kind{"command": KindOf(r.command)}, Log: slog.New(slog.DiscardHandler),
	})
	equal(r.T, err, nil)
	r.engine.web.Transport = r
}

func (r *rig) start() {
	ctx, cancel := context.WithCancel(r.Context())
	var scheduler sync.WaitGroup
	scheduler.Go(func() { r.engine.Serve(ctx) })
	r.stop = func() {
		cancel()
		scheduler.Wait()
	}
	synctest.Wait()
}

func (r *rig) with(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change()
}

func (r *rig) now() (now time.Time) {
	r.with(func() { now = time.Now().Add(r.skew).UTC() })
	return now
}

const minuteLayout = "01-02 15:04"

// setClock jumps to a time of 2026, in UTC, and lets the scheduler see it.
func (r *rig) setClock(text string) {
	moment, err := time.Parse("2006-"+minuteLayout, "2026-"+text)
	equal(r.T, err, nil)
	r.with(func() { r.skew = time.Until(moment) })
	r.pass(10 * time.Second)
}

func (r *rig) pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (r *rig) drop(days ...string) {
	for _, day := range days {
		r.with(func() { r.files["2026-"+day] = false })
	}
}

func (r *rig) Deliver(_ context.Context, order Order) (delivery Delivery, _ error) {
	now := r.now()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.orders = append(r.orders, strings.ReplaceAll(order.Days.From+".."+order.Days.To, "2026-", ""))
	for _, day := range slices.Sorted(maps.Keys(r.files)) {
		if !r.files[day] && order.Days.From <= day && day <= cmp.Or(order.Days.To, day) {
			r.files[day], r.loads = true, append(r.loads, Load{SentAt: now.Add(time.Nanosecond), Pending: json.RawMessage("1")})
		}
	}
	if order.Expected == nil && order.Days.To != "" {
		order.Expected = []string{order.Days.To}
	}
	for _, day := range order.Expected {
		if !r.files[day] {
			delivery.Missing = append(delivery.Missing, day+".csv")
		}
	}
	delivery.Loads = slices.DeleteFunc(slices.Clone(r.loads), func(l Load) bool { return !l.SentAt.After(order.Since) })
	return delivery, nil
}

func (r *rig) Await(ctx context.Context, _ json.RawMessage) (answer error) {
	for {
		if r.with(func() { answer = r.answer }); !errors.Is(answer, errDaemonDown) {
			return answer
		}
		if err := sleep(ctx, time.Second); err != nil {
			return err
		}
	}
}

func (r *rig) record(event string) {
	at := r.now().Format(minuteLayout)
	r.with(func() { r.events = append(r.events, at+" "+event) })
}

// command takes as long as its argument says.
func (r *rig) command(ctx context.Context, action config.CommandAction, _ *Step) (err error) {
	r.record(action.Args[0])
	r.with(func() {
		if r.broken && action.Args[0] == "flaky" {
			err = errors.New("broken")
		}
	})
	if takes, notOne := time.ParseDuration(action.Args[len(action.Args)-1]); notOne == nil {
		return sleep(ctx, takes)
	}
	return err
}

func (r *rig) RoundTrip(request *http.Request) (*http.Response, error) {
	var n notice
	if err := json.NewDecoder(request.Body).Decode(&n); err != nil || request.URL.Host == "down.invalid" {
		return nil, io.ErrUnexpectedEOF
	}
	r.record(fmt.Sprint("told ", n.Event, n.Missing))
	return httptest.NewRecorder().Result(), nil
}

// saw compares the events since it was last called.
func (r *rig) saw(want ...string) {
	r.Helper()
	var got []string
	r.with(func() { got, r.events = r.events, nil })
	equal(r.T, got, want)
}

// ordered compares the days that the courier was asked for since it was last called, without repeats.
func (r *rig) ordered(want ...string) {
	r.Helper()
	var got []string
	r.with(func() { got, r.orders = r.orders, nil })
	equal(r.T, slices.Compact(got), want)
}

// latest compares a workflow's last run.
func (r *rig) latest(name, want string) *Run {
	r.Helper()
	runs, err := History(r.dir, name, 1)
	if err != nil || len(runs) != 1 {
		r.Fatalf("%s has the runs %v: %v", name, runs, err)
	}
	equal(r.T, strings.TrimSpace(fmt.Sprint(runs[0].Number, " ", runs[0].Status, " ", runs[0].Detail)), want)
	return runs[0]
}

func (r *rig) trigger(name string, request Request) {
	r.Helper()
	_, err := r.engine.Trigger(r.Context(), name, request)
	equal(r.T, err, nil)
	r.pass(10 * time.Second)
}

func (r *rig) get(path string) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	r.engine.Handler().ServeHTTP(answer, httptest.NewRequest(http.MethodGet, path, nil))
	return answer
}

// shows looks for lines such as "failing 1" among the metrics of workflow w.
func (r *rig) shows(lines ...string) {
	r.Helper()
	page := strings.NewReplacer("onefold_flow_", "", `{workflow="w"}`, "", `,workflow="w"`, "").Replace(r.get("/metrics").Body.String())
	for _, line := range lines {
		if !strings.Contains(page, "\n"+line+"\n") {
			r.Errorf("no %q in\n%s", line, page)
		}
	}
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("\n got %#v\nwant %#v", got, want)
	}
}
