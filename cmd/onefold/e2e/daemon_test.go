package e2e

import (
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"strings"

	"onefold/config"
	"onefold/resolve/profile"
	"onefold/resolve/record"
)

// daemon is a site's "onefold run".
type daemon struct {
	*process
	site *site
	url  string
}

// launch starts the daemon, and waits for nothing.
func (s *site) launch(flags ...string) *daemon {
	s.t.Helper()
	where := []string{"--data", s.data, "--listen", anyPort, "--broker-listen", anyPort, "--brokers", s.brokers}
	return &daemon{process: s.onefold("run", append(where, flags...)...), site: s}
}

// run starts the daemon, and waits until it reads input.
func (s *site) run(flags ...string) *daemon {
	s.t.Helper()
	d := s.launch(flags...)
	d.await(`msg=running\n`)
	return d
}

// settle waits until all input has had its effect, and returns all events ever published.
func (d *daemon) settle() *history {
	d.t.Helper()
	d.catchUp()
	return d.site.history()
}

func (d *daemon) catchUp() {
	d.t.Helper()
	produced := d.site.produced()
	d.until("all input is published", func() bool { return d.site.published() >= produced })
}

// apply sends messages, and settles.
func (d *daemon) apply(topic config.Topic, values ...string) *history {
	d.t.Helper()
	d.site.send(topic, values...)
	return d.settle()
}

// web shows redirects instead of following them, and uses no proxy.
var web = &http.Client{
	Transport:     &http.Transport{},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	Timeout:       patience,
}

type answer struct {
	status         int
	location, body string
}

func (d *daemon) get(path string) answer {
	d.t.Helper()
	if d.url == "" {
		d.url = "http://" + d.await(`msg="http listening" address=(\S+)\n`)
	}
	response, err := web.Get(d.url + path)
	must(d.t, err)
	body, err := io.ReadAll(response.Body)
	must(d.t, err)
	must(d.t, response.Body.Close())
	return answer{response.StatusCode, response.Header.Get("Location"), string(body)}
}

func (d *daemon) getJSON(path string, into any) {
	d.t.Helper()
	got := d.get(path)
	if got.status != http.StatusOK {
		d.t.Fatalf("GET %s: %d %s", path, got.status, got.body)
	}
	must(d.t, json.Unmarshal([]byte(got.body), into))
}

// row is what the record look-up gives for a record whose values are all text.
type row struct {
	record.Key
	ProfileID profile.ID        `json:"profile_id"`
	Columns   map[string]string `json:"columns"`
}

func (d *daemon) row(name string) (found row) {
	d.t.Helper()
	d.getJSON("/v1/records/"+name, &found)
	return found
}

// metric adds up the series of a name that have all the labels, such as `feed="crm"`.
func (d *daemon) metric(name string, labels ...string) (sum float64) {
	d.t.Helper()
series:
	for line := range strings.Lines(d.get("/metrics").body) {
		if !strings.HasPrefix(line, name+" ") && !strings.HasPrefix(line, name+"{") {
			continue
		}
		for _, label := range labels {
			if !strings.Contains(line, label) {
				continue series
			}
		}
		value, err := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
		must(d.t, err)
		sum += value
	}
	return sum
}

// awaitMetric waits for an exact value: a batch is counted just after it is committed.
func (d *daemon) awaitMetric(want int, name string, labels ...string) {
	d.t.Helper()
	var got float64
	d.until(name+" reaches "+strconv.Itoa(want), func() bool {
		got = d.metric(name, labels...)
		return got == float64(want) || got > float64(want) && strings.HasSuffix(name, "_total")
	})
	equal(d.t, name+" "+strings.Join(labels, " "), got, float64(want))
}
