package e2e

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/hamba/avro/v2/ocf"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"onefold/stream/broker/brokertest"
)

// wronglyTyped is an ending for crmConfig that rejects the rows whose tier is a word.
const wronglyTyped = "      tier: {type: integer}\n"

// restart has the daemon take up another configuration.
func (d *daemon) restart(configuration string) *daemon {
	d.t.Helper()
	d.catchUp()
	d.stop()
	d.site.configure(configuration)
	return d.site.run("--accept-jitter")
}

func TestRedriveSendsOnlyWhatShouldComeBack(t *testing.T) {
	t.Parallel()
	s := newSite(t, crmConfig+wronglyTyped)
	d := s.run()
	then := time.Now().Add(-time.Hour)
	at := func(millis int, key, value string) {
		s.produce(&kgo.Record{
			Topic: s.topic("crm"), Key: []byte(key), Value: []byte(value), Timestamp: then.Add(time.Duration(millis) * time.Millisecond),
			Headers: []kgo.RecordHeader{{Key: "trace", Value: []byte("t1")}},
		})
	}
	at(0, "keyed", `{"tier":"gold"}`)
	at(0, "", `{"id":"applied","tier":1}`+"\n"+`{"id":"line","tier":"gold","home":{"city":"Leeds"}}`+"\n"+`{"id":`)
	at(0, "", `{"id":"same-time","tier":"gold"}`)
	at(0, "", `{"id":"same-time","tier":2}`)
	at(0, "", `{"id":"updated","tier":3}`)
	at(0, "", `{"id":"updated","tier":"gold"}`)
	at(0, "", `{"id":"older","tier":"gold"}`)
	at(1, "", `{"id":"older","tier":4}`)
	at(0, "", `{"id":"erased","email":"ilse@example.org"}`)
	at(1, "", `{"id":"erased","email":"varnholt@example.org","tier":"gold"}`)
	at(0, "", `{"id":"never-stored","email":"Ilse@example.org","tier":"gold"}`)
	at(0, "", `{"id":"slow-clock","tier":"gold"}`)
	at(-9, "", `{"id":"slow-clock","tier":5}`)
	s.operate("request", "--type", "delete", "--email", "ilse@example.org").succeeds()

	unmended := s.operate("redrive")
	unmended.fails("9 rows cannot be sent")
	contains(t, unmended.stdout.String(), "@0 entry 0: still_fails: wrong_type", "0 sent, 9 still fails")

	d = d.restart(crmConfig)
	sent := s.produced()
	const outcome = "5 sent, 2 superseded, 1 withheld."
	contains(t, s.operate("redrive", "--dry-run", "--cause", "wrong_type").succeeds(), outcome)
	contains(t, s.operate("redrive", "--before", "2020-01-01").succeeds(), ": 0 sent.")
	equal(t, "the input after a dry run", s.produced(), sent)
	contains(t, s.operate("redrive", "--feed", "crm", "--cause", "wrong_type", "--from", "2d").succeeds(), outcome)
	d.catchUp()
	for pk, tier := range map[string]string{"keyed": `"gold"`, "line": `"gold"`, "updated": `"gold"`, "same-time": "2", "older": "4", "slow-clock": "5"} {
		contains(t, d.get("/v1/records/crm/"+pk).body, `"tier":`+tier)
	}
	equal(t, "a nested column", d.row("crm/line").Columns["home.city"], "Leeds")
	for _, pk := range []string{"erased", "never-stored"} {
		equal(t, "the status of "+pk, d.get("/v1/records/crm/"+pk).status, http.StatusNotFound)
	}
	copies := brokertest.ReadAll(t, s.brokers, s.topic("crm"))[13:]
	lacks(t, "the copies", strings.Join(brokertest.Values(copies), "\n"), "applied", "ilse@")
	equal(t, "a copy's key and first header", fmt.Sprintf("%s %s", copies[0].Key, copies[0].Headers[0]), "keyed {trace t1}")

	sent = s.produced()
	again := s.operate("redrive")
	again.fails("1 row cannot be sent")
	contains(t, again.stdout.String(), "@1 entry 2: still_fails: invalid_json", "0 sent, 5 sent before, 2 superseded, 1 withheld, 1 still fails")
	equal(t, "the input after a second run", s.produced(), sent)
}

func TestRedriveBeforeTheDaemonHasTheFix(t *testing.T) {
	t.Parallel()
	s := newSite(t, crmConfig+wronglyTyped)
	d := s.run()
	s.send("crm", `{"id":"a","tier":"gold"}`)
	d.catchUp()
	s.configure(crmConfig)
	contains(t, s.operate("redrive").succeeds(), ": 1 sent.")
	d = d.restart(crmConfig)
	contains(t, s.operate("redrive").succeeds(), ": 1 sent.")
	d.catchUp()
	equal(t, "the tier", d.row("crm/a").Columns["tier"], "gold")
	contains(t, s.operate("redrive").succeeds(), ": 0 sent, 1 sent before.")
}

func TestRedriveOfExpiredMessages(t *testing.T) {
	t.Parallel()
	withPayloads := strings.Replace(crmConfig, "partitions: 2", "partitions: 2, reject_payloads: true", 1)
	s := newSite(t, crmConfig+wronglyTyped)
	d := s.run()
	s.send("crm", `{"id":"lost","tier":"gold"}`)
	d = d.restart(withPayloads + wronglyTyped)
	s.send("crm", `{"id":"kept","tier":"gold"}`, `{"id":"older","tier":"gold"}`, `{"id":"older","tier":2}`)
	d = d.restart(withPayloads)
	var expired kadm.Offsets
	expired.AddOffset(s.topic("crm"), 0, 4, -1)
	_, err := s.admin.DeleteRecords(t.Context(), expired)
	must(t, err)

	for _, want := range []string{"2 sent, 1 gone", "0 sent, 2 sent before, 1 gone"} {
		run := s.operate("redrive")
		run.fails("1 row cannot be sent")
		contains(t, run.stdout.String(), "@0 entry 0: gone", want)
	}
	d.catchUp()
	equal(t, "the tier", d.row("crm/kept").Columns["tier"], "gold")
	contains(t, d.get("/v1/records/crm/older").body, `"tier":2`)
}

func TestRedriveOfAvro(t *testing.T) {
	t.Parallel()
	container := func(tiers ...string) string {
		var file bytes.Buffer
		encoder, err := ocf.NewEncoder(`{"type":"record","name":"R","fields":[{"name":"id","type":"string"},{"name":"tier","type":"string"}]}`, &file)
		must(t, err)
		for _, tier := range tiers {
			must(t, encoder.Encode(map[string]any{"id": tier, "tier": tier}))
		}
		must(t, encoder.Close())
		return file.String()
	}
	r := newRegistry(t)
	s := newSite(t, crmConfig)
	d := s.run()
	s.send("crm", container("1", "2", "3"))
	d = d.restart(crmConfig + wronglyTyped + r.avroFeed())
	s.send("crm", r.encode("id", "framed", "tier", "gold"), container("tin", "lead"), container("4", "zinc"))
	d = d.restart(crmConfig + r.avroFeed())

	for _, want := range []string{"6 sent, 1 unsendable", "0 sent, 6 sent before, 1 unsendable"} {
		run := s.operate("redrive")
		run.fails("1 row cannot be sent")
		contains(t, run.stdout.String(), "@3 entry 1: unsendable: its Avro container", want)
	}
	d.catchUp()
	d.awaitMetric(7, "onefold_feed_rows")
}
