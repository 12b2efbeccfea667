package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/config"
	"onefold/config/configtest"
	"onefold/stream"
	"onefold/stream/broker"
	"onefold/stream/broker/brokertest"
)

const settings = `
kafka: {brokers: [%q]}
output: {partitions: 1}
databases: [acme, bolt]
matching:
  supersized: {size: 6}
x-person: &person
  name: {semantic: full-name}
  email: {semantic: email}
  phone: {semantic: phone}
  address: {semantic: address}
  postal: {semantic: postal}
  born: {semantic: birthdate}
  member: {semantic: fk-member}
feeds:
  - {name: crm, primary_key: id, database: acme, fields: {<<: *person}}
  - {name: web, primary_key: id, database: bolt, fields: {<<: *person}}
  - {name: desk, primary_key: id, fields: {<<: *person, brand: {semantic: database-key}, note: {semantic: note}}}
  - name: items
    primary_key: id
    fields:
      member: {semantic: fk-member}
      order: {semantic: txn-item/order-id}
      at: {semantic: txn-item/order-datetime}
      revenue: {semantic: txn-item/item-revenue}
      brand: {semantic: txn-item/database-key}
segments:
  - {name: buyers, has_purchased: {after: 2020-01-01}}
api:
  timeout: 2m
  requests_per_second: 0
  tokens:
    - {name: read, roles: read, secret: {file: %[2]s/read}}
    - {name: steward, roles: steward, secret: {file: %[2]s/steward}}
    - {name: privacy, roles: privacy, secret: {file: %[2]s/privacy}}
    - {name: admin, roles: admin, secret: {file: %[2]s/admin}}
    - {name: acme, roles: steward, database: acme, secret: {file: %[2]s/acme}}
`

func secretOf(token string) string { return token + "-0123456789-0123456789-0123456789" }

// rig is a daemon with a broker of its own.
type rig struct {
	t      *testing.T
	url    string
	config *config.Config
	kafka  *kgo.Client
	log    brokertest.Log
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T) *rig {
	t.Helper()
	dir := t.TempDir()
	for _, token := range []string{"read", "steward", "privacy", "admin", "acme"} {
		must(t, os.WriteFile(filepath.Join(dir, token), []byte(secretOf(token)), 0o600))
	}
	return startWith(t, func(broker string) string { return fmt.Sprintf(settings, broker, dir) })
}

func startWith(t *testing.T, configYAML func(broker string) string) *rig {
	t.Helper()
	embedded, err := broker.Start(broker.Config{Listen: "127.0.0.1:0"})
	must(t, err)
	t.Cleanup(func() { embedded.Close() })
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	r := &rig{t: t, url: "http://" + listener.Addr().String(), kafka: brokertest.Client(t, embedded.Addr(), kgo.AllowAutoTopicCreation())}

	r.config = configtest.Parse(t, configYAML(embedded.Addr()))
	ctx, stop := context.WithCancel(context.Background())
	ready, ended := make(chan struct{}), make(chan error, 1)
	options := stream.Options{
		Config: r.config, StoreDir: filepath.Join(t.TempDir(), "store"),
		Listener: listener, Log: r.log.Logger(), Ready: func() { close(ready) },
	}
	go func() { ended <- stream.Run(ctx, options) }()
	select {
	case err := <-ended:
		stop()
		t.Fatalf("the daemon ended: %v", err)
	case <-ready:
	}
	t.Cleanup(func() {
		stop()
		if err := <-ended; err != nil || strings.Contains(r.log.String(), "request failed") {
			t.Errorf("the daemon ended with %v, and logged:\n%s", err, r.log.String())
		}
	})
	return r
}

type object = map[string]any

func (r *rig) send(topic string, rows ...object) {
	r.t.Helper()
	var messages []*kgo.Record
	for _, row := range rows {
		text, err := json.Marshal(row)
		must(r.t, err)
		messages = append(messages, &kgo.Record{Topic: topic, Value: text})
	}
	must(r.t, r.kafka.ProduceSync(r.t.Context(), messages...).FirstErr())
}

// api posts as the admin, and waits for the outcome. A privacy request also waits for all records that were sent before it.
func (r *rig) api(path string, body object) {
	r.t.Helper()
	text, err := json.Marshal(body)
	must(r.t, err)
	if p := r.as("admin").do(http.MethodPost, path+"?wait=1m", "application/json", string(text)); p.status != http.StatusOK {
		r.t.Fatalf("POST %s: %d %s", path, p.status, p.body)
	}
}

// user calls with a token, or with none.
type user struct {
	*rig
	token string
}

func (r *rig) as(token string) user { return user{r, token} }

func (u user) do(method, address, contentType, body string, headers ...string) *page {
	u.t.Helper()
	request, err := http.NewRequestWithContext(u.t.Context(), method, u.url+address, strings.NewReader(body))
	must(u.t, err)
	request.Header.Set("Content-Type", contentType)
	if u.token != "" {
		request.Header.Set("Authorization", "Bearer "+secretOf(u.token))
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	must(u.t, err)
	defer func() { _ = response.Body.Close() }()
	content, err := io.ReadAll(response.Body)
	must(u.t, err)
	return parse(u, response, string(content))
}

func (u user) get(address string) *page {
	u.t.Helper()
	return u.do(http.MethodGet, address, "", "")
}

const formType = "application/x-www-form-urlencoded"

// post sends a form, given as names and values.
func (u user) post(address string, fields ...string) *page {
	u.t.Helper()
	form := url.Values{}
	for i := 0; i < len(fields); i += 2 {
		form.Set(fields[i], fields[i+1])
	}
	return u.do(http.MethodPost, address, formType, form.Encode())
}

// await reloads a page until it says something, since a survey may lag.
func (u user) await(address, text string) (p *page) {
	u.t.Helper()
	defer func() {
		if u.t.Failed() && p != nil {
			u.t.Log(p.text)
		}
	}()
	brokertest.Eventually(u.t, address+" says "+text, func() bool {
		p = u.get(address)
		return strings.Contains(p.text, text)
	})
	return p
}

func (u user) profileOf(sought string) *page {
	u.t.Helper()
	return u.post("/console/search", "q", sought).follow("/console/profiles/")
}

func (u user) compare(feedA, a, feedB, b string) *page {
	u.t.Helper()
	return u.post("/console/compare", "feed-a", feedA, "key-a", a, "feed-b", feedB, "key-b", b)
}
