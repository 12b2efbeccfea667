package send_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"onefold/config"
	"onefold/stream/broker/brokertest"
	"onefold/stream/feed"
	"onefold/stream/file"
	"onefold/stream/send"
)

// depot is one feed and its brokers, with no daemon.
type depot struct {
	*testing.T
	cfg *config.Config
}

func newDepot(t *testing.T) depot {
	return depot{t, configure(t, brokertest.Addr(t), "fields: {age: {type: integer}, name: {required: true, semantic: full-name}}", false)}
}

// open gives the load a file for each text.
func (d depot) open(load send.Load, texts ...string) send.Load {
	d.Helper()
	load.Feed = d.cfg.Feeds[0]
	for _, text := range texts {
		in := must(file.Open(write(d.T, text), load.FileFeed()))(d.T)
		d.Cleanup(func() { _ = in.Close() })
		load.Inputs = append(load.Inputs, in)
	}
	return load
}

func (d depot) try(load send.Load, texts ...string) (send.Result, error) {
	d.Helper()
	return send.Run(d.Context(), d.cfg, d.open(load, texts...))
}

func (d depot) send(load send.Load, texts ...string) send.Result {
	d.Helper()
	return must(d.try(load, texts...))(d.T)
}

func (d depot) read(topic string) []*kgo.Record {
	return brokertest.ReadAll(d.T, strings.Join(d.cfg.Kafka.Brokers, ","), topic)
}

func (d depot) rows() []*kgo.Record { return d.read(d.cfg.Feeds[0].Topic) }

func (d depot) commands() []*kgo.Record { return d.read(d.cfg.Output.Name(config.TopicCommands)) }

// truncations says of each closing marker whether it truncates.
func (d depot) truncations() (all []bool) {
	for _, command := range d.commands() {
		var marker struct{ Truncate bool }
		equal(d.T, json.Unmarshal(command.Value, &marker), nil)
		all = append(all, marker.Truncate)
	}
	return all
}

func header(message *kgo.Record, key string) string {
	for _, h := range message.Headers {
		if h.Key == key {
			return string(h.Value)
		}
	}
	return ""
}

// people returns a file of so many good rows, and then so many bad ones.
func people(good, bad int) string {
	text := []byte("id,name,age\n")
	for i := range good {
		text = fmt.Appendf(text, "g%d,Ilse,30\n", i)
	}
	for i := range bad {
		text = fmt.Appendf(text, "b%d,Tomo,old\n", i)
	}
	return string(text)
}

func TestTheMarkerFollowsAllFiles(t *testing.T) {
	d := newDepot(t)
	asOf := time.Date(2024, 5, 6, 7, 8, 9, 123_456_789, time.FixedZone("", 3600))
	d.send(send.Load{ID: "may", Source: "dump", AsOf: asOf, Truncate: true}, people(40, 0), `{"id":"j","name":"Una"}`)

	ends := map[int32]string{}
	for _, row := range d.rows() {
		equal(t, header(row, feed.HeaderAsOf), "1714975689123")
		ends[row.Partition] = fmt.Sprintf("%s:%d:%d", row.Topic, row.Partition, row.Offset+1)
	}
	equal(t, brokertest.Values(d.commands()), []string{
		`{"type":"close_load","id":"may","datasource":"crm","as_of":"2024-05-06T06:08:09.123Z","truncate":true,"rows":41,"rejected":0,"source":"dump"}`,
	})
	after := strings.Split(header(d.commands()[0], "onefold-after"), ",")
	equal(t, len(after), len(ends))
	for _, end := range ends {
		equal(t, slices.Contains(after, end), true)
	}
}

func TestAbandoningALoadWaitsForAllThatTheTopicHolds(t *testing.T) {
	d := newDepot(t)
	d.send(send.Load{}, people(20, 0))
	if _, err := send.Abandon(t.Context(), d.cfg, send.Load{Feed: d.cfg.Feeds[0], AsOf: time.Now(), Truncate: true}); err != nil {
		t.Fatal(err)
	}
	commands := d.commands()
	if want, got := header(commands[0], "onefold-after"), header(commands[1], "onefold-after"); got != want || got == "" {
		t.Errorf("it waits for %q, and the rows end at %q", got, want)
	}
	if slices.Contains(d.truncations(), true) {
		t.Error("it truncates")
	}
}

func TestThreshold(t *testing.T) {
	d := newDepot(t)
	// The bad rows are in the last file, so the first must have waited for them.
	_, err := d.try(send.Load{}, people(98, 0), people(0, 1))
	equal(t, fmt.Sprint(err), "1 of 99 rows (1.01%) cannot be read, which is over the limit of 1%, so nothing was sent")
	_, err = d.try(send.Load{MaxBadPercent: new(0.0)}, people(500, 1))
	equal[error](t, err, &send.ThresholdError{Bad: 1, Total: 501})
	equal(t, len(d.rows())+len(d.commands()), 0)

	result := d.send(send.Load{}, people(99, 0), people(0, 1))
	equal(t, []int{result.Rows, result.Bad, len(d.rows())}, []int{99, 1, 99})
}

func TestTruncatingSparesTheStoredVersionsOfBadRows(t *testing.T) {
	d := newDepot(t)
	withheld := d.send(send.Load{Truncate: true}, people(99, 1))
	swept := d.send(send.Load{Truncate: true, SweepBad: true}, people(99, 1))
	equal(t, []bool{withheld.SweepWithheld, swept.SweepWithheld, swept.Repeat}, []bool{true, false, false})
	equal(t, swept.AsOf, withheld.AsOf)
	equal(t, d.truncations(), []bool{false, true})
}

func TestAnEmptyLoadTruncatesOnlyWhenTold(t *testing.T) {
	d := newDepot(t)
	for _, text := range []string{people(0, 0), people(0, 3)} {
		_, err := d.try(send.Load{Truncate: true, SweepBad: true, MaxBadPercent: new(100.0)}, text)
		equal(t, err, send.ErrEmpty)
	}
	d.send(send.Load{Truncate: true, AllowEmpty: true}, people(0, 0))
	equal(t, d.truncations(), []bool{true})
}

func TestALoadKeepsItsFirstTime(t *testing.T) {
	d := newDepot(t)
	const old = "id,name\n1,Ilse\n"
	first := d.send(send.Load{}, old)
	ahead := d.send(send.Load{AsOf: time.Now().Add(50 * time.Second)}, "id,name\n1,Ilsa\n")

	again := d.send(send.Load{}, "\ufeffid;name\r\n1;Ilse\r\n")
	equal(t, []any{again.ID, again.AsOf, again.Repeat, first.Repeat}, []any{first.ID, first.AsOf, true, false})

	last := ahead
	for _, load := range []send.Load{{Truncate: true}, {Partial: true}, {Scope: "tuesday"}} {
		next := d.send(load, old)
		if next.ID == first.ID || next.Repeat || !next.AsOf.After(last.AsOf) {
			t.Errorf("%+v gives %+v after %+v", load, next, last)
		}
		last = next
	}
	_, err := d.try(send.Load{AsOf: time.Now().Add(time.Hour)}, old)
	equal(t, strings.HasSuffix(fmt.Sprint(err), "is not between 1970 and now"), true)
}

func TestALoadThatWasCutShortKeepsItsTime(t *testing.T) {
	d := newDepot(t)
	ctx, crash := context.WithCancel(t.Context())
	defer crash()
	cut, err := send.Run(ctx, d.cfg, d.open(send.Load{Report: send.Report{Sent: func(*file.Input, int) { crash() }}}, people(1, 0), people(2, 0)))
	equal(t, errors.Is(err, context.Canceled), true)
	equal(t, []int{len(d.rows()), len(d.commands())}, []int{1, 0})

	d.send(send.Load{}, people(3, 0))
	resumed := d.send(send.Load{}, people(1, 0), people(2, 0))
	equal(t, []any{resumed.AsOf, resumed.Repeat}, []any{cut.AsOf, false})
}

func TestAFileThatChangesIsNotClosed(t *testing.T) {
	d := newDepot(t)
	load := d.open(send.Load{Truncate: true}, people(1, 0), people(2, 0))
	load.Report.Sent = func(*file.Input, int) {
		equal(t, os.WriteFile(load.Inputs[1].Name(), []byte(strings.ReplaceAll(people(2, 0), "30", "xx")), 0o600), nil)
	}
	_, err := send.Run(t.Context(), d.cfg, load)
	equal(t, strings.Contains(fmt.Sprint(err), "changed while it was read"), true)
	equal(t, len(d.commands()), 0)
}

func TestPartialLoads(t *testing.T) {
	for name, c := range map[string]struct {
		load                       send.Load
		text, value, columns, fail string
	}{
		"a required column is absent": {load: send.Load{Partial: true}, text: "id,age\n1,30\n", value: `{"id":"1","age":"30"}`, columns: `["id","age"]`},
		"a required column is blank":  {load: send.Load{Partial: true}, text: "id,name\n1,\n", fail: "1 of 1 rows"},
		"a bad column is left out":    {load: send.Load{Columns: []string{"NAME"}}, text: "id,name,age\n1,Ilse,old\n", value: `{"id":"1","name":"Ilse"}`, columns: `["NAME"]`},
		"an object":                   {load: send.Load{Columns: []string{"home"}}, text: "id,home.city,homer\n1,York,x\n", value: `{"id":"1","home.city":"York"}`, columns: `["home"]`},
		"a misspelt column":           {load: send.Load{Columns: []string{"nmae"}}, text: "id,name\n1,Ilse\n", fail: `there is no column "nmae"; use some of: id, name`},
		"change events":               {load: send.Load{Partial: true}, text: `{"op":"c","after":{"id":1,"name":"Ilse"}}`, fail: "change events hold whole rows"},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDepot(t)
			_, err := d.try(c.load, c.text)
			if (err != nil) != (c.fail != "") || !strings.Contains(fmt.Sprint(err), c.fail) {
				t.Fatalf("got %v, want %q", err, c.fail)
			}
			if err == nil {
				row := d.rows()[0]
				equal(t, []string{string(row.Value), header(row, feed.HeaderColumns)}, []string{c.value, c.columns})
			}
		})
	}
}

func TestBadRowsReport(t *testing.T) {
	path := filepath.Join(t.TempDir(), "bad.csv")
	for range 2 { // the second replaces the first
		list := must(send.CreateBadRows(path))(t)
		list.Add(&file.RowError{Path: "=a.csv", Line: 3, Err: errors.New(`column "@age": no`)})
		list.Add(&file.RowError{Path: "b.csv", Line: 4, Err: errors.New("a quote is not closed")})
		equal(t, list.Close(), nil)
	}
	equal(t, string(must(os.ReadFile(path))(t)), "file,line,column,cause\n'=a.csv,3,'@age,\"column \"\"@age\"\": no\"\nb.csv,4,,a quote is not closed\n")

	customers := write(t, people(5, 0))
	_, err := send.CreateBadRows(customers)
	equal(t, fmt.Sprint(err), customers+" exists and is not a report; choose another name for the report")
}

func TestASenderThatMayWriteOnlyToTheFeed(t *testing.T) {
	allowed := func(operation kmsg.ACLOperation) kfake.ACL {
		return kfake.ACL{Resource: kmsg.ACLResourceTypeTopic, Name: "crm", Pattern: kmsg.ACLResourcePatternTypeLiteral, Operation: operation, Allow: true}
	}
	_, addr := brokertest.Faulty(t, kfake.SeedTopics(1, "crm"), kfake.EnableSASL(), kfake.EnableACLs(),
		kfake.User("PLAIN", "me", "pw", allowed(kmsg.ACLOperationWrite), allowed(kmsg.ACLOperationDescribe)))
	d := depot{t, configure(t, addr, "", false)}
	d.cfg.Feeds[0].Topic, d.cfg.Kafka.SASL = "crm", config.SASL{Mechanism: config.SASLPlain, Username: "me", Password: config.NewSecret("pw")}
	var told []string
	report := send.Report{
		Note: func(note string) { told = append(told, strings.Split(note, ",")[0]) },
		Sent: func(_ *file.Input, rows int) { told = append(told, fmt.Sprint(rows, " sent")) },
	}

	_, err := d.try(send.Load{Truncate: true, Report: report}, people(3, 0))
	equal(t, errors.Is(err, kafkago.TopicAuthorizationFailed), true)
	equal(t, d.send(send.Load{Report: report}, people(3, 0)).Pending, nil)
	equal(t, told, []string{"the rows go as plain messages", "3 sent"})
}
